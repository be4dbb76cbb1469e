"""results.h5: every array with its axes and unit, and what it was computed from."""

import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from olfrig.model.errors import InputError
from olfrig.model.version import __version__

FORMAT_VERSION = 1


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """Return the SHA-256 of each file and of each file in a folder, by its name from that folder on."""
    sums: dict[str, str] = {}
    for path in paths:
        try:
            files = sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else [path]
            for file in files:
                name = f"{path.resolve().name}/{file.name}" if path.is_dir() else file.name
                with file.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256").hexdigest()
                sums[file.as_posix() if name in sums else name] = digest
        except OSError as error:
            raise InputError(
                f"{error.filename} cannot be read: {error.strerror}. Check your access."
            ) from None
    return sums


class Results:
    """The file is built in memory, so that a full disk is a plain error when it is written."""

    def __init__(self) -> None:
        self._image = io.BytesIO()
        self._file = h5py.File(self._image, "w", libver=("v108", "v108"))
        self._file.attrs.update(
            format="olfrig results", format_version=FORMAT_VERSION, olfrig_version=__version__
        )

    def add(self, name: str, values: Any, unit: str, axes: Mapping[str, Any], description: str) -> None:
        array = _storable(values)
        lengths = tuple(len(ticks) for ticks in axes.values())
        if axes and lengths != array.shape:
            raise ValueError(f"{name} has shape {array.shape}, but its axes have {lengths}.")
        dataset = self._file.create_dataset(name, data=array)
        dataset.attrs.update(unit=unit, axes=", ".join(axes), description=description)
        for dimension, (axis, ticks) in zip(dataset.dims, axes.items(), strict=False):
            dimension.label = axis
            dimension.attach_scale(self._scale(dataset, axis, _storable(ticks)))

    def _scale(self, dataset: h5py.Dataset, axis: str, ticks: np.ndarray) -> h5py.Dataset:
        """Arrays of one group share an axis, unless theirs differ."""
        group, name = dataset.parent, axis
        if name in group:
            stored = group[name].asstr()[()] if group[name].dtype.kind == "O" else group[name][()]
            if group[name].is_scale and np.array_equal(stored, ticks):
                return group[name]
            name = f"{dataset.name.rpartition('/')[2]}_{axis}"
        scale = group.create_dataset(name, data=ticks)
        scale.make_scale(axis)
        return scale

    def describe(self, parameters: Mapping[str, Any], seed: int | None, inputs: Mapping[str, str]) -> None:
        self._file.attrs["parameters"] = json.dumps(parameters, default=_plain)
        if seed is not None:
            self._file.attrs["seed"] = seed
        if inputs:
            self.add("inputs/sha256", list(inputs.values()), "", {"file": list(inputs)}, "of each input file")

    def close(self, simulated: bool) -> bytes:
        self._file.attrs["simulated"] = int(simulated)
        self._file.close()
        return self._image.getvalue()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _storable(values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        texts = [str(text).replace("\0", " ").encode("utf-8", "replace").decode() for text in array.flat]
        return np.array(texts, h5py.string_dtype()).reshape(array.shape)
    return array.astype(np.uint8) if array.dtype.kind == "b" else array  # MATLAB reads booleans as text
