"""Carries out MicroPython's calls to the stand-in modules. `guest/link.py` is the other end."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from withme.virtual.modules.bluetooth import RemoteHandler

Json = Any


class Objects:
    """The modules, and the objects that MicroPython has made from them and knows by number."""

    def __init__(self, modules: Mapping[str, Mapping[str, Any]], interrupt: Callable[[Json], None]) -> None:
        self._modules = modules
        self._objects: list[object] = []
        self._handler = RemoteHandler(lambda event, data: interrupt(self.pack((event, data))))

    def describe(self) -> Json:
        """Each name in each module: None for a function, a table of the same for a class, or else its value."""
        return {
            module: {name: _describe(member) for name, member in members.items()}
            for module, members in self._modules.items()
        }

    def find(self, target: str | int, name: str) -> Callable[..., object]:
        found: Callable[..., object] = (
            self._modules[target][name] if isinstance(target, str) else getattr(self._objects[target], name)
        )
        return found

    def unpack(self, value: Json) -> object:
        match value:
            case ["object", handle]:
                return self._objects[handle]
            case ["bytes", data]:
                return bytes.fromhex(data)
            case ["bytearray", data]:
                return bytearray.fromhex(data)
            case ["handler", _]:
                return self._handler
            case ["other", truth]:  # no stand-in looks further into a list or the like
                return [None] * truth
        return value

    def pack(self, value: object) -> Json:
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, bytes | bytearray):
            return [type(value).__name__, value.hex()]
        if isinstance(value, tuple | list):
            return [type(value).__name__, [self.pack(item) for item in value]]
        self._objects.append(value)
        return [type(value).__name__, len(self._objects) - 1]


def _describe(member: object) -> Json:
    if not inspect.isclass(member):
        return None if callable(member) else member
    public = [name for name in dir(member) if not name.startswith("_") or name == "__call__"]
    return {name: _describe(getattr(member, name)) for name in public}
