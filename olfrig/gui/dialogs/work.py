"""What a `Job`'s process does. Nothing here imports Qt unless it has to."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from olfrig.files.export import ExportOptions
    from olfrig.files.importing import ImportOptions
    from olfrig.model.rig import Rig

_REPORT_EVERY_S = 0.05
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000


class _Stopped(BaseException):
    """Not an Exception, so that nothing on its way out takes it for a fault."""


class Link:
    """The way to the dialog. Each call ends the work if the dialog has hung up."""

    def __init__(self, news: Connection, answers: Connection) -> None:
        self._news, self._answers = news, answers
        self._counted_at, self._watched = 0.0, False

    def report(self, *values: Any) -> None:
        with suppress(OSError):
            self._news.send(("report", values))
        if not self._watched and self._hung_up(0):
            raise _Stopped

    def stop_at_once(self) -> None:
        """For work that reports seldom: have a hang-up interrupt it as Ctrl-C would."""

        def watch() -> None:
            self._hung_up(None)
            _thread.interrupt_main(signal.SIGTERM)

        self._watched = True
        threading.Thread(target=watch, daemon=True).start()

    def _hung_up(self, timeout_s: float | None) -> bool:
        try:
            return self._answers.poll(timeout_s)  # nothing comes unasked but the end of the pipe
        except OSError:  # as Windows says it
            return True

    def ask(self, question: str) -> bool:
        self.report(question)
        try:
            return bool(self._answers.recv())
        except (EOFError, OSError):
            raise _Stopped from None

    def counter(self, text: str) -> Callable[[int, int], None]:
        def count(done: int, total: int) -> None:
            if time.monotonic() - self._counted_at > _REPORT_EVERY_S or done == total:
                self._counted_at = time.monotonic()
                self.report(done / total, text)

        return count


def serve(work: Callable[..., Any], arguments: tuple, news: Connection, answers: Connection) -> None:
    """The process's main function."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that valves close and half files go
    outcome: tuple[str, Any]
    try:
        try:
            outcome = "done", work(Link(news, answers), *arguments)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
    except (_Stopped, KeyboardInterrupt):
        outcome = "stopped", None
    except Exception as error:
        from olfrig.gui.tasks import explain

        outcome = "failed", explain(error)
    with suppress(OSError):
        news.send(outcome)
    if multiprocessing.active_children():  # joblib's idle workers would keep this process waiting
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def _give_way() -> None:
    """Let a recording and the window go first. Workers inherit this."""
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(10)


def check(link: Link, rig: "Rig", folder: Path) -> None:
    from olfrig.acquire.check import check_rig

    lines: Any = check_rig(rig, folder, may_fire=link.ask)
    with closing(lines):
        for line in lines:
            link.report(line)


def import_(
    link: Link, paths: Sequence[Path], manifest: Path | None, out: Path, options: "ImportOptions"
) -> list[Path]:
    _give_way()
    from olfrig.files.importing import import_files, import_manifest

    count = link.counter("Importing…")
    if manifest:
        return [session.path for session in import_manifest(manifest, out, options, count)]
    return [import_files(paths, out, options, count).path]


def export(link: Link, path: Path, to: str, out: Path, options: "ExportOptions") -> list[str]:
    _give_way()
    from olfrig.files import export as exporting
    from olfrig.files.read import read

    session = read(path)
    return [*exporting.export(session, to, out, options, link.counter("Exporting…")), *session.problems]


def analyze(
    link: Link,
    paths: Sequence[Path],
    out: Path,
    parameters: Path | None,
    seed: int | None,
    decimal_comma: bool,
) -> Path:
    _give_way()
    link.stop_at_once()
    import joblib

    from olfrig.study import trout

    return trout.analyze(
        paths,
        out,
        parameters=parameters,
        seed=seed,
        jobs=max(1, joblib.cpu_count() - 1),  # one core stays free for a recording
        decimal_comma=decimal_comma,
        progress=link.report,
    )
