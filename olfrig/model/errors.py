"""Failures that are shown to the user as a message, never as a traceback."""

import difflib
from collections.abc import Iterable


class OlfrigError(Exception):
    """A failure whose message names the cause and the remedy."""


class InputError(OlfrigError, ValueError):
    """A file, setting or argument that cannot be used as it is."""


class DeviceError(OlfrigError):
    """The DAQ or the picospritzer failed."""


class StorageError(OlfrigError):
    """Something could not be written to disk."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of `choices`, or all of them where none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.55)
    if nearest:
        return f'Did you mean "{by_lower[nearest[0]]}"?'
    return f"Use one of: {', '.join(by_lower.values())}."


def require_within(*options: tuple[str, float | None, float, float]) -> None:
    """Refuse the first (name, value, least, most) whose value is given and lies outside its limits."""
    for name, value, least, most in options:
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} cannot be {value:g}. Give a number from {least:.10g} to {most:.10g}.")
