"""Plain validated data: protocols, rigs, channels, trials and sessions.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
