"""Keeps each sender's highest counter on disk, so that a restarted gateway still refuses old packets."""

import json
from collections.abc import Callable
from pathlib import Path

from withme.errors import UserError
from withme.files import write_whole
from withme_node.link.gate import Gate

FILE = "gateway-marks.json"
_FORMAT = 1


class Marks:
    """Restores a gate from a file. Trouble with the file is told once, and the gateway goes on."""

    def __init__(self, gate: Gate, path: Path, complain: Callable[[str], None]) -> None:
        self._gate = gate
        self._path = path
        self._complain = complain
        self._has_failed = False
        try:
            document = json.loads(path.read_bytes())
            if document["format"] != _FORMAT:
                raise ValueError
            gate.restore(document["marks"])
        except FileNotFoundError:
            pass
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            complain(f"cannot read {path}, and will replace it: until a node is heard, its old packets are believed")
        self._saved_at = gate.opened

    def save(self) -> None:
        if self._gate.opened == self._saved_at:
            return
        try:
            write_whole(self._path, json.dumps({"format": _FORMAT, "marks": self._gate.marks()}) + "\n", 0o600)
            self._saved_at, self._has_failed = self._gate.opened, False
        except UserError as error:
            if not self._has_failed:
                self._complain(f"{error}; after a restart, the gateway may believe old packets")
            self._has_failed = True
