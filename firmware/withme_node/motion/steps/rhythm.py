"""Counts the beats of the magnitude while they come evenly."""

from array import array

from withme_node.lap import lap_diff
from withme_node.motion.steps.log import StepLog
from withme_node.viper import const

_SAMPLE_MS = const(50)
_CONFIRMING = const(4)  # even beats that start a bout


class Counter:
    """Holds back a bout's first steps until enough of them have come evenly."""

    sample_ms = _SAMPLE_MS

    def __init__(self, log: StepLog) -> None:
        self._log = log
        self.rest()

    def feed(self, xyz: "array[int]", magnitudes: "array[int]", count: int, end_ms: int) -> None:
        for i in range(count):
            self._fast += (magnitudes[i] - self._fast) >> 1
            self._slow += (self._fast - self._slow) >> 3
            at_ms = end_ms - (count - 1 - i) * _SAMPLE_MS
            if self._high and self._fast < self._slow:
                self._high = False
                self._beat(at_ms)
            elif self._fast > self._slow + 30:
                self._high = True
            if self._run and lap_diff(at_ms, self._last_ms) > 1200:
                self._run = self.period_ms = 0

    def _beat(self, at_ms: int) -> None:
        gap_ms = lap_diff(at_ms, self._last_ms)
        even = 250 <= gap_ms <= 1200 and 3 * abs(gap_ms - self._gap_ms) < self._gap_ms
        self._run = self._run + 1 if even or self.period_ms else 1
        if self._run == _CONFIRMING:
            for back in range(_CONFIRMING - 1, 0, -1):
                self._log.add(at_ms - back * gap_ms)
        if self._run >= _CONFIRMING:
            self._log.add(at_ms)
            self.period_ms = (gap_ms + self._gap_ms) >> 1
        self._last_ms = at_ms
        self._gap_ms = gap_ms

    def rest(self) -> None:
        self._fast = self._slow = 1000
        self._high = False
        self._run = self._last_ms = self._gap_ms = self.period_ms = 0
