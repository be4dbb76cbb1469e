from pathlib import Path
from typing import Annotated

import typer


def recover(session: Annotated[Path, typer.Argument(help="The folder of an interrupted session.")]) -> None:
    """Turn what a crash left into trial files."""
    from olfrig.acquire import recovery

    trials = recovery.recover(session)
    for trial in trials:
        print(f"Recovered trial {trial.number}, {trial.label}: {trial.status}, {trial.duration_s:.2f} s")
    if not trials:
        print("There was nothing to recover.")
    for path in sorted(session.glob(f"*{recovery.DAMAGED_SUFFIX}*")):
        print(f"{path} could not be read to its end, and is kept as it is.")
    if owed := recovery.count_owed(session):
        print(f'To record the {owed} trial(s) still owed: olfrig resume "{session}"')
