"""ST LIS3DH, on I2C or on SPI in mode 3."""

from withme_node.drivers.accelerometer import Accelerometer, clip
from withme_node.viper import const, micropython, ptr8, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from withme_node.drivers.bus import Registers

_WHO_AM_I = const(0x0F)
_CTRL_REG1 = const(0x20)
_CTRL_REG2 = const(0x21)
_CTRL_REG3 = const(0x22)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_REFERENCE = const(0x26)  # reading it settles the high-pass filter
_OUT_X_L = const(0x28)
_FIFO_CTRL = const(0x2E)
_FIFO_SRC = const(0x2F)
_INT1_CFG = const(0x30)
_INT1_THS = const(0x32)
_INT1_DURATION = const(0x33)

_LIS3DH = const(0x33)
_POWER_DOWN = const(0x07)
_XYZ_50_HZ = const(0x47)  # in normal mode: high resolution would cut the bandwidth to 5.6 Hz
_HIGH_PASS_DETECTOR_1 = const(0x01)  # and not the samples, which keep their gravity
_DETECTOR_1_TO_INT1 = const(0x40)
_BLOCK_UPDATE = const(0x80)
_FIFO_ENABLE = const(0x40)
_LATCH_INT1 = const(0x08)
_BYPASS = const(0x00)
_STREAM = const(0x80)
_FULL = const(0x40)
_EMPTY = const(0x20)
_COUNT = const(0x1F)  # stops at 31
_ANY_AXIS_HIGH = const(0x2A)
_DETECTED = const(0x40)

_FIFO_SETS = const(32)
_RANGES = {2: (0x00, 4, 2), 4: (0x10, 8, 1), 8: (0x20, 16, 1)}  # bits, mg/LSB, and the threshold nearest to 32 mg
_HALF_RANGE_LSB = const(512)


@micropython.viper
def _decode(raw: ptr8, sets: int, gain: int, zeros: ptr16, samples: ptr16) -> object:
    """From left-justified 10-bit values to mg."""
    i = 0
    out = 0
    while out < 3 * sets:
        samples[out] = ((raw[i + 1] ^ 0x80) << 2 | raw[i] >> 6) * gain - zeros[0]
        samples[out + 1] = ((raw[i + 3] ^ 0x80) << 2 | raw[i + 2] >> 6) * gain - zeros[1]
        samples[out + 2] = ((raw[i + 5] ^ 0x80) << 2 | raw[i + 4] >> 6) * gain - zeros[2]
        out += 3
        i += 6


class Lis3dh(Accelerometer):
    """Its FIFO holds 0.64 s."""

    name = "LIS3DH"
    fifo_sets = _FIFO_SETS

    def __init__(self, registers: "Registers", offset_mg: "Sequence[int]" = (0, 0, 0), range_g: int = 4) -> None:
        self._range_bits, self._gain, self._threshold = _RANGES[range_g]
        super().__init__(registers.where, registers.advice, offset_mg, _HALF_RANGE_LSB * self._gain)
        self._registers = registers
        self._detector = bytearray(2)

    def start(self) -> None:
        registers = self._registers
        self._check_id(registers.read(_WHO_AM_I), _LIS3DH)
        registers.write(_CTRL_REG1, _POWER_DOWN)  # it has no reset, so everything that matters is written
        registers.write(_CTRL_REG2, _HIGH_PASS_DETECTOR_1)
        registers.write(_CTRL_REG3, _DETECTOR_1_TO_INT1)
        registers.write(_CTRL_REG4, _BLOCK_UPDATE | self._range_bits)
        registers.write(_CTRL_REG5, _FIFO_ENABLE | _LATCH_INT1)
        registers.write(_INT1_THS, self._threshold)
        registers.write(_INT1_DURATION, 0)
        registers.read(_REFERENCE)
        registers.write(_INT1_CFG, _ANY_AXIS_HIGH)
        registers.write(_FIFO_CTRL, _BYPASS)
        registers.write(_FIFO_CTRL, _STREAM)
        registers.write(_CTRL_REG1, _XYZ_50_HZ)

    def read(self) -> int:
        registers = self._registers
        source = registers.read(_FIFO_SRC)
        sets = source & _COUNT
        if source & _EMPTY or not sets:  # a floating bus reads as one or the other
            if registers.read(_CTRL_REG1) != _XYZ_50_HZ:
                raise self._lost()
            return 0
        if source & _FULL:
            self.overruns += 1
            sets = _FIFO_SETS
        registers.read_into(_OUT_X_L, self._bursts[sets])
        _decode(self._raw, sets, self._gain, self._zeros, self.samples)
        if self._must_clip:
            clip(self.samples, sets)
        return sets

    def stirred(self) -> bool:
        detector = self._detector
        self._registers.read_into(_INT1_CFG, detector)  # INT1_SRC follows; a chip that was reset has no detector
        return detector[0] != _ANY_AXIS_HIGH or detector[1] & _DETECTED != 0
