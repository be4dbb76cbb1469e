"""What the window remembers between days, in an INI file in the state folder."""

import json
from collections.abc import Sequence
from typing import Any, TypeVar

from PyQt5.QtCore import QSettings

from olfrig.files.places import state_folder

FORMAT_VERSION = 1

Value = TypeVar("Value")


def _settings() -> QSettings:
    return QSettings(str(state_folder() / "window.ini"), QSettings.Format.IniFormat)


def _newer(settings: QSettings) -> bool:
    version = str(settings.value("format_version", FORMAT_VERSION))
    return version.isdecimal() and int(version) > FORMAT_VERSION


def get(key: str, default: Value) -> Value:
    """Return what `put` stored, or `default` if that is missing, damaged or of another type."""
    settings = _settings()
    try:
        value = default if _newer(settings) else json.loads(settings.value(key))
    except (TypeError, ValueError):
        return default
    if type(default) is float and type(value) is int:
        value = float(value)
    return value if type(value) is type(default) else default


def put(key: str, value: Any) -> None:
    """Store text, a number, a flag, or a list or dict of them. A newer olfrig's file is left alone."""
    settings = _settings()
    if not _newer(settings):
        settings.setValue("format_version", FORMAT_VERSION)
        settings.setValue(key, json.dumps(value))


def get_choice(key: str, choices: Sequence[Value], default: Value) -> Value:
    value = get(key, default)
    return value if value in choices else default


def get_range(key: str, default: tuple[float, float], least: float, most: float) -> tuple[float, float]:
    match get(key, list(default)):
        case [int() | float() as low, int() | float() as high] if least <= low < high <= most:
            return float(low), float(high)
    return default
