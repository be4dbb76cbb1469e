"""Writing files so that a crash leaves either the whole file or none, and nothing is overwritten."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from olfrig.model.errors import InputError, StorageError

PART_SUFFIX = ".part"


@contextmanager
def storing(path: Path) -> Iterator[None]:
    """Turn an `OSError` met while writing `path` into a message."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = "the disk is full. Free some space, or choose a folder on another disk"
        elif error.errno == errno.ENOENT:
            cause = "its folder is gone. Reconnect the drive, or choose another folder"
        else:
            cause = f"{error.strerror or error}. Check your access to it, or choose another folder"
        raise StorageError(f"{path} cannot be written: {cause}.") from error


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Give a temporary path to fill; it is then synced and renamed to `path`, which must not exist."""
    part = path.with_name(path.name + PART_SUFFIX)
    try:
        with storing(path):
            part.unlink(missing_ok=True)  # only ever the remains of an interrupted write
            yield part
            with part.open("r+b") as file:
                os.fsync(file.fileno())
            if path.exists():  # on POSIX, rename would replace it without a word
                raise StorageError(f"{path} exists already and is never overwritten. Choose another name.")
            part.rename(path)
            sync_folder(path.parent)
    finally:
        with suppress(OSError):
            part.unlink(missing_ok=True)


def write_new(path: Path, content: bytes | memoryview) -> None:
    with new_file(path) as part:
        part.write_bytes(content)


def sync_folder(folder: Path) -> None:
    """Make new names in `folder` survive a power cut, where the system can."""
    with suppress(OSError):  # Windows and some network drives cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def require_unused(folder: Path) -> None:
    """Refuse anything but a new or an empty folder."""
    with storing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists already, and olfrig never overwrites. Choose a new folder.")
