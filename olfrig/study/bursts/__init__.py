"""`olfrig bursts`: from the recording of an electrode array to a report."""

from olfrig.study.bursts.parameters import Parameters
from olfrig.study.bursts.run import analyze_example, analyze_file

__all__ = ["Parameters", "analyze_example", "analyze_file"]
