"""`olfrig export`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option


def export(
    session: Annotated[Path, typer.Argument(help="A session folder, a trial file or a foreign file.")],
    to: Annotated[str, Option(metavar="nwb|mat|atf|csv", help="The format.")],
    out: Annotated[
        Path,
        Option(
            metavar="PATH", help="A new file. For csv and atf, a name with no suffix gives a file per trial."
        ),
    ],
    species: Annotated[str, Option(metavar="NAME", help='For NWB, such as "Oncorhynchus mykiss".')] = "",
    sex: Annotated[str, Option(metavar="M|F|U|O", help="For NWB.")] = "",
    age: Annotated[str, Option(metavar="PERIOD", help="For NWB, such as P180D, or P90D/ for at least.")] = "",
    subject: Annotated[str, Option(metavar="ID", help="In place of the session's.")] = "",
    site: Annotated[
        list[str] | None, Option(metavar="CHANNEL=PLACE", help="Where an electrode was. Repeat for more.")
    ] = None,
    date: Annotated[str, Option(metavar="YYYY-MM-DD", help="For NWB, where an old file states none.")] = "",
    decimal_comma: Annotated[
        bool, Option("--decimal-comma", help="CSV with semicolons and decimal commas.")
    ] = False,
    usable_only: Annotated[
        bool | None,
        Option(
            "--usable-only/--all-trials",
            help="Leave out or keep rejected and incomplete trials. By default only ATF leaves them out.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Write a session in another format, in physical units."""
    from olfrig.cli.describing import counting, pairs, warn
    from olfrig.files import export as exporting
    from olfrig.files.read import read

    options = exporting.ExportOptions(
        usable_only=usable_only,
        decimal_comma=decimal_comma,
        subject=subject,
        species=species,
        sex=sex,
        age=age,
        sites=pairs("--site", site),
        date=date,
    )
    source = read(session)
    warn(source)
    with counting("Exporting") as progress:
        notes = exporting.export(source, to.lower(), out, options, progress)
    print(*notes, sep="\n")
