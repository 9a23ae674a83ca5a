"""When samples were taken: from a sensor's count to its node's clock, and from there to the first node's."""

from collections import deque

import numpy as np

from withme.device.stream import Batch
from withme.traces.recording import Floats

NOMINAL_PERIOD_S = 0.02
_MEMORY_S = 30.0  # a sensor's rate wanders as it warms, and crystals part by up to 3 ms in this time
_SHORTEST_FIT_S = 0.5  # any less says little about the rate


class SampleClock:
    """Fits a line to how many samples a node had read by when. Samples are numbered from 1."""

    def __init__(self) -> None:
        self.period_s = NOMINAL_PERIOD_S
        self._reads: deque[tuple[float, int]] = deque()

    def restart(self) -> None:
        """Samples were lost, so the count says nothing about what came before. The rate still holds."""
        self._reads.clear()

    def add(self, batch: Batch) -> None:
        self._reads.append((batch.node_s, batch.total))
        while self._reads[0][0] < batch.node_s - _MEMORY_S:
            self._reads.popleft()

    def fit_period_s(self) -> float:
        read_s, totals = np.array(self._reads, dtype=np.float64).T
        if np.ptp(read_s) >= _SHORTEST_FIT_S and np.ptp(totals):
            self.period_s = 1 / float(np.polyfit(read_s - read_s[0], totals, 1)[0])
        return self.period_s

    def times_s(self, numbers: Floats) -> Floats:
        """By the node's clock. At a read, the newest sample is half a period old on average."""
        read_s, total = np.mean(self._reads, axis=0)
        times_s: Floats = read_s + (numbers - total - 0.5) * self.fit_period_s()
        return times_s


class Delay:
    """How far the host's clock is ahead of a node's. USB can only make a line late, so the earliest tells best."""

    def __init__(self) -> None:
        self.s = 0.0
        self._candidates: deque[tuple[float, float]] = deque()  # ever later, and ever more delayed

    def add(self, batch: Batch) -> None:
        candidates, delay_s = self._candidates, batch.host_s - batch.node_s
        while candidates and candidates[-1][1] >= delay_s:
            candidates.pop()
        candidates.append((batch.node_s, delay_s))
        while candidates[0][0] < batch.node_s - _MEMORY_S:
            candidates.popleft()
        self.s = candidates[0][1]
