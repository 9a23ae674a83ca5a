"""Grankin et al.'s method: a walk is known by the window of it in which the three axes' spectra are most alike.

The paper leaves the lengths open. Here a window is 3.2 s, and the best is picked from each 4 s of walking. As there,
it slides by one sample, so the spectra are updated rather than transformed afresh.
"""

from array import array

from withme_node.motion.gait import SIGNATURE_BYTES
from withme_node.motion.gait.maths import SINES, root
from withme_node.viper import const, micropython, ptr8, ptr16, ptr32

_LENGTH = const(64)
_BINS = const(32)  # without the constant one, and without the upper half, which mirrors the lower
_WINDOW = const(5)
_SPAN_WINDOWS = const(16)
_BIAS_MG = const(8192)
_SUM_BIAS = const(1 << 28)
_ONE = const(256)  # the sine table's scale and bias
_QUARTER = const(64)
_STEP_SHIFT = const(4)  # a signature is in steps of 16 mg, as coarse as the paper's sensor, and reaches ±2 g
_UNLIKE = const(1 << 29)


@micropython.viper
def _slide(sums: ptr32, sizes: ptr16, sines: ptr16, row: int, place: int, change_mg: int) -> int:
    """Change one sample of an axis's transform. Write the bins' sizes, within 3 %, and return the largest.

    A sum is of 64 samples within ±2^13 times sines within ±2^8. Being exact, it never drifts.
    """
    largest = 1
    angle = 0
    for i in range(row, row + _BINS):
        angle += 4 * place
        re = sums[2 * i] + change_mg * (sines[(angle + _QUARTER) & 0xFF] - _ONE)
        im = sums[2 * i + 1] + change_mg * (sines[angle & 0xFF] - _ONE)
        sums[2 * i] = re
        sums[2 * i + 1] = im
        re = re - _SUM_BIAS if re > _SUM_BIAS else _SUM_BIAS - re
        im = im - _SUM_BIAS if im > _SUM_BIAS else _SUM_BIAS - im
        if im > re:
            re, im = im, re
        size = re - (re >> 3) + (im >> 1)
        size = (size if size > re else re) >> 12
        sizes[i] = size
        if size > largest:
            largest = size
    return largest


@micropython.viper
def _unlikeness(sizes: ptr16, scales: ptr32) -> int:
    """The paper's SSD between the three spectra, each scaled to a peak of 2^10. It is under 2^27."""
    x_scale = scales[0]
    y_scale = scales[1]
    z_scale = scales[2]
    total = 0
    for i in range(_BINS):
        x = (sizes[i] * x_scale) >> 16
        y = (sizes[i + _BINS] * y_scale) >> 16
        z = (sizes[i + 2 * _BINS] * z_scale) >> 16
        total += (x - y) * (x - y) + (x - z) * (x - z) + (y - z) * (y - z)
    return total


@micropython.viper
def _copy_strongest(ring: ptr16, totals: ptr32, out: ptr8) -> object:
    """Copy the axis with the largest mean, less that mean. Every shift is compared, so it may start anywhere."""
    strongest = row = mean = 0
    for axis in range(3):
        away = totals[axis] - _LENGTH * _BIAS_MG
        if away < 0:
            away = 0 - away
        if away >= strongest:
            strongest = away
            row = axis * _LENGTH
            mean = totals[axis] >> 6
    for i in range(_LENGTH):
        code = 128 + ((ring[row + i] - mean + 8) >> _STEP_SHIFT)
        out[i] = 0 if code < 0 else 255 if code > 255 else code


@micropython.viper
def _least_squares(twice: ptr8, signature: ptr8, templates: ptr8, at: int) -> int:
    """The least sum of squared differences over every circular shift, which is under 2^22."""
    for i in range(_LENGTH):
        twice[i] = twice[i + _LENGTH] = signature[i]
    least = _UNLIKE
    for shift in range(_LENGTH):
        total = 0
        i = at
        j = shift
        while i < at + _LENGTH and total < least:
            a = twice[j] - templates[i]
            b = twice[j + 1] - templates[i + 1]
            c = twice[j + 2] - templates[i + 2]
            d = twice[j + 3] - templates[i + 3]
            total += a * a + b * b + c * c + d * d
            i += 4
            j += 4
        if total < least:
            least = total
    return least


class Gait:
    """Gives a signature for each four seconds in which steps are counted."""

    code = 2
    seconds = 4
    settled = True
    same_distance = 384  # 96 mg root mean square
    compared_at_once = 1

    def __init__(self) -> None:
        self.signature = bytearray(SIGNATURE_BYTES)
        self._best = bytearray(SIGNATURE_BYTES)
        self._twice = bytearray(2 * SIGNATURE_BYTES)
        self._ring = array("H", [_BIAS_MG] * (3 * _LENGTH))
        self._totals = array("i", [_LENGTH * _BIAS_MG] * 3)
        self._sums = array("i", [_SUM_BIAS] * (2 * 3 * _BINS))
        self._sizes = array("H", bytes(2 * 3 * _BINS))
        self._scales = array("i", (0, 0, 0))
        self._least = _UNLIKE
        self._place = self._held = self._windows = 0

    def feed(self, xyz: "array[int]", period_ms: int) -> bool:
        self._held = min(self._held + _WINDOW, _LENGTH + _WINDOW)
        is_walking = period_ms and self._held == _LENGTH + _WINDOW
        for sample in range(_WINDOW):
            self._take(xyz, 3 * sample)
            if is_walking:
                unlikeness = _unlikeness(self._sizes, self._scales)
                if unlikeness < self._least:
                    self._least = unlikeness
                    _copy_strongest(self._ring, self._totals, self._best)
        if is_walking:
            self._windows += 1
        if self._windows < _SPAN_WINDOWS:
            return False
        self.signature, self._best = self._best, self.signature
        self._least = _UNLIKE
        self._windows = 0
        return True

    def rest(self) -> None:
        self._held = 0

    def distance(self, signature: bytearray, templates: bytearray, at: int) -> int:
        return root(_least_squares(self._twice, signature, templates, at) << 6)

    def _take(self, xyz: "array[int]", at: int) -> None:
        ring, place = self._ring, self._place
        for axis in range(3):
            change_mg = xyz[at + axis] - ring[axis * _LENGTH + place]
            ring[axis * _LENGTH + place] += change_mg
            self._totals[axis] += change_mg
            self._scales[axis] = (1 << 26) // _slide(self._sums, self._sizes, SINES, axis * _BINS, place, change_mg)
        self._place = (place + 1) % _LENGTH
