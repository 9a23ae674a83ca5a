"""The file of enrolled people. docs/gait.md gives its format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from withme.errors import UserError
from withme.files import locked, write_whole
from withme_node.methods import GAIT
from withme_node.motion.gait import gait_method
from withme_node.motion.gait.person import Person

People = dict[str, dict[str, bytes]]
"""Templates, by name and then by method."""

_FORMAT = "withme-gaits"
_VERSION = 1
_LARGEST_BYTES = 1 << 26  # some 17,000 people
_PRIVATE = 0o600  # a gait is biometric data


def load(path: Path, missing_ok: bool = False) -> People:
    """Read a store. One that is damaged, or of a later version, is a `UserError`."""
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{path} is not a file: give --store the name of one")
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES)
    except FileNotFoundError:
        if missing_ok:
            return {}
        raise UserError(f"there is no gait store at {path}: `withme gait enroll` makes one") from None
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    if not data and missing_ok:  # as `mktemp` leaves it
        return {}
    try:
        return _parse(path, json.loads(data))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise UserError(f"{path} is damaged, or is not a gait store: restore it, or name another file") from None


@contextmanager
def editing(path: Path, missing_ok: bool = False) -> Iterator[People]:
    """Gives the people to change, and then saves them in one step. Other editors wait."""
    with locked(path):
        people = load(path, missing_ok)
        yield people
        as_hex = {name: {method: data.hex() for method, data in held.items()} for name, held in people.items()}
        document = {"format": _FORMAT, "version": _VERSION, "people": as_hex}
        write_whole(path, json.dumps(document, indent=2) + "\n", _PRIVATE)


def enrolled(path: Path, method: str) -> dict[str, bytes]:
    """The templates of everyone who has some of this method, of whom there is at least one."""
    found = {name: held[method] for name, held in sorted(load(path).items()) if method in held}
    if not found:
        raise UserError(f"nobody in {path} is enrolled with {method}: run `withme gait enroll --gait {method}`")
    return found


def owner_gait(store: Path | str, name: str, method: str) -> str:
    """A person's templates, as `Settings.owner_gait` takes them."""
    found = enrolled(Path(store), method)
    if name not in found:
        raise UserError(f"{name!r} is not enrolled with {method} in {store}, which has: {', '.join(found)}")
    return found[name].hex()


def _parse(path: Path, document: dict[str, object]) -> People:
    version, listed = document["version"], document.get("people")
    if document["format"] == _FORMAT and type(version) is int and version > _VERSION:
        raise UserError(f"{path} is a gait store of version {version}, and this withme reads {_VERSION}: upgrade it")
    if (document["format"], version) != (_FORMAT, _VERSION) or not isinstance(listed, dict):
        raise ValueError
    people = {name: {method: bytes.fromhex(text) for method, text in held.items()} for name, held in listed.items()}
    for name in GAIT:  # templates of methods that are yet to come are kept as they are
        method = gait_method(name)
        for held in people.values():
            if name in held:
                Person(method, held[name])
    return people
