"""Where a step counter puts its steps."""

from array import array

from withme_node.lap import LAP_MS
from withme_node.viper import const

_KEPT = const(8)  # more than a step packet carries


class StepLog:
    """The running total, and the times of the newest steps."""

    def __init__(self, total: int = 0) -> None:
        self.total = total
        self._times_ms = array("H", bytes(2 * _KEPT))

    def add(self, at_ms: int) -> None:
        """Count one step. Steps come oldest first."""
        self.total += 1
        self._times_ms[self.total % _KEPT] = at_ms % LAP_MS

    def time_ms(self, back: int) -> int:
        """The lap time of the step `back` (0-7) before the newest."""
        return self._times_ms[(self.total - back) % _KEPT]
