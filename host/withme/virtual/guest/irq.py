"""How the esp32 port calls a Bluetooth handler."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Irq:
    """Lends the handler buffers that die when it returns, and drops a handler that raises."""

    def __init__(self, handler: "Callable[..., object] | None", report: "Callable[[Exception], object]") -> None:
        self.handler = handler
        self._report = report

    def call(self, event: int, data: "tuple[object, ...]") -> None:
        if self.handler is None:
            return
        lent = tuple(memoryview(bytearray(item)) if isinstance(item, bytes) else item for item in data)
        try:
            self.handler(event, lent)
        except Exception as error:
            self.handler = None
            print("Unhandled exception in IRQ callback handler")
            self._report(error)
        for item in lent:
            if isinstance(item, memoryview):
                item[:] = b"\xa5" * len(item)
