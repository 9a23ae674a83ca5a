"""A spinner and a progress bar on standard error, for long recordings."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

_LONG_S = 600  # a shorter replay is over in a moment


def spinner() -> AbstractContextManager[object]:
    """A day's files take a while to read, and only then does the bar know its length."""
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status("Reading")


@contextmanager
def progress(total_s: float) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the seconds of recording done. Only a terminal is shown the bar."""
    if total_s < _LONG_S or not sys.stderr.isatty():
        yield lambda done_s: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Replaying", total=total_s)
        yield lambda done_s: bar.update(task, completed=done_s)
