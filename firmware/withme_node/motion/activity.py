"""Names what the wearer is doing."""

from array import array

from withme_node.events import ACTIVE, RUNNING, STILL, WALKING
from withme_node.viper import const

_RUNNING_PERIOD_MS = const(420)
_SETTLING_WINDOWS = const(4)


class Activity:
    """Still, active, walking or running, with the cadence in steps a minute."""

    def __init__(self) -> None:
        self.kind = STILL
        self.cadence = 0
        self._doubted = 0

    def update(self, moving: bool, period_ms: int, magnitudes: "array[int]") -> bool:
        """Take one window. True if `kind` changed."""
        if period_ms:
            seen = RUNNING if period_ms < _RUNNING_PERIOD_MS else WALKING
        else:
            seen = ACTIVE if moving else STILL
        self._doubted = 0 if seen == self.kind else self._doubted + 1
        changed = self._doubted == _SETTLING_WINDOWS
        if changed:
            self.kind = seen
            self._doubted = 0
        if self.kind < WALKING:
            self.cadence = 0
        elif period_ms:
            self.cadence = 60_000 // period_ms
        return changed
