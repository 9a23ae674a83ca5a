"""A whole virtual board: hardware, MicroPython and a serial port."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from withme.boards import Board
from withme.errors import UserError
from withme.virtual.clock import Timer
from withme.virtual.hardware import Hardware, Reset
from withme.virtual.identity import banner
from withme.virtual.interpreter import Interpreter
from withme.virtual.motion import Trace
from withme.virtual.parts import Parts
from withme.virtual.repl import Repl
from withme.virtual.terminal import Terminal

if TYPE_CHECKING:
    from withme.virtual.bench import Bench


class VirtualBoard(Hardware):
    """Made by `Bench.add`. The bench's thread calls `read`, `attend` and `holds_clock`; the rest is for any thread."""

    def __init__(self, bench: "Bench", board: Board | Path | str, trace: Trace, parts: Parts, folder: Path) -> None:
        super().__init__(board, trace, parts, bench.room)
        self.bench = bench
        self.folder = folder
        self.resets: list[str] = []
        self.terminal = Terminal()
        self.interpreter: Interpreter | None = None
        self._waking: Timer | None = None

    @property
    def port(self) -> str:
        return self.terminal.port

    @property
    def output(self) -> str:
        with self.room.lock:
            return self.terminal.log.decode(errors="replace").replace("\r\n", "\n")

    def reset(self) -> None:
        """Press the reset button."""
        with self.bench.paused():
            self._restart(Reset("hard"))

    def power_cycle(self) -> None:
        with self.bench.paused():
            self.terminal.log.clear()
            self.radio.sent.clear()
            for chip in self.chips.values():
                chip.reset(0)  # they are up before MicroPython is
            self._restart(Reset("power"))

    def unplug(self, battery: bool = False) -> None:
        with self.bench.paused():
            self.terminal.unplug()
            if not battery:
                self.halt("power")

    def plug(self) -> None:
        with self.bench.paused():
            self.terminal.plug()
            if not self.interpreter and not self._waking:
                self.power_cycle()

    def spend(self, duration_us: int) -> None:
        assert self.interpreter
        self.interpreter.spend(duration_us)

    def boot(self, raw: bool = False) -> None:
        self._waking = None
        self.interpreter = Interpreter(self, self.terminal, self.folder)
        self._repl = Repl(self.interpreter, self.terminal, banner(self.board, self.parts), raw)
        self._steps = self._repl.boot(self.folder)

    def halt(self, cause: str) -> None:
        if self.interpreter:
            self.interpreter.close()
        if self._waking:
            self._waking.cancel()
        self.interpreter = self._waking = None
        self.reset_chip(cause)

    def read(self) -> None:
        with self._resetting():
            if self.interpreter:
                self.interpreter.read()

    def attend(self) -> None:
        with self._resetting():
            if self.interpreter:
                next(self._steps)
                self.interpreter.attend()

    def holds_clock(self) -> bool:
        return self.interpreter is not None and self.interpreter.holds_clock()

    def _bite(self) -> None:
        self.terminal.write(b"E task_wdt: Task watchdog got triggered.\r\n")
        self._restart(Reset("watchdog"))

    @contextmanager
    def _resetting(self) -> Iterator[None]:
        try:
            yield
        except Reset as reset:
            if self.interpreter and not self.interpreter.started:
                raise UserError(f"MicroPython did not start: {' '.join(self.output.split()[-30:])}") from None
            self._restart(reset)

    def _restart(self, reset: Reset) -> None:
        self.resets.append(reset.cause)
        self.halt(reset.cause)
        if reset.cause != "soft":
            self.terminal.typed.clear()
        if reset.after_us:
            self._waking = self.clock.after(reset.after_us, self._wake)
        else:
            self.boot(raw=reset.cause == "soft" and self._repl.raw)

    def _wake(self) -> None:
        self.reset_chip("deepsleep")
        self.terminal.typed.clear()
        self.boot()
