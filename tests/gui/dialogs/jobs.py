"""Work for a `Job`'s process to import."""

import os
import time

from olfrig.files.staging import new_folder


def write_for_ever(link, out, silent):
    if silent:
        link.stop_at_once()
    with new_folder(out) as part:
        (part / "half").touch()
        link.report(0.5, "Writing")
        while True:
            if not silent:
                link.report(0.5, "Writing")
            time.sleep(0.01)


def die(link):
    os._exit(3)
