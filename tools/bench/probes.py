"""Runs on ARM MicroPython: makes every function of the firmware print a line as it is entered and left."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    micropython: Any = None  # MicroPython's compiler knows the name

mark = sys.stdout.write
_ = object()


def _probed(method: "Any", name: str) -> "Any":
    entered = "+" + name + "\n"

    # Native and without *arguments: bytecode would allocate, and so cost more at some times than at others.
    @micropython.native  # type: ignore[untyped-decorator]
    def probe(a: object, b: object = _, c: object = _, d: object = _, e: object = _, f: object = _) -> object:
        mark(entered)
        if b is _:
            result = method(a)
        elif c is _:
            result = method(a, b)
        elif d is _:
            result = method(a, b, c)
        elif e is _:
            result = method(a, b, c, d)
        else:
            result = method(a, b, c, d, e) if f is _ else method(a, b, c, d, e, f)
        mark("-\n")
        return result

    return probe


def _empty(a: object, b: object) -> None:
    pass


def probe_everything() -> None:
    """First call an empty function, bare and probed, which shows what a probe costs."""
    probe = _probed(_empty, "empty")
    for function in (_empty, probe):
        mark("calibrating\n")
        function(0, 0)
    mark("calibrated\n")
    for name, module in sys.modules.items():
        if name.startswith("withme_node."):
            _probe_all(module, name[12:])
            for owner in module.__dict__.values():
                if isinstance(owner, type) and getattr(owner, "__module__", "") == name:
                    _probe_all(owner, name[12:])


def _probe_all(owner: object, module: str) -> None:
    for key, value in list(owner.__dict__.items()):
        if type(value).__name__ == "function" and key not in ("const", "ptr8", "ptr16", "ptr32"):
            setattr(owner, key, _probed(value, module + ":" + key))
