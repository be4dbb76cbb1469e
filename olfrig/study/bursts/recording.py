"""A session as the analysis sees it: the array's channels in the usable trials, at the band's own rate."""

from dataclasses import dataclass

import numpy as np

from olfrig.analysis._bursts.decomposition import MIN_SAMPLES
from olfrig.analysis._bursts.detection import THINNING_REACH, thinned
from olfrig.analysis._bursts.hum import without_hum
from olfrig.analysis._bursts.scale import RABBIT_BAND_HZ, TROUT_BAND_HZ, Scale
from olfrig.analysis._filters import decimation
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import Session
from olfrig.model.trial import Trial, to_units
from olfrig.study.bursts.electrodes import Electrodes, choose_electrodes
from olfrig.study.bursts.parameters import Parameters
from olfrig.study.report import listing

_TROUT_SITES = {"ob", "vv", "dp"}
_PERIOD_S, _PERIOD_WINDOWS = 3.0, 8  # the paper's period, or longer for a slow rhythm
_LEAST_CYCLES = 2
_PIECE_VALUES = 5_000_000


@dataclass(frozen=True, eq=False)
class Recording:
    session: Session
    parameters: Parameters
    electrodes: Electrodes
    trials: list[Trial]
    scale: Scale
    step: int  # every so many samples are kept
    warnings: list[str]

    @property
    def rate_hz(self) -> float:
        return self.trials[0].rate_hz / self.step

    @property
    def n_window(self) -> int:
        window_ms = self.parameters.window_ms
        return round((self.scale.window_s if window_ms is None else window_ms / 1000) * self.rate_hz)

    @property
    def window_s(self) -> float:
        return self.n_window / self.rate_hz

    @property
    def period_s(self) -> float:
        return self.parameters.period_s or max(_PERIOD_S, _PERIOD_WINDOWS * self.window_s)

    @property
    def cutoff_hz(self) -> float:
        return self.scale.cutoff_hz if self.parameters.cutoff_hz is None else self.parameters.cutoff_hz

    @property
    def fit_band_hz(self) -> tuple[float, float]:
        low, high = self.scale.fit_band_hz
        return low, min(high, 0.499 * self.rate_hz)

    def onset_s(self, trial: Trial) -> float | None:
        return trial.onset_s if self.parameters.onset_s is None else self.parameters.onset_s

    @property
    def mains_hz(self) -> list[float]:
        """Where hum is sought."""
        hz = self.session.mains_hz if self.parameters.mains_hz is None else self.parameters.mains_hz
        return [50, 60] if hz is None else [hz] * (hz > 0)

    def traces(self, trial: Trial) -> tuple[np.ndarray, dict[float, float]]:
        """Return (channels, kept samples), and the hum that was taken out of them.

        Clipped and missing samples, and channels named bad, are NaN.
        """
        rows, step = self.electrodes.rows, self.step
        traces = np.empty((len(rows), -(-trial.n_samples // step)))
        n_piece = max(10 * THINNING_REACH, _PIECE_VALUES // (len(trial.channels) * step))
        for start in range(0, traces.shape[1], n_piece):
            first = max(0, start - THINNING_REACH)
            raw = trial.raw(first * step, (start + n_piece + THINNING_REACH) * step)[:, rows]
            with np.errstate(invalid="ignore"):
                data = to_units(raw, trial.scale[rows]) * self.electrodes.gains[:, None]
            if trial.limits is not None:
                limits = trial.limits[rows]
                data[((raw <= limits.min(axis=1)) | (raw >= limits.max(axis=1))).T] = np.nan
            traces[:, start : start + n_piece] = thinned(data, step)[:, start - first :][:, :n_piece]
        traces[self.electrodes.named_bad] = np.nan
        return without_hum(traces, self.rate_hz, self.mains_hz)


def prepare(session: Session, parameters: Parameters) -> Recording:
    electrodes = choose_electrodes(session, parameters)
    trials = [trial for trial in session.trials if trial.status == "complete" and trial.accepted]
    if not trials:
        raise InputError(f'{session.path} has no trial that is complete and accepted. See "olfrig info".')
    warnings = list(session.problems)
    if left_out := [trial.number for trial in session.trials if trial not in trials]:
        warnings.append(f"Left out as incomplete or rejected: trial {listing(left_out)}.")
    if parameters.times is None:  # a table may bring odors of its own
        require_odors(parameters.odors, [trial.label for trial in trials])
        trials = [trial for trial in trials if not parameters.odors or trial.label in parameters.odors]
    if len({trial.rate_hz for trial in trials}) > 1:
        raise InputError(f"The trials of {session.path} differ in sampling rate. Import those of one rate.")
    if parameters.onset_s is not None and parameters.onset_s >= (most_s := max(t.duration_s for t in trials)):
        raise InputError(
            f"--onset {parameters.onset_s:g} is after the end of the recording, at {most_s:g} s. Give it in "
            "seconds from the start of each trial."
        )
    is_trout = {name.casefold() for name in electrodes.names} <= _TROUT_SITES
    scale = Scale(parameters.band_hz or (TROUT_BAND_HZ if is_trout else RABBIT_BAND_HZ))
    step = decimation(trials[0].rate_hz, scale.rate_hz)
    recording = Recording(session, parameters, electrodes, trials, scale, step, warnings)
    _check_scale(recording)
    return recording


def require_odors(wanted: tuple[str, ...], known: list[str]) -> None:
    for odor in wanted:
        if odor not in known:
            raise InputError(f'--odor names "{odor}", but no usable trial has it. {suggest(odor, known)}')


def _check_scale(recording: Recording) -> None:
    (low, high), rate_hz = recording.scale.band_hz, recording.trials[0].rate_hz
    if high >= 0.45 * rate_hz:
        raise InputError(
            f"Bursts of {low:g}-{high:g} Hz cannot be measured at {rate_hz:g} samples a second. Give --band "
            f"with frequencies under {0.45 * rate_hz:.3g} Hz."
        )
    needed = max(MIN_SAMPLES, int(np.ceil(_LEAST_CYCLES * recording.rate_hz / ((low + high) / 2))))
    if recording.n_window < needed:
        raise InputError(
            f"A window of {1000 * recording.window_s:.3g} ms is too short for bursts of {low:g}-{high:g} Hz "
            f"at this rate. Give --window-ms {np.ceil(1000 * needed / recording.rate_hz):.0f} or more."
        )
    if recording.window_s > (longest_s := max(trial.duration_s for trial in recording.trials)):
        raise InputError(
            f"A burst's window of {recording.window_s:.3g} s is longer than the trials, of {longest_s:.3g} "
            "s. Give a shorter --window-ms or a higher --band."
        )
