"""A progress bar for the commands that compute."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(text: str) -> Iterator[Callable[[float, str], None]]:
    """Give a callback for (share done, text). Where there is no terminal, each new text is a line."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console()
    if not console.is_terminal:
        yield lambda done, text: print(f"{done:4.0%}  {text}", flush=True)
        return
    words = TextColumn("{task.description}", markup=False)
    with Progress(
        BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), words, console=console, transient=True
    ) as bar:
        task = bar.add_task(text, total=1)
        yield lambda done, text: bar.update(task, completed=done, description=text)
