"""Everything that is read from or written to disk.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
