"""Named arrays of numbers in NPY, NPZ and MAT files."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy

from olfrig.model.errors import InputError

SUFFIXES = (".npy", ".npz", ".mat")


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Return the real arrays that hold more than one number. A struct's fields are named "struct.field"."""
    try:
        found = _read_mat(path) if path.suffix.lower() == ".mat" else _read_numpy(path)
    except MemoryError:
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        raise InputError(
            f"{path} cannot be read as arrays of numbers ({error}). Save plain numeric matrices in it again."
        ) from None
    arrays = {
        name: value
        for name, value in found.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1
    }
    if not arrays:
        raise InputError(f"{path} holds no matrix of real numbers. Save each population as (samples, units).")
    return arrays


def _read_numpy(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        loaded = np.load(file, allow_pickle=False)
        return {path.stem: loaded} if isinstance(loaded, np.ndarray) else dict(loaded)


def _read_mat(path: Path) -> dict[str, Any]:
    import h5py

    found: dict[str, Any] = {}

    def add_dataset(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and name[0] != "#" and item.attrs.get("MATLAB_class") != b"char":
            found[name.replace("/", ".")] = np.transpose(item[()])  # MATLAB stores columns first

    def add_variable(name: str, value: Any) -> None:
        if scipy.sparse.issparse(value):
            found[name] = value.toarray()
        elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                add_variable(f"{name}.{field}", value.flat[0][field])
        else:
            found[name] = value

    if h5py.is_hdf5(path):  # version 7.3
        with h5py.File(path, "r") as file:
            file.visititems(add_dataset)
    else:
        for name, value in scipy.io.loadmat(path).items():
            if not name.startswith("__"):
                add_variable(name, value)
    return found
