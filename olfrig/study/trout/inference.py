"""Tests across animals, and their outcome in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from olfrig.analysis._clusters import ClusterTest, cluster_test
from olfrig.analysis._ranks import GroupComparison, compare_groups, holm
from olfrig.study.report import listing, number, p_value
from olfrig.study.trout.pool import Cohort, Measure

LEAST_ANIMALS = 2  # in a group
STEADY_ANIMALS = 5  # with fewer, the asymptotic p values are rough
_MOST_NAMED = 6  # places in one sentence


@dataclass(frozen=True)
class RankTest:
    """Kruskal-Wallis across groups at one place."""

    place: str
    groups: list[str]
    result: GroupComparison
    p: float  # adjusted for the measure's places
    differing: list[tuple[str, str]]  # (higher, lower); none unless `p` is significant


@dataclass(frozen=True)
class SignTest:
    """Wilcoxon's signed-rank test against 0."""

    group: str
    place: str
    n: int
    median: float
    p: float  # adjusted for the measure's groups and places
    p_unadjusted: float


def rank_tests(measure: Measure, alpha: float) -> list[RankTest]:
    """Pairs are judged by DSCF, or by Dunn's test, which the paper uses for frequencies."""
    found, dunn = [], measure.kind.unit == "Hz"
    for col, place in enumerate(measure.places):
        samples = {group: measure.sample(row, col) for row, group in enumerate(measure.groups)}
        samples = {group: sample for group, sample in samples.items() if len(sample) >= LEAST_ANIMALS}
        if len(samples) > 1:
            found.append((place, list(samples), compare_groups(samples.values())))
    tests = []
    for (place, groups, result), p in zip(found, holm(np.array([r.p for *_, r in found])), strict=True):
        differing = [
            (groups[c.second], groups[c.first])
            if (c.z if dunn else c.w) > 0
            else (groups[c.first], groups[c.second])
            for c in result.comparisons
            if max(p, c.p_dunn if dunn else c.p_dscf) <= alpha
        ]
        tests.append(RankTest(place, groups, result, float(p), differing))
    return tests


def sign_tests(measure: Measure) -> list[SignTest]:
    samples = [(group, place, measure.sample(*at)) for group, place, at in measure.cells()]
    samples = [item for item in samples if len(item[2]) >= LEAST_ANIMALS]
    raw = np.array([scipy.stats.wilcoxon(x[x != 0]).pvalue if x.any() else 1.0 for *_, x in samples])
    return [
        SignTest(group, place, len(x), float(np.median(x)), float(adjusted), float(p))
        for (group, place, x), adjusted, p in zip(samples, holm(raw), raw, strict=True)
    ]


def cluster_test_of(cohort: Cohort, period: str) -> ClusterTest | None:
    """Test decoding "after" or "before" the onset, over the part of the map that all animals have."""
    periods = [found.decoding.periods for found in cohort.animals if found.decoding]
    results = [each[period] for each in periods if period in each]
    if len(results) < 2:
        return results[0].clusters if results else None
    maps, settings = np.stack([result.auc for result in results]), cohort.parameters.decoding
    shared = np.isfinite(maps).all(axis=0)
    return cluster_test(
        maps[:, shared.any(axis=1)][..., shared.any(axis=0)],
        cohort.parameters.seed,
        n_permutations=settings.cluster_permutations,
        diagonal=settings.diagonal,
    )


def _preposition(measure: Measure) -> str:
    return "for" if measure.kind.place == "pair" else "at"


def _where(measure: Measure, places: Sequence[str]) -> str:
    """Return " at OB and Dp". A lone EOG needs no naming."""
    if measure.kind.place == "channel" and len(measure.places) == 1:
        return ""
    return f" {_preposition(measure)} {listing(places, _MOST_NAMED)}"


def rank_sentence(
    subject: str, measure: Measure, tests: Sequence[RankTest], controls: Sequence[str], alpha: float
) -> str:
    """Return "wSMI differed between odors for OB–Dp, but not significantly for OB–Vv."."""
    between = "odors" if measure.kind.group == "odor" else "pairs of odors"
    yes, no = ([t.place for t in tests if (t.p <= alpha) == wanted] for wanted in (True, False))
    fewest = min(max(test.result.sizes) for test in tests)
    if not yes and fewest < STEADY_ANIMALS:
        return (
            f"{subject} showed no significant difference, but {fewest} animals are too few to rule one out."
        )
    if not yes:
        return f"{subject} did not differ significantly between {between}{_where(measure, no)}."
    but = f", but not significantly{_where(measure, no)}" if no else ""
    sentence = f"{subject} differed between {between}{_where(measure, yes)}{but}"
    pairs = [{*pair} for test in tests for pair in test.differing]
    if pairs and all(not pair.isdisjoint(controls) for pair in pairs):
        return f"{sentence}; only differences from the control were significant."
    return f"{sentence}."


def rank_details(measure: Measure, tests: Sequence[RankTest]) -> str:
    """Return each place's H and p, and which groups differed."""
    parts = []
    for test in tests[:_MOST_NAMED]:
        adjusted, plain = p_value(test.p), p_value(test.result.p)
        beside = "" if plain == adjusted else f", unadjusted {plain}"
        parts.append(f"{test.place}, H({test.result.df}) = {number(test.result.h)}, {adjusted}{beside}")
    downward = measure.kind.place == "channel" and np.nanmin(measure.mean) < -np.nanmax(measure.mean)
    patterns: dict[str, list[str]] = {}
    for test in tests[:_MOST_NAMED]:
        if test.differing:
            patterns.setdefault(_ranking(test, downward), []).append(test.place)
    rankings = [
        f"{where[1].upper()}{where[2:]}: {pattern}." if (where := _where(measure, places)) else f"{pattern}."
        for pattern, places in patterns.items()
    ]
    return " ".join([f"Kruskal-Wallis: {'; '.join(parts)}.", *rankings])


def _ranking(test: RankTest, downward: bool) -> str:
    """Return "AA and BS exceeded PEA and TW; SE exceeded TW". An EOG is usually a `downward` response."""
    differing = [pair[::-1] for pair in test.differing] if downward else test.differing
    beyond: dict[tuple[str, ...], list[str]] = {}
    for group in test.groups:
        if lesser := tuple(other for other in test.groups if (group, other) in differing):
            beyond.setdefault(lesser, []).append(group)
    verb = "went more negative than" if downward else "exceeded"
    ranked = sorted(beyond.items(), key=lambda item: -len(item[0]))
    return "; ".join(f"{listing(greater)} {verb} {listing(lesser)}" for lesser, greater in ranked)


def sign_outcome(measure: Measure, tests: Sequence[SignTest], alpha: float, words: tuple[str, str]) -> str:
    """Return "<words[0]> with AA and BS for OB–Dp; <words[1]> with ...", or nothing if no test passed."""
    clauses = []
    for sign, word in zip((1, -1), words, strict=True):
        by_groups: dict[tuple[str, ...], list[str]] = {}
        for place in measure.places:
            passed = [t.group for t in tests if t.place == place and t.p <= alpha and sign * t.median > 0]
            if passed:
                by_groups.setdefault(tuple(passed), []).append(place)
        parts = [
            f"with {listing(g)} {_preposition(measure)} {listing(p, _MOST_NAMED)}"
            for g, p in by_groups.items()
        ]
        if parts:
            clauses.append(f"{word} {', and '.join(parts)}")
    return "; it was ".join(clauses)


def can_reach(tests: Sequence[SignTest], alpha: float) -> bool:
    """Tell whether there are animals enough for any of these tests to pass."""
    return bool(tests) and len(tests) * 2.0 ** (1 - max(test.n for test in tests)) <= alpha
