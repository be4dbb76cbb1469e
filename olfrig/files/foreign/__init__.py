"""Other programs' files. Each is known by its content, not by its name, and is only ever read."""

import importlib
import re
from pathlib import Path

from olfrig.files.foreign.common import reading
from olfrig.model.errors import InputError
from olfrig.model.session import Session

FORMATS = {  # for file dialogs
    "WinWCP": ("*.wcp",),
    "Axon": ("*.abf", "*.atf"),
    "EDF": ("*.edf",),
    "NWB": ("*.nwb",),
    "MATLAB, from olfrig": ("*.mat",),
    "Text tables": ("*.csv", "*.tsv", "*.txt"),
}
_SIGNATURES = {
    "winwcp": rb"(?s)(?=(.*\n)?VER=)(.*\n)?NBD=",
    "abf": rb"ABF[ 2]",
    "edf": rb"(?s)0 {7}.{160}[ \d]\d\D[ \d]\d\D.{10}[ \d]{8}",
    "nwb": rb"\x89HDF\r\n\x1a\n",
    "mat": rb"MATLAB \d",
}
_BINARY_SUFFIXES = {".wcp": "WinWCP", ".abf": "Axon", ".edf": "EDF", ".nwb": "NWB", ".mat": "MATLAB"}
_OTHER_KINDS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook or an archive. Unpack it, or save the sheet as CSV",
    rb"\xffBIOSEMI": "a 24-bit BDF file. Convert it to EDF",
    rb"(?s)VER=.*\nYCF0=": "a WinEDR file. Export it from WinEDR as WCP or ABF",
    rb"version https://git-lfs": "only a Git LFS pointer. Fetch the file itself with: git lfs pull",
}


def read_foreign(path: Path, *, rate_hz: float | None = None, series: str = "") -> Session:
    """Read any foreign file.

    `rate_hz` is for a table with no times, or chooses among an EDF file's rates; `series` chooses among an
    NWB file's.
    """
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save the recording to disk first.")
    with reading(path), path.open("rb") as file:
        head = file.read(1024)
    kind = next((name for name, start in _SIGNATURES.items() if re.match(start, head)), None)
    kind = kind or _text_or_refuse(path, head)
    options = {"text": {"rate_hz": rate_hz}, "edf": {"rate_hz": rate_hz}, "nwb": {"series": series}}
    reader = importlib.import_module(f"{__name__}.{kind}")  # on use: some bring large libraries
    with reading(path):
        return reader.read(path, **options.get(kind, {}))  # type: ignore[arg-type]


def _text_or_refuse(path: Path, head: bytes) -> str:
    if not head:
        raise InputError(f"{path} is empty. Copy it again from its source.")
    for start, what in _OTHER_KINDS.items():
        if re.match(start, head):
            raise InputError(f"{path} is {what}.")
    if name := _BINARY_SUFFIXES.get(path.suffix.lower()):
        raise InputError(
            f"{path} is no {name} file, despite its name, or its header is damaged. Check that it is the "
            "right file, and copy it again from its source."
        )
    return "text"
