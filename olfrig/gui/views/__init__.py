"""The result views, in the order of their tabs."""

from olfrig.gui.views.answer import AnswerView
from olfrig.gui.views.base import View
from olfrig.gui.views.dose import DoseView
from olfrig.gui.views.electrodes import ElectrodesView
from olfrig.gui.views.spectra import CoherenceView, PhaseView, SpectraView
from olfrig.gui.views.time_frequency import TimeFrequencyView
from olfrig.gui.views.trends import TrendsView
from olfrig.gui.views.trial import TrialView

VIEWS: tuple[type[View], ...] = (
    ElectrodesView, SpectraView, CoherenceView, PhaseView, TimeFrequencyView, TrialView, TrendsView, DoseView,
    AnswerView,
)  # fmt: skip
