"""Small builders shared by the tests."""

import contextlib
import io
import subprocess
import sys
from unittest import mock

import numpy as np

from olfrig.cli.app import main
from olfrig.files.session_folder import SessionHeader, create_session
from olfrig.files.trial_file import write_trial
from olfrig.model.subject import Subject
from olfrig.model.trial import ArraySource, Channel, Trial, linear_scale

OLFRIG = [sys.executable, "-m", "olfrig"]


def olfrig(*arguments):
    """Run a command in this process, which saves the imports; the result reads like subprocess.run's."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["olfrig", *map(str, arguments)]
    with mock.patch("sys.argv", argv), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return subprocess.CompletedProcess(argv, code, out.getvalue(), err.getvalue())


def make_trial(data, channels=None, **fields):
    """A trial that holds `data`, (channels, samples), as it is."""
    data = np.asarray(data)
    channels = channels or [Channel(f"C{index + 1}", "mV") for index in range(len(data))]
    fields = {"number": 1, "rate_hz": 1000.0, "scale": linear_scale(np.ones(len(data))), **fields}
    return Trial(channels=tuple(channels), n_samples=data.shape[1], _source=ArraySource(data.T), **fields)


def save_session(folder, trials, subject="fish1", **header):
    create_session(folder, SessionHeader(subject=Subject(id=subject), channels=trials[0].channels, **header))
    for trial in trials:
        write_trial(folder, trial)
    return folder
