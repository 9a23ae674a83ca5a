"""The user's group of nodes: its key, and the sender numbers handed out under it.

Both are in one file, so that neither can be lost or copied without the other.
"""

import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from withme.errors import UserError
from withme.files import locked, write_whole

_FILE = "group.json"
_FORMAT = 1
_KEY_BYTES = 32
_SENDERS = range(1, 0x10000)


@dataclass
class _Group:
    key: str | None = field(default=None, repr=False)
    names: dict[int, str] = field(default_factory=dict)


def config_dir() -> Path:
    """`$WITHME_CONFIG_DIR`, else where this system keeps a user's configuration. It may not exist yet."""
    if given := os.environ.get("WITHME_CONFIG_DIR"):
        return Path(given).expanduser()
    from platformdirs import user_config_path

    return user_config_path("withme", appauthor=False)


def load_key() -> str | None:
    """The key as 64 hex digits, or None if no sealed node was ever flashed from here."""
    return _load().key


def ensure_key() -> str:
    """The key, which is made on first use."""
    with _editing() as group:
        group.key = group.key or secrets.token_hex(_KEY_BYTES)
        return group.key


def names() -> dict[int, str]:
    """The name of every sender number that was ever handed out. A node that was erased has had several numbers."""
    return _load().names


def new_sender(name: str) -> int:
    """A number that was never handed out.

    It is drawn at random: counting up would repeat numbers as soon as the file was restored from a backup, or used
    on a second computer.
    """
    with _editing() as group:
        unused = [number for number in _SENDERS if number not in group.names]
        if not unused:
            raise UserError(f"every sender number is used: move {config_dir() / _FILE} away, and flash all nodes again")
        sender = secrets.choice(unused)
        group.names[sender] = name
        return sender


def name_sender(sender: int, name: str) -> None:
    """Note that a node keeps this number, under this name."""
    with _editing() as group:
        group.names[sender] = name


def _load() -> _Group:
    path = config_dir() / _FILE
    try:
        return _parse(path, json.loads(path.read_bytes()))
    except FileNotFoundError:
        return _Group()
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        advice = "restore it from a backup, or move it away and flash every node again"
        raise UserError(f"{path}, which holds the group's key, is damaged: {advice}") from None


def _parse(path: Path, document: dict[str, object]) -> _Group:
    version = document["format"]
    if type(version) is int and version > _FORMAT:
        raise UserError(f"{path} has format {version}, and this withme reads {_FORMAT}: upgrade withme")
    key, senders = document["key"], document["senders"]
    if version != _FORMAT or not isinstance(senders, dict):
        raise ValueError
    if not (key is None or (isinstance(key, str) and re.fullmatch(f"[0-9a-f]{{{2 * _KEY_BYTES}}}", key))):
        raise ValueError
    by_number = {int(number): name for number, name in senders.items()}
    if not all(number in _SENDERS and isinstance(name, str) for number, name in by_number.items()):
        raise ValueError
    return _Group(key, by_number)


@contextmanager
def _editing() -> Iterator[_Group]:
    """Gives the group to change, and then saves any change in one step. Other editors wait."""
    folder = config_dir()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot make {folder}: {error.strerror}; set WITHME_CONFIG_DIR to another folder") from None
    with locked(folder / _FILE):
        group = _load()
        before = _Group(group.key, dict(group.names))
        yield group
        if group != before:
            document = {"format": _FORMAT, "key": group.key, "senders": group.names}
            write_whole(folder / _FILE, json.dumps(document, indent=2) + "\n", 0o600)
