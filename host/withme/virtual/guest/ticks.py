"""The `time` functions of a 32-bit board, whose ticks wrap at 2^30."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

TIME_FUNCTIONS = ("ticks_ms", "ticks_us", "ticks_add", "ticks_diff", "sleep", "sleep_ms", "sleep_us")
_MASK = (1 << 30) - 1
_HALF = 1 << 29


def _integer(value: int) -> int:
    if not isinstance(value, int):
        raise TypeError(f"can't convert {type(value).__name__} to int")
    return value


class Ticks:
    def __init__(self, read_us: "Callable[[], int]", wait_us: "Callable[[int], None]") -> None:
        self._read_us = read_us
        self._wait_us = wait_us

    def ticks_ms(self) -> int:
        return self._read_us() // 1000 & _MASK

    def ticks_us(self) -> int:
        return self._read_us() & _MASK

    def ticks_add(self, ticks: int, delta: int) -> int:
        if not -_HALF < _integer(delta) < _HALF:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) & _MASK

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier + _HALF) & _MASK) - _HALF

    def sleep(self, seconds: float) -> None:
        self.sleep_ms(int(seconds * 1000))

    def sleep_ms(self, duration_ms: int) -> None:
        self.sleep_us(_integer(duration_ms) * 1000)

    def sleep_us(self, duration_us: int) -> None:
        self._wait_us(max(0, _integer(duration_us)))
