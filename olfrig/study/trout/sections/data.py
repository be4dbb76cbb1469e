"""What went in, and what was left out and why."""

from collections import Counter

from olfrig.model.units import UNKNOWN
from olfrig.study.report import count, listing
from olfrig.study.trout.findings import TrialRow
from olfrig.study.trout.selection import NO_ONSET
from olfrig.study.trout.writer import Writer


def write(writer: Writer) -> None:
    report, cohort = writer.report, writer.cohort
    rows = [row for found in cohort.animals for row in found.trials]
    n_used, names = sum(row.used for row in rows), [found.name for found in cohort.measured]
    report.simulated = any(found.simulated for found in cohort.animals)
    report.subtitle = listing(names, 6)
    facts = {"Animals": len(names), "Trials used": f"{n_used:,} of {len(rows):,}"}
    report.facts(
        facts | {"Odors": listing(cohort.used_labels, 6) or "none", "Channels": listing(cohort.units, 6)}
    )

    report.section("Data")
    n_sessions = sum(len(found.sessions) for found in cohort.animals)
    reasons = Counter(row.reason for row in rows if not row.used)
    left_out = "; ".join(f"{reason}, {n:,}" for reason, n in reasons.most_common())
    report.paragraph(
        f"The input was {count(n_sessions, 'session')} of {count(len(cohort.animals), 'animal')}, with "
        f"{count(len(rows), 'trial')}.",
        f"Of these, {len(rows) - n_used:,} {'was' if len(rows) - n_used == 1 else 'were'} left out "
        f"({left_out})."
        if reasons
        else "None was left out.",
        _stimuli(writer),
        *cohort.inputs.notes,
        *(
            f"The {len(found.sessions)} sessions of {found.name} were pooled, and count as one animal."
            for found in cohort.animals
            if len(found.sessions) > 1
        ),
    )
    _animals(writer)
    report.table(
        "trials", TrialRow._fields, rows, "Every trial: whether it was used, and its flags.", show=False
    )
    if doubtful := [row for row in rows if not row.used or row.warnings]:
        report.show_table(TrialRow._fields, doubtful, "Trials that were left out or flagged.", name="trials")
    if notes := [(found.name, *note) for found in cohort.animals for note in found.notes]:
        report.table("notes", ("animal", "trial", "note"), notes, "Notes in the sessions' logs.")
    if flagged := sum(row.used and bool(row.warnings) for row in rows):
        report.warning(
            f"The analysis includes {count(flagged, 'trial')} with a flag such as clipping, hum or movement. "
            "Look at those in the table, reject any that are spoilt, and analyze again."
        )
    if NO_ONSET in reasons:
        report.warning(
            f"No onset is known for {count(reasons[NO_ONSET], 'trial')}, so all that they give is a "
            "spectrum of the whole recording. Import them again with --onset, --trigger or --tags."
        )
    writer.remarks("data")
    _gaps(writer)
    _differences(writer)


def _stimuli(writer: Writer) -> str:
    cohort, parts = writer.cohort, []
    for label in cohort.used_labels:
        strengths = sorted(
            {info.concentration for found in cohort.measured for info in found.odors.get(label, ())}
        )
        more = [text for text in strengths if text not in label] + ["control"] * (label in cohort.controls)
        parts.append(f"{label} ({', '.join(more)})" if more else label)
    if not parts:
        return ""
    no_control = "" if cohort.controls else " No odor is marked as the control."
    return f"The {'odors were' if len(parts) > 1 else 'odor was'} {listing(parts, 20)}.{no_control}"


def _animals(writer: Writer) -> None:
    cohort, long, wide = writer.cohort, [], []
    for found in cohort.animals:
        recorded, used = (
            Counter(row.odor for row in found.trials),
            Counter(row.odor for row in found.trials if row.used),
        )
        long += [[found.name, odor, n, used[odor], n - used[odor]] for odor, n in recorded.items()]
        rate = f"{found.rate_hz:g} Hz" if found.n_used else None
        order = ("blocks" if found.blocked else "mixed") if len(used) > 1 else None
        counts = [used[label] for label in cohort.used_labels]
        wide.append(
            [found.name, listing(found.sessions, 3), rate, order, *counts, len(found.trials) - found.n_used]
        )
    header = ["animal", "odor", "recorded", "used", "left_out"]
    writer.report.table("trial_counts", header, long, "Trials of each animal and odor.", show=False)
    header = ["animal", "sessions", "analyzed at", "order", *cohort.used_labels, "left out"]
    writer.report.show_table(
        header, wide, "Trials used, by animal and odor.", name="trial_counts", verbatim=True
    )


def _gaps(writer: Writer) -> None:
    cohort, lacking = writer.cohort, {}  # type: ignore[var-annotated]
    for found in cohort.measured:
        used = {row.odor for row in found.trials if row.used}
        missing = [
            *(o for o in cohort.used_labels if o not in used),
            *(c for c in cohort.units if c not in found.units),
        ]
        if missing:
            lacking.setdefault(listing(missing), []).append(found.name)
    for what, names in lacking.items():
        writer.report.skipped(
            f"{what}, in {writer.who(names)}",
            "There are no usable trials. The other animals give those results.",
        )


def _differences(writer: Writer) -> None:
    """Warn of whatever is pooled though it is not alike."""
    report, cohort = writer.report, writer.cohort
    if len({found.simulated for found in cohort.measured}) > 1:
        simulated = [found.name for found in cohort.measured if found.simulated]
        report.warning(
            f"Simulated data ({listing(simulated, 6)}) are pooled with real ones. Analyze them apart."
        )
    for label in cohort.used_labels:
        infos = {info for found in cohort.measured for info in found.odors.get(label, ())}
        if len(strengths := sorted({info.concentration for info in infos} - {""})) > 1:
            report.warning(f"{label} was given at {listing(strengths)}, and these are pooled.")
        pulses_s = [info.pulse_s for info in infos if info.pulse_s]
        if pulses_s and max(pulses_s) > 1.2 * min(pulses_s):
            report.warning(
                f"Pulses of {label} lasted from {min(pulses_s):g} to {max(pulses_s):g} s, and these are "
                "pooled."
            )
    if UNKNOWN in cohort.used_labels:
        report.warning(f'Trials that name no odor are pooled as "{UNKNOWN}". Import them again with --odor.')
    odd: dict[tuple[str, ...], list[str]] = {}
    for channel, unit in cohort.units.items():
        if names := tuple(f.name for f in cohort.measured if f.units.get(channel, unit) != unit):
            odd.setdefault(names, []).append(channel)
    for names, channels in odd.items():
        report.skipped(
            f"amplitudes and power at {listing(channels, 6)}, in {listing(names, 6)}",
            "The unit cannot be converted to that of the other animals. Measures without a unit are kept.",
        )
    if unknown := [channel for channel, unit in cohort.units.items() if unit == UNKNOWN]:
        report.warning(
            f"The unit of {listing(unknown, 6)} is unknown. Amplitudes and power are in the files' own "
            "numbers, and can be compared only if all were recorded alike."
        )
