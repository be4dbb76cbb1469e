"""The section on the errors of amplitude and phase, from the statistical standard."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.repair import MIN_CORRELATION
from olfrig.model.colors import PALETTE
from olfrig.study.bursts.measure import Study
from olfrig.study.bursts.standard import LEVELS, N_BURSTS, measure_standard
from olfrig.study.report import Report, number, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write(report: Report, study: Study) -> None:
    measured = [asdict(each) for each in measure_standard()]
    curves = {name: np.array([row[name] for row in measured]) for name in measured[0]}
    at_one = measured[LEVELS.index(1)]
    report.paragraph(
        "The standard is simulated, and the same in every report: a 60 Hz cosine with a Gaussian profile "
        f"on an 8 × 8 array, in smoothed noise, {N_BURSTS} bursts of 76 ms at each S:N.",
        f"At an S:N of 1 a channel's amplitude is off by {number(at_one['amplitude_percent'], 2)}% of the "
        f"array's mean, and its phase by {number(at_one['phase_rad'], 2)} rad.",
        "A fit always captures some noise, and detrending removes some, so the fitted S:N lies above the "
        "true one.",
        "To judge a recorded burst, find its S:N among the fitted ones; the dominant components here have "
        f"a median of {number(np.median(study.dominant('signal_to_noise')), 2)}. For another array or "
        "window this is only a guide.",
    )

    def draw(figure: Figure) -> None:
        amplitude, phase, fitted = panels(figure, 1, 3, sharex=True)
        for axes, name in ((amplitude, "amplitude_percent"), (phase, "phase_rad")):
            axes.semilogx(LEVELS, curves[name], "o-", color="black", label="all channels")
            axes.semilogx(LEVELS, curves[f"edited_{name}"], "o-", color=PALETTE[0], label="edited")
        amplitude.set(ylabel="Error of amplitude (% of mean)", yscale="log", ylim=(5, 500))
        amplitude.set_yticks([5, 10, 20, 50, 100, 200, 500])
        phase.set(ylabel="Error of phase (rad)", ylim=0)
        amplitude.legend()
        fitted.loglog(LEVELS, curves["fitted_signal_to_noise"], "o-", color="black")
        fitted.loglog(LEVELS, LEVELS, color="#999999", lw=0.5)
        fitted.set_ylabel("Fitted S:N")
        for axes in (amplitude, phase, fitted):
            axes.set_xlabel("Simulated S:N")
            axes.minorticks_off()

    report.figure(
        "standard",
        "Errors of measurement in the simulated standard",
        "Root-mean-square errors of the dominant component. Editing leaves out channels whose correlation "
        f"with the ensemble is under {MIN_CORRELATION:g}. C: Equation 2 for the dominant component, against "
        "the truth.",
        draw,
        height_in=2.4,
    )
    rows = [[level, *row.values()] for level, row in zip(LEVELS, measured, strict=True)]
    report.table("standard", ["signal_to_noise", *curves], rows, "The simulated standard.", show=False)
