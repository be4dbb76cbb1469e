"""Pure functions on arrays."""

from olfrig.analysis._spectra import spectra
from olfrig.analysis._wavelets import scalogram

__all__ = ["scalogram", "spectra"]
