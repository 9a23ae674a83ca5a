"""The MicroPython process and the pipes to it."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from withme import runtimes
from withme.virtual.remote import Json

_CHUNK_BYTES = 1 << 16
_QUIET_S = 0.05  # how long it may go without a call before its processor time is watched


def _read(fd: int) -> bytes:
    try:
        return os.read(fd, _CHUNK_BYTES)
    except BlockingIOError:
        return b""


class Process:
    def __init__(self, heap_kib: int) -> None:
        command = runtimes.command_of("micropython")
        self._requests, requests = os.pipe()
        replies, self._replies = os.pipe()
        self._output, output = os.pipe()
        start = f"import guest.agent; guest.agent.serve({requests}, {replies})"
        self._process = subprocess.Popen(
            [*command, "-X", f"heapsize={heap_kib}K", "-c", start],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=(requests, replies),
            cwd="/",
            env=runtimes.environment(Path(__file__).parent),
            start_new_session=True,  # the terminal's Ctrl-C is for the host
        )
        for fd in requests, replies, output:
            os.close(fd)
        self.fds = self._requests, self._output
        for fd in self.fds:
            os.set_blocking(fd, False)
        self._unread = b""
        self._quiet_from_s: float | None = None
        self._note_activity()

    def output(self) -> bytes:
        return _read(self._output)

    def requests(self) -> list[Json]:
        *lines, self._unread = (self._unread + _read(self._requests)).split(b"\n")
        return [json.loads(line) for line in lines]

    def reply(self, message: Json) -> None:
        text = json.dumps(message, ensure_ascii=False).encode()
        with suppress(BrokenPipeError):  # it has died, which `ended` will tell
            os.write(self._replies, b"%8d" % len(text) + text)
        self._note_activity()

    def ended(self) -> bool:
        return self._process.poll() is not None

    def busy_s(self) -> float:
        """About how long it has computed since its last call. Waiting its turn on a busy computer does not count."""
        if time.monotonic() - self._active_s < _QUIET_S:
            return 0.0
        if self._quiet_from_s is None:
            self._quiet_from_s = self._processor_s()
        return self._processor_s() - self._quiet_from_s

    def interrupt(self) -> None:
        self._process.send_signal(signal.SIGINT)
        self._note_activity()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for fd in *self.fds, self._replies:
            os.close(fd)

    def _note_activity(self) -> None:
        self._active_s = time.monotonic()
        self._quiet_from_s = None

    def _processor_s(self) -> float:
        try:
            fields = Path(f"/proc/{self._process.pid}/stat").read_bytes().rpartition(b")")[2].split()
        except OSError:  # not Linux
            return time.monotonic()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
