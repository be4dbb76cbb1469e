"""Populations as matrices: two variables of one file, two files, or two sets of one matrix's columns."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from olfrig.files.populations.choose import choose_two
from olfrig.files.populations.pair import Population, PopulationPair
from olfrig.model.errors import InputError, suggest

Arrays = Mapping[str, np.ndarray]


def pair_of_matrices(
    files: Sequence[tuple[Path, Arrays]],
    a: str | None,
    b: str | None,
    *,
    rate_hz: float | None,
    transpose: bool,
    trial_samples: int | None,
) -> PopulationPair:
    """Each matrix is (samples, units), or (trials, units, samples); `transpose` reverses its axes."""
    if len(files) == 1 and len(files[0][1]) == 1:
        (name, matrix), *_ = files[0][1].items()
        whole, length = _population(name, matrix, transpose)
        first, second = (
            Population(
                each.name, tuple(whole.units[i] for i in each.indices), (), whole.values[:, each.indices]
            )
            for each in choose_two(a, b, whole.units, [], "column")
        )
    else:
        (first, length), (second, other_length) = (
            _population(name, matrix, transpose) for name, matrix in _two_variables(files, a, b)
        )
        if (len(first.values), length) != (len(second.values), other_length):
            raise _unequal(first, second)
    n_samples = len(first.values)
    if trial_samples is not None and (n_samples % trial_samples or length not in (0, trial_samples)):
        raise InputError(
            f"The {length or n_samples} samples of {first.name} are not whole trials of {trial_samples}. "
            "Correct --trial-samples; a matrix of (trials, units, samples) does not need it."
        )
    length = trial_samples or length
    trials = (length,) * (n_samples // length) if length else ()
    return PopulationPair(kind="matrices", a=first, b=second, rate_hz=rate_hz, trial_samples=trials)


def _two_variables(
    files: Sequence[tuple[Path, Arrays]], a: str | None, b: str | None
) -> list[tuple[str, np.ndarray]]:
    if len(files) == 2:
        return [variable(*files[0], a, "--a"), variable(*files[1], b, "--b")]
    path, arrays = files[0]
    if len(arrays) == 2:
        a = a or next(name for name in arrays if name != b)
        b = b or next(name for name in arrays if name != a)
    if a is not None and a == b:
        raise InputError(f'--a and --b are both "{a}", which would correlate with itself. Name two matrices.')
    return [variable(path, arrays, a, "--a and --b"), variable(path, arrays, b, "--a and --b")]


def variable(path: Path, arrays: Arrays, name: str | None, option: str) -> tuple[str, np.ndarray]:
    """Return the named array. A file's only array needs no name, and a lone NPY takes any."""
    if name is not None and name in arrays:
        return name, arrays[name]
    if len(arrays) == 1 and (name is None or path.suffix.lower() == ".npy"):
        return name or next(iter(arrays)), next(iter(arrays.values()))
    if name is not None:
        raise InputError(f'{path} has no matrix "{name}". {suggest(name, arrays)}')
    listed = ", ".join(f"{each} ({' x '.join(map(str, array.shape))})" for each, array in arrays.items())
    raise InputError(f"{path} holds {listed}. Choose with {option}.")


def _population(name: str, matrix: np.ndarray, transpose: bool) -> tuple[Population, int]:
    """Return the population, and the length of its trials or 0."""
    if matrix.ndim > 3:
        raise InputError(
            f"{name} has {matrix.ndim} dimensions. Give (samples, units) or (trials, units, samples)."
        )
    if not (finite := np.isfinite(matrix)).all():
        where = ", ".join(str(index + 1) for index in np.unravel_index(finite.argmin(), matrix.shape))
        raise InputError(
            f"{name} holds NaN or infinity, first at ({where}), counting from 1. Leave out that unit, or "
            "those samples of both populations."
        )
    matrix = matrix.T if transpose else matrix
    length = matrix.shape[2] if matrix.ndim == 3 else 0
    values = (
        matrix.transpose(0, 2, 1).reshape(-1, matrix.shape[1]) if length else matrix.reshape(len(matrix), -1)
    )
    if len(values) < values.shape[1]:
        raise InputError(
            f"{name} has {len(values)} samples, too few for its {values.shape[1]} units. If its rows and "
            f"columns are the other way round, {'leave out' if transpose else 'add'} --transpose."
        )
    return Population(name, tuple(str(unit + 1) for unit in range(values.shape[1])), (), values), length


def _unequal(a: Population, b: Population) -> InputError:
    return InputError(
        f"{a.name} ({len(a.values)} samples of {len(a.units)} units) and {b.name} ({len(b.values)} samples "
        f"of {len(b.units)} units) do not match. Give the same samples of both, in the same trials."
    )
