"""The serial port as a program sees it, waiting in simulated time."""

# ruff: noqa: ANN401  (MicroPython's own objects and JSON have no types here)

import io
import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .link import Link

_POLL_REQUEST = 3
_POLL_STEP_US = 5000


class Stream(io.IOBase):
    """`sys.stdin` and `sys.stdout`; with `binary`, their `buffer`s, which leave line ends alone."""

    def __init__(self, link: "Link", binary: bool = False) -> None:
        self._link = link
        self._binary = binary
        if not binary:
            self.buffer = Stream(link, binary=True)

    def read(self, count: int) -> "Any":  # type: ignore[override]
        data = b""
        while len(data) < count:
            data += self._link.call("board", "read_input", (count - len(data),))
        return data if self._binary else data.replace(b"\r", b"\n").decode()

    def readinto(self, buffer: bytearray, count: "int | None" = None) -> int:
        return io.BytesIO(self.read(len(buffer) if count is None else count)).readinto(buffer)

    def readline(self) -> "Any":  # type: ignore[override]
        line = self.read(1)
        while line[-1] not in (10, "\n"):
            line += self.read(1)
        return line

    def write(self, data: "Any", count: "int | None" = None) -> "Any":
        return self._link.call("board", "write_output", (data, count, not self._binary))

    def flush(self) -> None:
        """Nothing is held back."""

    def ioctl(self, request: int, wanted: int) -> int:
        if request != _POLL_REQUEST:
            return 0
        return wanted & (select.POLLOUT | select.POLLIN * bool(self._link.call("board", "has_input")))

    def input(self, prompt: str = "") -> str:
        print(prompt, end="")
        line: str = self.readline()[:-1]
        print(line)
        return line


class Poll:
    """`select.poll` for those streams."""

    def __init__(self, link: "Link") -> None:
        self._link = link
        self._wanted: dict[Any, int] = {}

    def register(self, stream: object, events: int = select.POLLIN | select.POLLOUT) -> None:
        self._wanted[stream] = events

    modify = register

    def unregister(self, stream: object) -> None:
        self._wanted.pop(stream, None)

    def poll(self, timeout_ms: int = -1, flags: int = 0) -> "list[tuple[object, int]]":
        end_us = self._link.read_us() + timeout_ms * 1000
        while True:
            states = [(stream, stream.ioctl(_POLL_REQUEST, events)) for stream, events in self._wanted.items()]
            ready = [state for state in states if state[1]]
            left_us = end_us - self._link.read_us() if timeout_ms >= 0 else _POLL_STEP_US
            if ready or left_us <= 0:
                return ready
            self._link.wait_us(min(left_us, _POLL_STEP_US))

    ipoll = poll
