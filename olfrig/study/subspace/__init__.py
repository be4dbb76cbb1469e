"""Two populations in, a report on their communication subspace out."""

from olfrig.study.subspace.parameters import Parameters
from olfrig.study.subspace.run import analyze_example, analyze_files

__all__ = ["Parameters", "analyze_example", "analyze_files"]
