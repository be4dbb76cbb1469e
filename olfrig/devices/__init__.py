"""The DAQ and picospritzer contracts, and their real and simulated back ends.

Private: scripts should use `olfrig.read` and `olfrig.analysis`.
"""

__all__: list[str] = []
