"""Simulated time."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

US_PER_S = 1_000_000


@dataclass(order=True)
class Timer:
    due_us: int
    order: int
    action: Callable[[], None] | None = field(compare=False)

    def cancel(self) -> None:
        self.action = None


class Clock:
    """True time in microseconds, which moves only when it is told to, and the things that are due on it."""

    def __init__(self) -> None:
        self.now_us = 0
        self._timers: list[Timer] = []
        self._order = itertools.count()

    @property
    def now_s(self) -> float:
        return self.now_us / US_PER_S

    def after(self, delay_us: int, action: Callable[[], None]) -> Timer:
        timer = Timer(self.now_us + max(0, delay_us), next(self._order), action)
        heapq.heappush(self._timers, timer)
        return timer

    def next_due_us(self) -> int | None:
        while self._timers and self._timers[0].action is None:
            heapq.heappop(self._timers)
        return self._timers[0].due_us if self._timers else None

    def step(self, limit_us: int) -> bool:
        """Go to the next timer and run it. If none is due by `limit_us`, go there instead and return False."""
        due_us = self.next_due_us()
        if due_us is None or due_us > max(limit_us, self.now_us):
            self.now_us = max(self.now_us, limit_us)
            return False
        self.now_us = max(self.now_us, due_us)
        if action := heapq.heappop(self._timers).action:
            action()
        return True

    def advance(self, seconds: float) -> None:
        end_us = self.now_us + round(seconds * US_PER_S)
        while self.step(end_us):
            pass
