"""On PYTHONPATH, this shows every Python process the stand-in in place of NI's driver."""

import ctypes.util
import os

_find_library = ctypes.util.find_library


def find_library(name):
    if name == "nidaqmx":
        return os.environ.get("OLFRIG_STANDIN_LIBRARY") or None
    return _find_library(name)


ctypes.util.find_library = find_library
