"""A file for HDF5 to write to. HDF5 can crash the program when a write fails, so it is never told."""

import io
from typing import Any


class PatientFile(io.FileIO):
    """Keeps the first error, and drops every write after it. `check` raises it."""

    error: OSError | None = None

    def write(self, content: Any) -> int:
        rest = whole = memoryview(content).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0

    def check(self) -> None:
        if self.error:
            raise self.error
