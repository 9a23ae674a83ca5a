"""Appends events to a file."""

import json
from collections.abc import Callable
from pathlib import Path

from withme.errors import UserError
from withme.gateway.events import Event
from withme.gateway.outage import Outage

_FORMAT = 1


class Log:
    """Opens the file anew for each line, so that it can be rotated. Lines wait while it cannot be written."""

    def __init__(self, path: Path, room: str, complain: Callable[[str], None]) -> None:
        self._path = path
        self._room = room
        self._outage = Outage(complain, f"{path} can be written again")
        self._unwritten = bytearray()
        try:
            path.open("ab").close()
        except OSError as error:
            raise UserError(f"cannot write {path}: {error.strerror}") from None

    def take(self, event: Event) -> None:
        self._unwritten += json.dumps({"format": _FORMAT, **event.stamped(self._room)}).encode() + b"\n"
        try:
            with self._path.open("ab", buffering=0) as file:
                while self._unwritten:
                    del self._unwritten[: file.write(self._unwritten)]
            self._outage.end()
        except OSError as error:
            self._outage.begin(f"cannot write {self._path}: {error.strerror}")
