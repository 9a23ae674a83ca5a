"""Magnitude-squared coherence of two 160-sample signals, from two Hann segments each."""

from array import array

from withme_node.dsp.fft import COSINES, transform
from withme_node.viper import const, micropython, ptr16, ptr32

_SEGMENT = const(80)
_LENGTH = const(160)
_BINS = const(41)
_SECOND = const(82)  # where the second segment's spectrum starts
_BIAS = const(1 << 17)

_segment = array("i", bytes(4 * _SEGMENT))
_first = array("i", bytes(8 * _SECOND))
_other = array("i", bytes(8 * _SECOND))


@micropython.viper
def _centre(ring: ptr16, start: int, out: ptr32) -> int:
    """Copy a segment, times 80, less its mean; return its absolute sum. Samples under 2^13 keep that under 2^26."""
    total = 0
    for i in range(_SEGMENT):
        total += ring[(start + i) % _LENGTH]
    spread = 0
    for i in range(_SEGMENT):
        value = _SEGMENT * ring[(start + i) % _LENGTH] - total
        out[i] = value + (_BIAS << 3)
        if value < 0:
            value = 0 - value
        spread += value
    return spread


@micropython.viper
def _taper(segment: ptr32, cosines: ptr16, divisor: int) -> object:
    """Apply a 10-bit Hann window and divide. Values under 2^20 keep the product under 2^30."""
    for i in range(_SEGMENT):
        hann = (16384 + 8 - cosines[i]) >> 4
        segment[i] = _BIAS + ((segment[i] - (_BIAS << 3)) * hann + (divisor >> 1)) // divisor


@micropython.viper
def _level(spectra: ptr32) -> object:
    """Scale each bin, both segments alike, so that its largest part is 1024. Coherence does not depend on that."""
    for k in range(_BINS):
        peak = 1
        for part in range(4):
            value = spectra[2 * k + (part & 1) + (part >> 1) * _SECOND] - _BIAS
            if value < 0:
                value = 0 - value
            if value > peak:
                peak = value
        for part in range(4):
            i = 2 * k + (part & 1) + (part >> 1) * _SECOND
            spectra[i] = _BIAS + ((spectra[i] - _BIAS) << 10) // peak


@micropython.viper
def _mean_coherence(x: ptr32, y: ptr32) -> int:
    """In thousandths. Parts within ±1024 keep each sum under 2^22, and 8 bits go before those are squared."""
    total = 0
    for k in range(_BINS):
        xx = yy = re = im = 0
        for segment in range(2):
            i = 2 * k + segment * _SECOND
            a = x[i] - _BIAS
            b = x[i + 1] - _BIAS
            c = y[i] - _BIAS
            d = y[i + 1] - _BIAS
            xx += a * a + b * b
            yy += c * c + d * d
            re += a * c + b * d
            im += b * c - a * d
        re >>= 8
        im >>= 8
        power = (xx >> 8) * (yy >> 8) >> 10
        if power:
            total += (re * re + im * im) // power
    return total * 1000 // (_BINS << 10)


def _spectra(ring: "array[int]", oldest: int, out: "array[int]") -> None:
    spread = max(_centre(ring, oldest, _segment), _centre(ring, oldest + _SEGMENT, _segment))
    for segment in range(2):
        _centre(ring, oldest + segment * _SEGMENT, _segment)
        _taper(_segment, COSINES, (spread >> 6) + 1)  # as large as the transform allows
        transform(_segment, out, segment * _SECOND)
    _level(out)


def coherence(first: "array[int]", other: "array[int]", oldest: int) -> int:
    """The mean over every bin, in thousandths, for two rings whose oldest sample is at `oldest`."""
    _spectra(first, oldest, _first)
    _spectra(other, oldest, _other)
    return _mean_coherence(_first, _other)
