"""What the valve really did: from its TTL copy where the rig has one, else from when it was commanded."""

from dataclasses import replace

import numpy as np

from olfrig.model.trial import Trial

SWING_CODES = 3000  # about 1 V on the ±10 V range; less than this is no logic signal
BOUNCE_S = 0.002
TOLERANCE_S = {"card": 0.002, "board": 0.002, "pc": 0.03}  # by what timed the pulse
BOARD_CLOCK_ERROR = 0.01  # an Arduino counts the pulse's length on a ceramic resonator
UNSEEN_TOLERANCE_S = 0.1  # with no loop-back: the card's count of samples is only a rough clock
WRONG_DOSE = 0.2  # a pulse whose length is also off by this share is rejected


def find_pulses(codes: np.ndarray, resting: int, rate_hz: float) -> list[tuple[int, int]]:
    """Return (start, stop) of each swing away from the level of the first `resting` samples."""
    rest = np.median(codes[:resting]) if resting else 0.0
    swing = np.abs(codes.astype(np.float32) - rest)
    if not len(swing) or swing.max() < SWING_CODES:
        return []
    edges = np.flatnonzero(np.diff(swing > swing.max() / 2, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    apart = starts[1:] - stops[:-1] > BOUNCE_S * rate_hz
    return list(zip(starts[np.r_[True, apart]].tolist(), stops[np.r_[apart, True]].tolist(), strict=True))


def tolerances_s(timing: str, pulse_s: float, rate_hz: float) -> tuple[float, float]:
    """Return how far the onset, and the length, may be from the plan."""
    onset_s = max(TOLERANCE_S[timing], 2 / rate_hz)
    return onset_s, onset_s + (timing != "card") * BOARD_CLOCK_ERROR * pulse_s


def loopback_index(trial: Trial) -> int | None:
    return next((index for index, channel in enumerate(trial.channels) if channel.role == "ttl"), None)


def as_commanded(trial: Trial, opened_s: float | None, closed_s: float | None) -> Trial:
    """Record when the PC worked the valve, and correct the trial where that was far from the plan."""
    if opened_s is None:
        return replace(
            trial, accepted=False, remark="No pulse was given: the PC stalled until it was too late."
        )
    details = {**trial.details, "valve_opened_s": opened_s}
    trial = replace(trial, details=details if closed_s is None else {**details, "valve_closed_s": closed_s})
    if closed_s is None or loopback_index(trial) is not None:
        return trial
    faults, wrong_dose = _faults(trial, opened_s, closed_s - opened_s, (UNSEEN_TOLERANCE_S,) * 2)
    if not faults:
        return trial
    remark = f"The PC stalled: {' and '.join(faults)}."
    return replace(
        trial, onset_s=opened_s, pulse_s=closed_s - opened_s, accepted=not wrong_dose, remark=remark
    )


def as_measured(trial: Trial) -> Trial:
    """Take the onset and the pulse's length from the loop-back, and warn of what is not as planned."""
    index = loopback_index(trial)
    onset_s, pulse_s = trial.details["planned_onset_s"], trial.details["planned_pulse_s"]
    if index is None or trial.duration_s <= onset_s:
        return trial
    name, rate_hz = trial.channels[index].name, trial.rate_hz
    ended = trial.status == "complete" or trial.duration_s > onset_s + pulse_s + TOLERANCE_S["pc"]
    pulses = find_pulses(trial.raw()[:, index], round(onset_s * rate_hz), rate_hz)
    if not pulses:
        warning = f"{name}: the pulse is missing. Check the valve and its loop-back wire."
        return replace(trial, warnings=(warning,), accepted=False) if ended else trial
    start, stop = max(pulses, key=lambda pulse: pulse[1] - pulse[0])
    trial = replace(trial, onset_s=start / rate_hz, onset_source="measured")
    if stop == trial.n_samples and not ended:
        return trial
    tolerance_s = tolerances_s(trial.details["pulse_timing"], pulse_s, rate_hz)
    faults, wrong_dose = _faults(trial, start / rate_hz, (stop - start) / rate_hz, tolerance_s)
    if len(pulses) > 1:
        faults.append(f"there are {len(pulses)} pulses instead of one")
        extra = sum(end - begin for begin, end in pulses) - (stop - start)
        wrong_dose |= extra > WRONG_DOSE * pulse_s * rate_hz
    warnings = tuple(f"{name}: {fault}." for fault in faults)
    return replace(trial, pulse_s=(stop - start) / rate_hz, warnings=warnings, accepted=not wrong_dose)


def _faults(
    trial: Trial, onset_s: float, pulse_s: float, tolerance_s: tuple[float, float]
) -> tuple[list[str], bool]:
    """Return what is wrong with a pulse, and whether that makes it a wrong dose."""
    planned_s = trial.details["planned_pulse_s"]
    late_s, longer_s = onset_s - trial.details["planned_onset_s"], pulse_s - planned_s
    faults = []
    if round(abs(late_s), 9) > tolerance_s[0]:
        faults.append(f"the pulse came {abs(late_s) * 1000:.0f} ms {'late' if late_s > 0 else 'early'}")
    wrong_length = round(abs(longer_s), 9) > tolerance_s[1]
    if wrong_length:
        faults.append(f"the pulse lasted {pulse_s * 1000:.0f} ms instead of {planned_s * 1000:.0f} ms")
    return faults, wrong_length and abs(longer_s) > WRONG_DOSE * planned_s
