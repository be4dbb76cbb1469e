"""Running results over the trials so far, free of Qt.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
