"""A node's own files, from the host. docs/firmware.md describes them."""

import json
from dataclasses import dataclass
from typing import Any

from withme.device.session import Session
from withme.errors import UserError
from withme_node.link.frame import COUNTER_MASK
from withme_node.node import Node
from withme_node.ports.files import CALIBRATION, FORMAT, GAIT, SETTINGS, STATE
from withme_node.settings import Settings

Values = dict[str, Any]


@dataclass(frozen=True, repr=False)  # it holds the key
class Stored:
    """Each file's values, or None if it is missing or is no object of our format."""

    settings: Values | None = None
    state: Values | None = None
    gait: Values | None = None
    calibration: Values | None = None

    @property
    def node(self) -> Values:
        """The keywords of `Settings` that are stored and sound."""
        stored = (self.settings or {}).get("node")
        keywords = stored if isinstance(stored, dict) else {}
        return {key: value for key, value in keywords.items() if _is_sound({key: value})}

    @property
    def is_unsealed(self) -> bool:
        """By choice, and not because its key is damaged."""
        return "sender" in self.node and (self.settings or {})["node"].get("key") is None

    @property
    def compass(self) -> list[int] | None:
        numbers: list[int] | None = (self.calibration or {}).get("compass")
        return numbers if _is_sound({"compass": numbers}) else None

    def state_suits(self, settings: Settings) -> bool:
        """Whether such a node would take the state, and have packet counters left."""
        if self.state is None:
            return False
        try:
            Node(settings, lambda event, sender, detail: None, 0, self.state)
        except ValueError:
            return False
        return self.state.get("counter") != COUNTER_MASK


def read_stored(session: Session) -> Stored:
    return Stored(*(_parse(session.read_file(name)) for name in (SETTINGS, STATE, GAIT, CALIBRATION)))


def read_flashed(session: Session) -> Stored:
    """The same, for a command that needs a flashed node."""
    stored = read_stored(session)
    if "name" not in stored.node:
        raise UserError(f"the board on {session.port} has no sound {SETTINGS}: run `withme flash` first")
    return stored


def store(session: Session, name: str, values: Values) -> None:
    """MicroPython's parser does not join the escapes of a character beyond U+FFFF, so text goes as UTF-8."""
    session.replace_file(name, json.dumps({"format": FORMAT} | values, ensure_ascii=False).encode())


def _parse(data: bytes | None) -> Values | None:
    try:
        values = json.loads((data or b"").decode())
    except (ValueError, RecursionError):
        return None
    version = values.pop("format", None) if isinstance(values, dict) else None
    return values if type(version) is int and version == FORMAT else None


def _is_sound(keywords: Values) -> bool:
    try:
        Settings(**keywords)
    except (ValueError, TypeError):
        return False
    return True
