"""Folders that appear whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from olfrig.files.durable import PART_SUFFIX, require_unused, storing, sync_folder
from olfrig.model.errors import StorageError


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Give a temporary folder to fill; it then becomes `folder`, which must be new or empty."""
    require_unused(folder)
    target = folder.resolve()
    with storing(folder):
        base = next(place for place in (target, *target.parents) if place.exists())  # so, on the same disk
        part = base / f".{target.name[:60]}.{secrets.token_hex(4)}{PART_SUFFIX}"
        part.mkdir()
    try:
        with storing(folder):
            yield part
            if base == target:  # it may be someone's working directory, or a drive's root
                for item in sorted(part.iterdir(), reverse=True):
                    item.rename(target / item.name)
            else:
                require_unused(folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                part.rename(target)
            sync_folder(base)
    except StorageError as error:  # the user has never heard of the temporary folder
        raise StorageError(str(error).replace(str(part), str(folder))) from error
    finally:
        shutil.rmtree(part, ignore_errors=True)
