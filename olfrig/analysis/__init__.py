"""Pure functions on arrays.

Field potentials `x` are (trials, channels, samples). Pairs are in `itertools.combinations` order. Defaults
are the papers' values, in seconds and hertz. Input that cannot be used raises a ValueError that says why.
"""

from olfrig.analysis._bursts.decomposition import decompose_burst
from olfrig.analysis._clusters import cluster_test
from olfrig.analysis._co_information import co_information
from olfrig.analysis._decoding import decode, label_permutation_test
from olfrig.analysis._ranks import compare_groups
from olfrig.analysis._responses import eog_response, oscillation
from olfrig.analysis._spectra import spectra
from olfrig.analysis._subspace.cca import cca
from olfrig.analysis._subspace.entropy import transfer_entropy
from olfrig.analysis._subspace.lags import lag_scan
from olfrig.analysis._summaries import circular_mean, peak_frequency
from olfrig.analysis._wavelets import mean_peak_track, scalogram, wavelet_power
from olfrig.analysis._wpli import wpli
from olfrig.analysis._wsmi import wsmi

__all__ = [
    "cca",
    "circular_mean",
    "cluster_test",
    "co_information",
    "compare_groups",
    "decode",
    "decompose_burst",
    "eog_response",
    "label_permutation_test",
    "lag_scan",
    "mean_peak_track",
    "oscillation",
    "peak_frequency",
    "scalogram",
    "spectra",
    "transfer_entropy",
    "wavelet_power",
    "wpli",
    "wsmi",
]
