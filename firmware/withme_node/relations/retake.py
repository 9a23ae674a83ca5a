"""The wearer's swing and turn, measured again over the very window of a tag.

Bosch et al. end both nodes' windows together. On a walk the features rise and fall about as fast as the windows
come, so no blend of two of the wearer's windows can stand in for that.
"""

from array import array

from withme_node.dsp.logs import log16
from withme_node.relations.window import ENDS_AT, MOVING, NO_TURN, STATE, SWING, TAG, TURN
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from withme_node.motion.compass import Compass
    from withme_node.motion.sense import Motion

_LAP_MS = const(64_000)
_WINDOW_MS = const(250)
_SAMPLES = const(5)
_VALUES = const(3 * _SAMPLES)
_WINDOWS = const(8)  # as many as the table keeps: `align` shows no older one as moving
_RING = const(_WINDOWS * _VALUES)
_FIFTH = const(37)  # to take from a logarithm


@micropython.viper
def _keep(ring: ptr16, xyz: ptr16, window: int) -> object:
    """The ring is there twice over, so that any five samples lie in a row."""
    at = (window & (_WINDOWS - 1)) * _VALUES
    for i in range(_VALUES):
        ring[at + i] = ring[_RING + at + i] = xyz[i]


@micropython.viper
def _swing(ring: ptr16, ends_at: int) -> int:
    """As `motion.features` finds it, of the five samples that end nearest to this moment, in 256ths of a window."""
    first = 3 * (((ends_at & (256 * _WINDOWS - 1)) * _SAMPLES + 128) >> 8)
    swing = 0
    for axis in range(3):
        at = first + axis
        mean = (ring[at] + ring[at + 3] + ring[at + 6] + ring[at + 9] + ring[at + 12] + 2) // _SAMPLES
        while at < first + _VALUES:
            swing += ring[at] - mean if ring[at] > mean else mean - ring[at]
            at += 3
    code = int(log16(swing)) - _FIFTH
    return code if code > 0 else 0


class Retake:
    """Keeps the wearer's last 2 s of samples. A proxy has none, and makes do with the blend."""

    def __init__(self, motion: "Motion") -> None:
        self._motion = motion
        self._ring = array("H", bytes(4 * _RING))
        self._compass: Compass | None = None

    def keep(self, window: int) -> None:
        _keep(self._ring, self._motion.xyz, window)

    def before(self, judge: "Callable[[array[int]], bool]") -> "Callable[[array[int]], bool]":
        """A method's `judge`, shown amended pairs."""
        return lambda pair: judge(self._amend(pair))

    @micropython.native
    def _amend(self, pair: "array[int]") -> "array[int]":
        if pair[STATE] != MOVING or pair[TAG + STATE] != MOVING:
            return pair
        pair[SWING] = _swing(self._ring, pair[ENDS_AT])
        if self._motion.compass is not None and pair[TURN] != NO_TURN and pair[TAG + TURN] != NO_TURN:
            compass = self._compass = self._compass or self._motion.compass.twin()
            end_ms = pair[ENDS_AT] * _WINDOW_MS >> 8
            compass.turn((end_ms - _WINDOW_MS) % _LAP_MS)
            turn = compass.turn(end_ms)
            if turn != NO_TURN:
                pair[TURN] = turn
        return pair
