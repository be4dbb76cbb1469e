"""`olfrig import`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from olfrig.model.errors import InputError


def _quantity(text: str, metavar: str = "S") -> typer.models.OptionInfo:
    return Option(help=text, metavar=metavar, parser=_number)


def _number(text: str) -> float:
    from olfrig.files.numbers import parse_number

    try:
        return parse_number(text, None if "," in text else ".")
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a clear number. Write it like 10.5.') from None


def import_(
    out: Annotated[Path, Option(metavar="DIR", help="The new folder for the session.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="WinWCP, ABF, EDF, NWB, ATF or text files.")
    ] = None,
    subject: Annotated[str, Option(metavar="ID", help="The animal. By default, the first file's name.")] = "",
    odor: Annotated[list[str] | None, Option(metavar="NAME", help="One per file, in order.")] = None,
    control: Annotated[list[str] | None, Option(metavar="NAME", help="An odor that is a control.")] = None,
    manifest: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A table of file, subject, odor and onset: one session per subject."),
    ] = None,
    onset: Annotated[float | None, _quantity("The odor's onset, from the start of each record.")] = None,
    pulse: Annotated[float | None, _quantity("How long the valve was open.")] = None,
    trigger: Annotated[str, Option(metavar="CHANNEL", help="Cut at this channel's rising edges.")] = "",
    falling: Annotated[bool, Option("--falling", help="Use its falling edges.")] = False,
    tags: Annotated[bool, Option("--tags", help="Take onsets and odors from tags and markers.")] = False,
    tag: Annotated[str, Option(metavar="TEXT", help="Use only the tags that contain TEXT.")] = "",
    before: Annotated[float | None, _quantity("How much to keep before each onset.")] = None,
    after: Annotated[float | None, _quantity("How much to keep after each onset.")] = None,
    channel: Annotated[
        list[str] | None, Option(metavar="NAME", help="Keep this channel. Repeat for more.")
    ] = None,
    rename: Annotated[list[str] | None, Option(metavar="OLD=NEW", help="Rename a channel.")] = None,
    role: Annotated[
        list[str] | None, Option(metavar="NAME=ROLE", help="lfp, eog, ttl, respiration or aux.")
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(metavar="NAME=UNIT", help="The unit where the file has none; alone, for all."),
    ] = None,
    rate: Annotated[float | None, _quantity("The rate of a table with no time column.", "HZ")] = None,
    mains: Annotated[float | None, _quantity("The mains frequency, 50 or 60.", "HZ")] = None,
    series: Annotated[str, Option(metavar="NAME", help="Which series of an NWB file.")] = "",
) -> None:
    """Make a session from another program's files. They are not changed."""
    from olfrig.cli.describing import counting, pairs, summary, warn
    from olfrig.files import importing

    options = importing.ImportOptions(
        subject=subject,
        odors=tuple(odor or ()),
        controls=tuple(control or ()),
        onset_s=onset,
        pulse_s=pulse,
        trigger=trigger,
        falling=falling,
        tags=tags,
        tag_text=tag,
        before_s=before,
        after_s=after,
        rate_hz=rate,
        series=series,
        mains_hz=mains,
        channels=tuple(channel or ()),
        names=pairs("--rename", rename),
        roles=pairs("--role", role),
        units=pairs("--unit", unit, importing.EVERY_CHANNEL),
    )
    if manifest and files:
        raise InputError("The manifest lists the files. Give either --manifest or files, not both.")
    with counting("Importing") as progress:
        if manifest:
            sessions = importing.import_manifest(manifest, out, options, progress)
        else:
            sessions = [importing.import_files(files or [], out, options, progress)]
    for session in sessions:
        print(f"Imported into {session.path}", summary(session), sep="\n")
        warn(session)
