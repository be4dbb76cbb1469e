"""The trout paper's analysis: sessions in, a report out."""

from olfrig.study.trout.parameters import Parameters, load_parameters
from olfrig.study.trout.run import analyze

__all__ = ["Parameters", "analyze", "load_parameters"]
