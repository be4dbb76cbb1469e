"""The respiration signal and its phase, on the clock of the activity."""

from dataclasses import dataclass

import numpy as np

from olfrig.analysis._filters import lowpass
from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.rhythms import respiration_phase
from olfrig.model.errors import InputError
from olfrig.study.subspace.fit import Study

_FEWEST_CYCLES = 3  # of the band's slowest rhythm, in a stretch whose phase is to mean anything


@dataclass(frozen=True, eq=False)
class Breathing:
    airflow: np.ndarray  # at the activity's rate; inhalation is negative
    phase_rad: np.ndarray  # at its full rate
    spans: np.ndarray  # the part of the fitted period in which both are known


def align_breathing(study: Study) -> Breathing:
    activity, band_hz = study.activity, study.parameters.breathing_hz
    given = activity.pair.respiration
    if given is None:
        raise InputError("There is no respiration signal. Give one with --respiration.")
    if not np.isfinite(given.values).all():
        raise InputError("The respiration signal holds NaN or infinity. Fill in or cut off those samples.")
    if min(given.rate_hz, activity.rate_hz) < 4 * band_hz[1]:
        raise InputError(
            f"Its phase needs the activity and the respiration at {4 * band_hz[1]:g} samples a second or "
            "more."
        )
    values = (given.values - given.values[0]) * (-1 if study.parameters.inhalation_positive else 1)
    if given.rate_hz > activity.rate_hz:
        values = lowpass(values, given.rate_hz, 0.4 * activity.rate_hz, 4)
    n_samples, step = len(activity.values[0]), activity.step
    given_s = given.start_s + np.arange(len(values)) / given.rate_hz
    airflow = np.interp(activity.start_s + np.arange(n_samples) / activity.rate_hz, given_s, values)

    known = sp.overlap(activity.recorded, activity.samples([[given_s[0], given_s[-1] + 1 / given.rate_hz]]))
    known = known[sp.lengths(known) >= _FEWEST_CYCLES / band_hz[0] * activity.rate_hz]
    spans = sp.overlap(study.fit.period.spans, known)
    if not len(spans):
        raise InputError(
            f"The respiration, from {given_s[0]:g} to {given_s[-1]:g} s, shares no unbroken "
            f"{_FEWEST_CYCLES / band_hz[0]:g} s with this period. Check its rate and its times."
        )
    phase_rad = np.zeros(n_samples * step)
    for start, stop in known:
        unwrapped = np.unwrap(respiration_phase(airflow[start:stop], activity.rate_hz, band_hz=band_hz))
        fine = np.arange((stop - start) * step) / step
        phase_rad[start * step : stop * step] = np.interp(fine, np.arange(stop - start), unwrapped)
    return Breathing(airflow, phase_rad % (2 * np.pi), spans)
