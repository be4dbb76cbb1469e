"""Every test across animals, in full."""

from olfrig.study.trout.catalog import KINDS
from olfrig.study.trout.inference import LEAST_ANIMALS, STEADY_ANIMALS
from olfrig.study.trout.writer import Writer

_KRUSKAL = ("measure", "place", "groups", "n_animals", "H", "df", "p_adjusted", "p_unadjusted")
_POST_HOC = (
    "measure", "place", "first", "second", "W", "p_dscf", "p_dscf_unadjusted", "z", "p_dunn",
    "p_dunn_unadjusted",
)  # fmt: skip
_SIGNED = ("measure", "place", "group", "n_animals", "median", "p_adjusted", "p_unadjusted")


def write(writer: Writer) -> None:
    report, tests = writer.report, writer.rank_tests
    report.section("Statistics")
    if tests:
        report.paragraph(
            "The animal is the unit of every test. Each p is adjusted within its measure, not across "
            "measures. Beside it stands the unadjusted p, which is the kind that the paper prints. W and z "
            "are positive where the second group is larger. An odor joins a test where at least "
            f"{LEAST_ANIMALS} animals have it."
        )
        if min(size for _, test in tests for size in test.result.sizes) < STEADY_ANIMALS:
            report.warning(
                f"Some groups have fewer than {STEADY_ANIMALS} animals. Their p values are rough, and can "
                "miss even a large effect."
            )
    else:
        report.skipped(
            "the comparison of odors across animals",
            f"The animal is the unit of these tests, and they need {LEAST_ANIMALS} animals with two odors "
            "each. Trials of one animal are no substitute.",
        )
    kruskal = [
        [name, t.place, ", ".join(t.groups), _sizes(t.result.sizes), t.result.h, t.result.df, t.p, t.result.p]
        for name, t in tests
    ]
    post_hoc = [
        [
            name,
            t.place,
            t.groups[c.first],
            t.groups[c.second],
            c.w,
            c.p_dscf,
            c.p_dscf_unadjusted,
            c.z,
            c.p_dunn,
            c.p_dunn_unadjusted,
        ]
        for name, t in tests
        for c in t.result.comparisons
    ]
    signed = [[name, t.place, t.group, t.n, t.median, t.p, t.p_unadjusted] for name, t in writer.sign_tests]
    _table(
        writer,
        "kruskal_wallis",
        _KRUSKAL,
        kruskal,
        "Kruskal-Wallis tests, adjusted by Holm's method for the sites or pairs.",
    )
    _table(
        writer,
        "signed_rank",
        _SIGNED,
        signed,
        "Wilcoxon signed-rank tests against 0, adjusted by Holm's method.",
    )
    caption = "Dwass-Steel-Critchlow-Fligner (W) and Dunn (z) comparisons"
    report.table("post_hoc", _POST_HOC, post_hoc, f"{caption}.", show=False)
    for name in dict.fromkeys(name for name, _ in tests):
        rows = [row[1:] for row in post_hoc if row[0] == name]
        report.show_table(_POST_HOC[1:], rows, f"{KINDS[name].description}: {caption}.", name="post_hoc")


def _sizes(sizes: tuple[int, ...]) -> object:
    return sizes[0] if len(set(sizes)) == 1 else ", ".join(map(str, sizes))


def _table(writer: Writer, name: str, header: tuple[str, ...], rows: list[list], caption: str) -> None:
    writer.report.table(name, header, rows, caption, show=False)
    if rows:
        writer.report.show_table(
            header, [[KINDS[row[0]].description, *row[1:]] for row in rows], caption, name=name
        )
