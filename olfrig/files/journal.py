"""The open trial on disk: checksummed records that are only ever appended.

A record is a head (kind, first sample, the payload's length and CRC-32), the head's CRC-32, and the payload.
The trial's description comes first, and again whenever it changes; the other records are blocks of int16.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from olfrig.files.durable import storing, sync_folder
from olfrig.files.session_folder import JOURNAL_SUFFIX
from olfrig.files.trial_file import from_attributes, to_attributes, trial_path
from olfrig.model.errors import InputError
from olfrig.model.trial import ArraySource, Trial

FORMAT_VERSION = 1
_MAGIC = b"olfrig journal\n"
_HEAD = struct.Struct("<cQII")
_CRC = struct.Struct("<I")
_DESCRIPTION, _BLOCK = b"D", b"B"


def journal_path(folder: Path, number: int) -> Path:
    return trial_path(folder, number).with_suffix(JOURNAL_SUFFIX)


class JournalWriter:
    def __init__(self, path: Path, trial: Trial) -> None:
        self.path = path
        self._n_samples = 0
        self._n_synced = 0
        with storing(path):
            self._file = path.open("xb", buffering=0)
        self._write(_MAGIC + _description(trial))
        sync_folder(path.parent)

    def describe(self, trial: Trial) -> None:
        self._write(_description(trial))

    def append(self, block: np.ndarray) -> None:
        self._write(_record(_BLOCK, self._n_samples, block.astype("<i2", copy=False).tobytes()))
        self._n_samples += len(block)

    def sync(self) -> int:
        """Force the journal onto the disk, and return how many samples that has made safe."""
        with storing(self.path):
            os.fsync(self._file.fileno())
            self.path.stat()  # on POSIX, writing to a deleted file goes on without an error
        newly, self._n_synced = self._n_samples - self._n_synced, self._n_samples
        return newly

    def close(self) -> None:
        with storing(self.path):
            self._file.close()

    def _write(self, content: bytes) -> None:
        rest = memoryview(content)
        with storing(self.path):
            while rest:
                rest = rest[self._file.write(rest) :]


def _record(kind: bytes, first_sample: int, payload: bytes) -> bytes:
    head = _HEAD.pack(kind, first_sample, len(payload), zlib.crc32(payload))
    return head + _CRC.pack(zlib.crc32(head)) + payload


def _description(trial: Trial) -> bytes:
    fields = {
        "format_version": FORMAT_VERSION,
        "attributes": to_attributes(trial),
        "scale": trial.scale.tolist(),
        "limits": None if trial.limits is None else trial.limits.tolist(),
    }
    return _record(_DESCRIPTION, 0, json.dumps(fields).encode("ascii"))


@dataclass(frozen=True)
class Journal:
    trial: Trial | None  # with the samples up to the first bad record; None if there are none
    damaged: bool  # it holds more than a last record cut short, so it should be kept


def read_journal(path: Path) -> Journal:
    try:
        content = memoryview(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check your access to it.") from None
    fields, blocks, n_samples, damaged = None, [], 0, False
    try:
        for kind, first_sample, payload in _records(content):
            if kind == _DESCRIPTION:
                fields = json.loads(bytes(payload))
                if fields["format_version"] > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer olfrig. Update olfrig to recover it.")
            elif fields and first_sample == n_samples:
                blocks.append(np.frombuffer(payload, "<i2").reshape(-1, len(fields["scale"])))
                n_samples += len(blocks[-1])
            else:
                raise _DamageError
    except _DamageError:
        damaged = True
    if not (fields and n_samples):
        return Journal(None, damaged)
    limits = None if fields["limits"] is None else np.array(fields["limits"])
    scale, source = np.array(fields["scale"]), ArraySource(np.concatenate(blocks))
    return Journal(from_attributes(fields["attributes"], scale, limits, n_samples, source), damaged)


class _DamageError(Exception):
    pass


def _records(content: memoryview) -> Iterator[tuple[bytes, int, memoryview]]:
    """Yield (kind, first sample, payload) up to the end, or to a last record that a crash cut short."""
    if not _MAGIC.startswith(content[: len(_MAGIC)]):
        raise _DamageError
    at = len(_MAGIC)
    while (start := at + _HEAD.size + _CRC.size) <= len(content):
        head = content[at : at + _HEAD.size]
        if (zlib.crc32(head),) != _CRC.unpack_from(content, at + _HEAD.size):
            raise _DamageError
        kind, first_sample, length, crc = _HEAD.unpack(head)
        at = start + length
        if at > len(content):
            return
        if zlib.crc32(content[start:at]) != crc:
            raise _DamageError
        yield kind, first_sample, content[start:at]
