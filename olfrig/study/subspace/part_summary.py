"""The main result in a few words, and what could make it misleading."""

import numpy as np
import scipy

from olfrig.study.report import Report, listing, number, p_value
from olfrig.study.subspace.activity import FEWEST_SPIKES
from olfrig.study.subspace.fit import Study

_RIVAL = 0.95  # of the best lag's correlation; a rhythm reaches it every half cycle


def summary(study: Study) -> str:
    fit, (a, b) = study.fit, study.activity.names
    first = fit.subspace.correlations[0]
    found = (
        f'In the period "{fit.period.name}", the first pair of {a} and {b} correlates at r = {number(first)} '
        f"({number(fit.held_out[0])} held out; {p_value(float(study.null.p(first)))})."
    )
    if not study.n_significant:
        return f"{found} No pair exceeds the surrogates, so its lag and weights may be chance."
    n_pairs, verb = len(fit.held_out), "exceeds" if study.n_significant == 1 else "exceed"
    which = f"Of {n_pairs} pairs, {study.n_significant}" if n_pairs > 1 else "It is the only pair, and"
    return f"{found} {which} {verb} the surrogates. {_lead(study)}".strip()


def _lead(study: Study) -> str:
    scan, (a, b) = study.scan, study.activity.names
    if study.parameters.lag_ms is not None or len(scan.lags) == 1:
        return ""
    if _at_the_end(study):
        return "The lag scan has no peak."
    peaks, _ = scipy.signal.find_peaks(scan.correlations, height=_RIVAL * scan.correlations.max())
    if len(peaks) > 1:
        lags_ms = listing(f"{1000 * lag / study.activity.rate_hz:.4g}" for lag in scan.lags[peaks])
        return f"The lag scan peaks about equally at {lags_ms.replace('-', '−')} ms, so it shows no one lead."
    if not study.fit.lag:
        return "Neither leads, as far as the scan's steps can tell."
    return f"The lead of {a if study.fit.lag > 0 else b} is {abs(study.lag_ms):.4g} ms."


def first_correlations(study: Study) -> str:
    found = study.fit.subspace.correlations[:5]
    return f"Correlations, largest first: {', '.join(f'{r:.5f}' for r in found)}."


def _at_the_end(study: Study) -> bool:
    return study.parameters.lag_ms is None and abs(study.fit.lag) == study.scan.lags[-1] > 0


def write(report: Report, study: Study) -> None:
    fit, activity = study.fit, study.activity
    report.facts(
        {
            "First pair, r": fit.subspace.correlations[0],
            "Held out, r": fit.held_out[0],
            f"{activity.total}, r": study.total_correlation(fit.period),
            "Significant pairs": study.n_significant,
            "Lag": f"{study.lag_ms:.4g} ms".replace("-", "−") if activity.timed else "0",
        }
    )
    report.finding(summary(study), first_correlations(study))
    _warn(report, study)


def _warn(report: Report, study: Study) -> None:
    fit, activity = study.fit, study.activity
    for population, sd in zip(activity.populations, (fit.subspace.sd_a, fit.subspace.sd_b), strict=True):
        if silent := [name for name, each in zip(population.units, sd, strict=True) if not each]:
            why = f"with fewer than {FEWEST_SPIKES} spikes" if population.spikes_s else "being constant"
            report.warning(
                f"In {population.name}, no weight goes to {activity.noun} {listing(silent)}, {why} in this "
                "period."
            )
    if len(fit.held_out) < min(np.count_nonzero(fit.subspace.sd_a), np.count_nonzero(fit.subspace.sd_b)):
        report.warning(
            f"Some {activity.noun}s repeat others or are sums of them. They share their weight, and there "
            "are fewer pairs."
        )
    if fit.samples_per_unit < 10:
        report.warning(
            f"There are only about {fit.samples_per_unit:.1f} independent samples for each "
            f"{activity.noun}, so the fitted correlations are much inflated. Go by the held-out ones."
        )
    elif study.n_significant and fit.held_out[0] < 0.5 * fit.subspace.correlations[0]:
        report.warning(
            "The first pair loses more than half of its correlation when held out, so its weights fit chance "
            f"or change over the period. Go by the held-out values, and use fewer {activity.noun}s or "
            "more time."
        )
    if np.isnan(fit.held_out[0]):
        report.skipped("held-out correlations", "Four fifths of the period are too few samples to fit.")
    if fit.subspace.correlations[0] > 0.999:
        report.warning(
            f"The first correlation is all but 1. Is one {activity.noun}, or one artefact, in both "
            "populations?"
        )
    if _at_the_end(study) and study.n_significant:
        report.warning(
            "The best lag is at the end of the scan, so the true one may be longer. Raise --max-lag-ms."
        )
    if study.parameters.surrogates < 100:
        report.warning(
            "Fewer than 100 surrogates cannot show p < 0.01; a pair counts if it exceeds them all."
        )
    if activity.pair.kind == "channels":
        report.warning(
            "Field potentials also correlate through a shared reference, volume conduction and mains hum, "
            "above all at no lag. For a rhythm, lags half a cycle apart look alike, since the weights can "
            "change sign."
        )
