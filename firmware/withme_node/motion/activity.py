"""Names what the wearer is doing, from the step counter's cadence and the hardness of the bounce."""

from withme_node.events import ACTIVE, RUNNING, STILL, WALKING
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_WINDOW_SAMPLES = const(5)
_GRAVITY_MG = const(1000)

# People break into a run at about 140 steps a minute. Near that, the bounce decides: a runner leaves the ground.
_FASTEST_WALK = const(146)
_SLOWEST_RUN = const(130)
_RUNNING_BOUNCE_MG = const(500)
_CADENCE_MARGIN = const(4)  # in favour of a run that is going on
_BOUNCE_MARGIN_MG = const(100)

# Windows for which another activity must be seen before it is named.
_TO_STEPPING = const(1)  # the counter has already made sure
_TO_ACTIVE = const(12)  # longer than a walk takes to be recognised, or than a turn hides it
_TO_OTHER = const(8)


@micropython.viper
def _bounce_mg(magnitudes: ptr16) -> int:
    """A window's mean distance from 1 g."""
    total = 0
    for i in range(_WINDOW_SAMPLES):
        off = magnitudes[i] - _GRAVITY_MG
        total += off if off > 0 else 0 - off
    return total // _WINDOW_SAMPLES


class Activity:
    """Still, active, walking or running, with the cadence in steps a minute."""

    def __init__(self) -> None:
        self.kind = STILL
        self.cadence = 0
        self._bounce_mg = 0
        self._doubted = 0  # windows in a row that looked like something else

    def update(self, moving: bool, period_ms: int, magnitudes: "array[int]") -> bool:
        """Take one window. True if `kind` changed."""
        seen = STILL
        if moving:
            self._bounce_mg += (_bounce_mg(magnitudes) - self._bounce_mg) >> 2
            seen = ACTIVE
        if period_ms:
            cadence = (60_000 + (period_ms >> 1)) // period_ms
            seen = self._gait(cadence)

        changed = False
        if seen == self.kind:
            self._doubted = 0
        else:
            self._doubted += 1
            if self._doubted >= self._patience(seen):
                self.kind = seen
                self._doubted = self.cadence = 0
                changed = True
        if period_ms and seen == self.kind:
            self.cadence = cadence
        return changed

    def _gait(self, cadence: int) -> int:
        bounce_mg = self._bounce_mg
        if self.kind == RUNNING:
            cadence += _CADENCE_MARGIN
            bounce_mg += _BOUNCE_MARGIN_MG
        if cadence > _FASTEST_WALK or (cadence >= _SLOWEST_RUN and bounce_mg >= _RUNNING_BOUNCE_MG):
            return RUNNING
        return WALKING

    def _patience(self, seen: int) -> int:
        if seen == ACTIVE:
            return _TO_ACTIVE
        return _TO_STEPPING if seen >= WALKING and self.kind < WALKING else _TO_OTHER
