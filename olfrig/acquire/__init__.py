"""The recorder process, its schedule, its ring buffer and the rig check.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
