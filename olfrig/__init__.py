"""Olfactory electrophysiology, from the odor valve to the paper's figures.

The public interface is what `__all__` lists here and in `olfrig.analysis`. Every other module is private.
"""

import importlib
from types import ModuleType

from olfrig.files.read import read
from olfrig.model.errors import OlfrigError
from olfrig.model.session import Session
from olfrig.model.trial import Channel, Trial
from olfrig.model.version import __version__

__all__ = ["Channel", "OlfrigError", "Session", "Trial", "__version__", "analysis", "read"]


def __getattr__(name: str) -> ModuleType:
    if name == "analysis":  # on use, so that the recorder and the commands start fast
        return importlib.import_module("olfrig.analysis")
    raise AttributeError(f"module 'olfrig' has no attribute {name!r}")
