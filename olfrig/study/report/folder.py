"""An output folder that appears whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from olfrig.files.durable import PART_SUFFIX, require_unused, storing, sync_folder
from olfrig.files.places import unused_path


@contextmanager
def new_folder(out: Path) -> Iterator[Path]:
    """Give a temporary folder to fill. Its contents become `out`, which must be new or empty."""
    require_unused(out)
    existed = out.exists()  # then it is kept: it may be a drive, or somebody's current folder
    with storing(out):
        part = out / PART_SUFFIX if existed else unused_path(out.with_name(out.name + PART_SUFFIX))
        part.mkdir(parents=True)
    try:
        yield part
        with storing(out):
            if existed:
                for item in list(part.iterdir()):
                    item.rename(out / item.name)
            else:
                require_unused(out)
                part.rename(out)
        sync_folder(out if existed else out.parent)
    finally:
        shutil.rmtree(part, ignore_errors=True)
