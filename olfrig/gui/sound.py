"""The alarm's sound. Many Linux desktops mute the system bell, so a tone is played too."""

import io
import shutil
import subprocess
import sys
import threading
import wave
from contextlib import suppress

import numpy as np
from PyQt5.QtWidgets import QApplication

ALARM_HZ = (988, 740, 988, 740)
PROMPT_HZ = (660, 880)
_RATE_HZ = 22_050
_NOTE_S = 0.16


def play(notes_hz: tuple[int, ...]) -> None:
    QApplication.beep()
    if QApplication.platformName() != "offscreen":
        threading.Thread(target=_play, args=(tune(notes_hz),), name="olfrig sound", daemon=True).start()


def tune(notes_hz: tuple[int, ...]) -> bytes:
    """Return a WAV file. It stays in memory, since a full disk is one of the things that it announces."""
    times_s = np.arange(round(_NOTE_S * _RATE_HZ)) / _RATE_HZ
    swell = np.sin(np.pi * times_s / _NOTE_S) ** 0.3
    samples = np.concatenate([np.sin(2 * np.pi * hz * times_s) * swell for hz in notes_hz])
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        sound.writeframes((samples * 24_000).astype("<i2").tobytes())
    return file.getvalue()


def _play(sound: bytes) -> None:
    with suppress(OSError, RuntimeError, subprocess.SubprocessError):  # the banner shows in any case
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(sound, winsound.SND_MEMORY)
            return
        for player in filter(None, map(shutil.which, ("paplay", "aplay"))):
            if subprocess.run([player], input=sound, capture_output=True, timeout=3).returncode == 0:
                return
