"""Two populations from NWB units, a table of spike times, matrices, or two groups of a session's channels."""

from olfrig.files.populations.pair import Event, Population, PopulationPair, Respiration
from olfrig.files.populations.read import Inputs, read_populations

__all__ = ["Event", "Inputs", "Population", "PopulationPair", "Respiration", "read_populations"]
