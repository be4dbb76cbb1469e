"""The commands. Their names and flags are public; this code is not.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
