"""Describes a stride's harmonics in 64 bytes that depend neither on how the node is turned nor on when a stride starts.

Each harmonic is split into its parts along and across gravity. Their sizes say how hard someone walks. How their
phases stand to each other is the shape of the stride, which is the more personal: it is read from products in which
the starting time cancels. A product is between -1 and 1, and fades to 0 as a harmonic sinks into the noise.
"""

from withme_node.motion.gait.maths import octaves, root
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_BIAS_MG = const(8192)
_NOISE_MG = const(14)  # about what one stride differs from the next by, at any harmonic
_NOISE_OCTAVES = const(121)
_ONE = const(128)  # of every unit vector and phase
_STEP = const(2)  # the harmonic at the step rate: the strongest, and the clock for the rest

# Where each kind of number starts. Sizes take 32 to an octave, and the others 64 to a unit from 128, so that each
# varies about as much within one person's walk.
_SIZES = const(0)  # of each harmonic: vertical, horizontal
_SWIRLS = const(16)  # of each harmonic: whether the horizontal motion is a line, or circles left or right
_LEANS = const(24)  # of each harmonic: twice the horizontal phase against the vertical; real, imaginary
_LINKS = const(40)  # from each harmonic to the next but one: vertical, horizontal; real, imaginary

# A harmonic is a list of real and imaginary parts: of its horizontal x, y and z, then of its vertical part.
_VERTICAL = const(6)


class Shape:
    """Call `level`, then `add` for each harmonic in order."""

    def __init__(self) -> None:
        self.numbers = bytearray(64)
        self._up = [0, 0, 0]  # 1024 long
        self._units = [[0] * 8 for _ in range(3)]  # the newest harmonics, by their number modulo 3
        self._step_re = self._step_im = 0

    def level(self, mean: "array[int]") -> None:
        """Take the mean acceleration, biased by 8192, for gravity."""
        x, y, z = mean[0] - _BIAS_MG, mean[1] - _BIAS_MG, mean[2] - _BIAS_MG
        length = root(x * x + y * y + z * z) + 1
        for axis in range(3):
            self._up[axis] = ((mean[axis] - _BIAS_MG) << 10) // length

    def add(self, number: int, harmonic: "list[int]") -> None:
        """Take x, y and z in mg. A range of ±8192 keeps the sum of their squares under 2^30."""
        unit = self._units[number % 3]
        self._split(harmonic, unit)
        at = 2 * (number - 1)
        self.numbers[_SIZES + at] = _normalise(unit, _VERTICAL, 8)
        self.numbers[_SIZES + at + 1] = _normalise(unit, 0, _VERTICAL)
        self.numbers[_SWIRLS + number - 1] = self._swirl(unit)
        self._lean(unit, _LEANS + at)
        if number == _STEP:
            self._step_re, self._step_im = unit[_VERTICAL], unit[_VERTICAL + 1]
        elif number > _STEP:
            lower = self._units[(number - _STEP) % 3]
            at = _LINKS + 4 * (number - _STEP - 1)
            self._link(lower, unit, _VERTICAL, 8, at)
            self._link(lower, unit, 0, _VERTICAL, at + 2)

    def _split(self, harmonic: "list[int]", unit: "list[int]") -> None:
        up = self._up
        for part in range(2):
            vertical = (harmonic[part] * up[0] + harmonic[2 + part] * up[1] + harmonic[4 + part] * up[2] + 512) >> 10
            unit[_VERTICAL + part] = vertical
            for axis in range(3):
                unit[2 * axis + part] = harmonic[2 * axis + part] - ((vertical * up[axis] + 512) >> 10)

    def _swirl(self, unit: "list[int]") -> int:
        """Twice the upward part of the cross product of the real and the imaginary vector."""
        up = self._up
        x = unit[2] * unit[5] - unit[4] * unit[3]
        y = unit[4] * unit[1] - unit[0] * unit[5]
        z = unit[0] * unit[3] - unit[2] * unit[1]
        return 128 + ((x * up[0] + y * up[1] + z * up[2] + (1 << 16)) >> 17)

    def _lean(self, unit: "list[int]", at: int) -> None:
        """The horizontal part squared, which drops its direction, against the vertical part squared."""
        re = im = 0
        for i in range(0, _VERTICAL, 2):
            re += unit[i] * unit[i] - unit[i + 1] * unit[i + 1]
            im += 2 * unit[i] * unit[i + 1]
        a, b = unit[_VERTICAL], unit[_VERTICAL + 1]
        self._write_product(at, re, im, (a * a - b * b) // _ONE, -2 * a * b // _ONE)

    def _link(self, lower: "list[int]", upper: "list[int]", start: int, stop: int, at: int) -> None:
        """The lower harmonic against the upper, which runs ahead of it by the step's own phase."""
        re = im = 0
        for i in range(start, stop, 2):
            re += lower[i] * upper[i] + lower[i + 1] * upper[i + 1]
            im += lower[i + 1] * upper[i] - lower[i] * upper[i + 1]
        self._write_product(at, re, im, self._step_re, self._step_im)

    def _write_product(self, at: int, re: int, im: int, by_re: int, by_im: int) -> None:
        """Multiply a complex number in 2^-14 by one in 2^-7."""
        self.numbers[at] = 128 + ((re * by_re - im * by_im + (1 << 14)) >> 15)
        self.numbers[at + 1] = 128 + ((re * by_im + im * by_re + (1 << 14)) >> 15)


def _normalise(unit: "list[int]", start: int, stop: int) -> int:
    """Scale these parts to a length of nearly one, or less near the noise. Return the code of their size."""
    square = _NOISE_MG * _NOISE_MG
    for i in range(start, stop):
        square += unit[i] * unit[i]
    size = root(square)
    for i in range(start, stop):
        unit[i] = (unit[i] * _ONE + (size >> 1)) // size
    return min(octaves(size) - _NOISE_OCTAVES, 255)
