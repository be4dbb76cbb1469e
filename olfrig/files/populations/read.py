"""One way in for the four kinds of input, and for the tables that go with them."""

from dataclasses import dataclass, replace
from pathlib import Path

from olfrig.files.populations import arrays, nwb, tables
from olfrig.files.populations.channels import pair_of_channels
from olfrig.files.populations.matrices import pair_of_matrices
from olfrig.files.populations.pair import PopulationPair
from olfrig.files.populations.respiration import from_array, read_respiration
from olfrig.files.populations.spikes import Units, two_populations
from olfrig.files.read import read
from olfrig.model.errors import InputError

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What to read. The fields follow the options of `olfrig subspace`."""

    paths: tuple[Path, ...]
    a: str | None = None
    b: str | None = None
    rate_hz: float | None = None
    transpose: bool = False
    trial_samples: int | None = None
    events: Path | None = None
    periods: Path | None = None
    respiration: str | None = None  # a file, or the name of a variable, signal or channel of the input
    respiration_rate_hz: float | None = None

    @property
    def respiration_file(self) -> Path | None:
        path = Path(self.respiration or "")
        return path if path.suffix.lower() in (*arrays.SUFFIXES, *_TABLE_SUFFIXES) else None

    @property
    def files(self) -> list[Path]:
        return [path for path in (*self.paths, self.events, self.periods, self.respiration_file) if path]


def read_populations(inputs: Inputs) -> PopulationPair:
    for path in inputs.files:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check its name, and that its drive is connected.")
    for option, rate_hz in (("--rate", inputs.rate_hz), ("--respiration-rate", inputs.respiration_rate_hz)):
        if rate_hz is not None and not 0 < rate_hz <= 1e7:
            raise InputError(f"{option} cannot be {rate_hz:g}. Give the samples in a second, above 0.")
    if inputs.trial_samples is not None and inputs.trial_samples < 1:
        raise InputError(f"--trial-samples cannot be {inputs.trial_samples}. Give 1 or more.")
    pair = _read_pair(inputs, None if inputs.respiration_file else inputs.respiration)
    if pair.kind != "matrices" and (inputs.rate_hz or inputs.transpose or inputs.trial_samples):
        raise InputError(
            "--rate, --transpose and --trial-samples describe matrices, but this input has its own times. "
            "Leave them out."
        )
    if (
        pair.kind == "matrices"
        and not pair.rate_hz
        and (inputs.events or inputs.periods or inputs.respiration)
    ):
        raise InputError("Events, periods and respiration need the matrices' sampling rate. Give --rate.")
    if inputs.events:
        lengths_s = [length / pair.rate_hz for length in pair.trial_samples] if pair.rate_hz else []
        warnings = tuple(text for text in pair.warnings if "--events" not in text)
        pair = replace(pair, events=tables.read_events(inputs.events, lengths_s), warnings=warnings)
    if inputs.periods:
        pair = replace(pair, periods=tables.read_periods(inputs.periods))
    if inputs.respiration_file:
        pair = replace(
            pair, respiration=read_respiration(inputs.respiration_file, inputs.respiration_rate_hz)
        )
    if pair.a.name == pair.b.name:
        pair = replace(
            pair, a=replace(pair.a, name=f"{pair.a.name} (a)"), b=replace(pair.b, name=f"{pair.b.name} (b)")
        )
    return pair


def _read_pair(inputs: Inputs, respiration: str | None) -> PopulationPair:
    paths, suffixes = inputs.paths, {path.suffix.lower() for path in inputs.paths}
    if len(paths) == 2 and paths[0].samefile(paths[1]):
        paths = paths[:1]
    if len(paths) in (1, 2) and suffixes <= set(arrays.SUFFIXES):
        return _read_matrices(inputs, paths, respiration)
    if len(paths) in (1, 2) and suffixes <= set(_TABLE_SUFFIXES):
        if respiration is not None:
            raise InputError(f'--respiration: "{respiration}" is not an NPY, MAT or CSV file. Give one.')
        units = []
        for path in paths:
            areas, names, spikes_s = tables.read_spike_table(path)
            units.append(Units(path, names, [areas] if any(areas) else [], spikes_s))
        a, b = two_populations(units, inputs.a, inputs.b)
        return PopulationPair(kind="spikes", a=a, b=b)
    if len(paths) != 1:
        raise InputError(
            "Give one recording, or one file for each population: two matrices, or two tables of spike times."
        )
    if suffixes == {".nwb"} and nwb.has_units(paths[0]):
        return nwb.pair_of_units(paths[0], inputs.a, inputs.b, respiration)
    return pair_of_channels(read(paths[0]), inputs.a, inputs.b, respiration)


def _read_matrices(inputs: Inputs, paths: tuple[Path, ...], respiration: str | None) -> PopulationPair:
    files = [(path, arrays.read_arrays(path)) for path in paths]
    breathing = None
    if respiration is not None:
        path, found = next((file for file in files if respiration in file[1]), files[0])
        if respiration not in found or len(found) == 1:
            raise InputError(
                f'--respiration: "{respiration}" is neither a file nor a further variable of {path}, which '
                f"holds {', '.join(found)}. Name one of those, or an NPY, MAT or CSV file."
            )
        breathing = from_array(
            respiration, found.pop(respiration), inputs.respiration_rate_hz or inputs.rate_hz
        )
    pair = pair_of_matrices(
        files, inputs.a, inputs.b, rate_hz=inputs.rate_hz, transpose=inputs.transpose,
        trial_samples=inputs.trial_samples,
    )  # fmt: skip
    return replace(pair, respiration=breathing)
