"""The window; the only package that imports Qt.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
