"""MEMSIC MMC5603."""

from withme_node.drivers.magnetometer import Magnetometer
from withme_node.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.drivers.bus import Registers

_XOUT0 = const(0x00)
_ODR = const(0x1A)
_CONTROL_0 = const(0x1B)
_CONTROL_1 = const(0x1C)
_CONTROL_2 = const(0x1D)
_PRODUCT_ID = const(0x39)

_SOFT_RESET = const(0x80)
_RATE_HZ = const(20)
_APPLY_ODR_AUTO_SET_RESET = const(0xA0)
_CONTINUOUS = const(0x10)
_MOST_REPEATS = const(8)  # its noise is about two LSB, so a live chip seldom repeats itself even once


@micropython.viper
def _reorder(words: ptr8, raw: ptr8) -> bool:
    """From big-endian words around 32768 to signed little-endian ones. False if `raw` held just these."""
    changes = 0
    for axis in range(3):
        low = words[2 * axis + 1]
        high = words[2 * axis] ^ 0x80
        changes |= (raw[2 * axis] ^ low) | (raw[2 * axis + 1] ^ high)
        raw[2 * axis] = low
        raw[2 * axis + 1] = high
    return changes != 0


class Chip(Magnetometer):
    """Its ready bit is undocumented in continuous mode, so data that stand still are what shows that it has stopped."""

    name = "MMC5603"
    _id_register = _PRODUCT_ID
    _ids = (0x10, 0x00)
    _reset = (_CONTROL_1, _SOFT_RESET)
    _setup = ((_ODR, _RATE_HZ), (_CONTROL_0, _APPLY_ODR_AUTO_SET_RESET), (_CONTROL_2, _CONTINUOUS))
    _gain = 16000  # 1024 LSB/G

    def __init__(self, registers: "Registers") -> None:
        super().__init__(registers)
        self._words = bytearray(6)
        self._repeats = 0

    def _fetch(self) -> bool:
        self._registers.read_into(_XOUT0, self._words)
        self._repeats = 0 if _reorder(self._words, self._raw) else min(self._repeats + 1, _MOST_REPEATS)
        return self._repeats < _MOST_REPEATS
