"""What the commands that talk to a board share."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.progress import Progress

Port = Annotated[
    str | None, typer.Option("--port", metavar="PORT", help="The board's serial port.  [default: the only one]")
]


def interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def on_stop(action: Callable[[], None] = interrupt) -> Iterator[None]:
    """Treat `kill` and a closed terminal as Ctrl-C, so that a node is not left stopped. `nohup` is respected."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def bars() -> Iterator["Progress"]:
    """Progress bars on standard error, if that is a terminal. They go when they are done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TextColumn("{task.fields[hint]}", markup=False),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    ) as progress:
        yield progress
