"""Analog Devices ADXL362, on SPI in mode 0."""

from array import array

from withme_node.drivers.accelerometer import BURST_SETS, Accelerometer
from withme_node.ports.clock import sleep_ms
from withme_node.viper import const, micropython, ptr8, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from withme_node.drivers.bus import SpiLink

_WRITE = const(0x0A)
_READ = const(0x0B)
_READ_FIFO = const(0x0D)

_DEVID_AD = const(0x00)
_PARTID = const(0x02)
_STATUS = const(0x0B)  # FIFO_ENTRIES follows, and counts 16-bit words, not XYZ sets
_SOFT_RESET = const(0x1F)
_THRESH_ACT_L = const(0x20)
_ACT_INACT_CTL = const(0x27)
_FIFO_CONTROL = const(0x28)
_FILTER_CTL = const(0x2C)
_POWER_CTL = const(0x2D)

_ANALOG_DEVICES = const(0xAD)
_ADXL362 = const(0xF2)
_RESET_CODE = const(0x52)
_UNCONFIGURED = const(0x80)
_ACTIVITY = const(0x10)  # until the status is read
_OVERRUN = const(0x08)
_REFERENCED_ACTIVITY = const(0x03)
_STREAM = const(0x02)
_QUARTER_BANDWIDTH_50_HZ = const(0x12)
_MEASURE = const(0x02)

_FIFO_WORDS = const(512)
_STIR_MG = const(32)  # eight times its noise
_RESET_MS = const(2)  # it takes about 0.5
_RANGES = {2: (0x00, 1024), 4: (0x40, 2048), 8: (0x80, 4357)}  # bits, and mg/LSB in 1/1024: 8 g is 235 LSB/g
_LIMIT_MG = const(8191)
_OFFSET_BIAS_MG = const(8192)

# The decoder's state. It starts with the x, y and z of the set being gathered, which may span two bursts.
_AXIS = const(3)  # that comes next
_OUT = const(4)
_GAIN = const(5)


@micropython.viper
def _decode(raw: ptr8, words: int, state: ptr16, offsets: ptr16, samples: ptr16) -> object:
    """Append each whole run of X, Y and Z words to `samples`. 12 bits times a gain under 2^13 stay under 2^25."""
    axis = state[_AXIS]
    out = state[_OUT]
    gain = state[_GAIN]
    i = 0
    end = 2 * words
    while i < end:
        high = raw[i + 1]
        tag = high >> 6
        if tag != axis:
            axis = 0
        if tag == axis:
            value = (((high << 8 | raw[i]) + 0x800) & 0xFFF) - 0x800
            mg = ((value * gain + 512) >> 10) + _OFFSET_BIAS_MG - offsets[axis]
            if mg > _LIMIT_MG:
                mg = _LIMIT_MG
            if mg + _LIMIT_MG < 0:
                mg = 0 - _LIMIT_MG
            state[axis] = mg + _LIMIT_MG
            axis += 1
            if axis == 3:
                samples[out] = state[0] - _LIMIT_MG
                samples[out + 1] = state[1] - _LIMIT_MG
                samples[out + 2] = mg
                out += 3
                axis = 0
        i += 2
    state[_AXIS] = axis
    state[_OUT] = out


class Adxl362(Accelerometer):
    """Its FIFO holds 3.4 s, as tagged words that need not start or end with a whole set."""

    name = "ADXL362"
    fifo_sets = 170
    longest_wait_ms = 2000

    def __init__(self, link: "SpiLink", offset_mg: "Sequence[int]" = (0, 0, 0), range_g: int = 4) -> None:
        super().__init__(link.where, link.advice, offset_mg)
        self._link = link
        self._range_bits, gain = _RANGES[range_g]
        self._state = array("H", (0, 0, 0, 0, 0, gain))
        self._ask_status = bytearray((_READ, _STATUS))
        self._ask = bytearray((_READ, 0))
        self._ask_fifo = bytearray((_READ_FIFO,))
        self._status = bytearray(3)
        self._word = memoryview(self._raw)[:2]

    def start(self) -> None:
        self._check_id(self._read(_DEVID_AD), _ANALOG_DEVICES)
        self._write(_SOFT_RESET, _RESET_CODE)
        sleep_ms(_RESET_MS)
        self._check_id(self._read(_PARTID), _ADXL362)  # after a poor power-up, it is only right once reset
        self._write(_THRESH_ACT_L, (_STIR_MG << 10) // self._state[_GAIN])
        self._write(_ACT_INACT_CTL, _REFERENCED_ACTIVITY)
        self._write(_FIFO_CONTROL, _STREAM)
        self._write(_FILTER_CTL, self._range_bits | _QUARTER_BANDWIDTH_50_HZ)
        self._write(_POWER_CTL, _MEASURE)
        self._state[_AXIS] = 0

    def read(self) -> int:
        status = self._status
        state = self._state
        self._link.exchange(self._ask_status, status)
        words = status[1] | (status[2] & 3) << 8
        if status[0] & _UNCONFIGURED or words > _FIFO_WORDS or not (words or self._read(_POWER_CTL) == _MEASURE):
            raise self._lost()
        if status[0] & _OVERRUN or words == _FIFO_WORDS:
            self.overruns += 1
            state[_AXIS] = 0
        elif words + state[_AXIS] > _FIFO_WORDS:
            words -= 1  # one set too many for `samples`
        state[_OUT] = 0
        while words:
            sets = words // 3 if words < 3 * BURST_SETS else BURST_SETS
            taken = 3 * sets or 1
            self._link.exchange(self._ask_fifo, self._bursts[sets] if sets else self._word)
            _decode(self._raw, taken, state, self._offsets, self.samples)
            words -= taken
        return state[_OUT] // 3

    def stirred(self) -> bool:
        self._link.exchange(self._ask_status, self._status)
        return self._status[0] & (_ACTIVITY | _UNCONFIGURED) != 0

    def _read(self, register: int) -> int:
        self._ask[1] = register
        self._link.exchange(self._ask, self._word)
        return self._raw[0]

    def _write(self, register: int, value: int) -> None:
        self._link.exchange(bytearray((_WRITE, register, value)))
