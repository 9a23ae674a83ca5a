"""One node's part of a recording: batches in, timed blocks out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from withme.device.stream import Batch, calibrated_field
from withme.device.timing import Delay, SampleClock
from withme.traces import Block
from withme.traces.recording import Floats

_BLOCK_S = 2.0  # 40 reads time a sensor to a few ms, and little is lost if the computer dies
_SHORTEST_GAP_SAMPLES = 1.5
_PAUSE_S = 0.1  # more than a slow sensor and the timing of a read can explain
_FIELD_AGE_S = 0.025  # on average, of a reading that is made 20 times a second
_FIELD_REACH_S = 0.25  # further than this from any reading, the field is unknown


class Take:
    """Times are by the clock of the node whose `delay` is `base`, or by this node's own, and end before `seconds`."""

    def __init__(self, seconds: float, base: Delay | None, has_field: bool, compass: Sequence[int] | None) -> None:
        self.delay = Delay()
        self.clock = SampleClock()
        self.samples = 0
        self.gaps: list[tuple[float, float]] = []  # when, and how long
        self.fault: str | None = None  # while the accelerometer is lost
        self.last_s = 0.0  # of the last sample that was given out
        self._seconds = seconds
        self._base = base
        self._has_field = has_field
        self._compass = compass
        self._pending: list[Batch] = []
        self._fields: list[tuple[float, Floats]] = []
        self._latest: Batch | None = None
        self._sampled_s = 0.0  # the last read that gave samples
        self._is_unbroken = False  # the pending samples follow straight on from the last block

    @property
    def now_s(self) -> float:
        return self._latest.node_s + self._shift_s() if self._latest else 0.0

    def add(self, batches: Sequence[Batch]) -> Iterator[Block]:
        for batch in batches:  # all first: after a stall of ours, only the last is on time
            self.delay.add(batch)
        for batch in batches:
            if self._follows_a_loss(batch):
                yield from self.flush()
                self.clock.restart()
                self._is_unbroken = False
            self._latest, self.fault = batch, batch.fault
            if batch.field_ut is not None:
                self._fields.append((batch.node_s - _FIELD_AGE_S, batch.field_ut))
            if len(batch.accel_g):
                self.clock.add(batch)
                self._sampled_s = batch.node_s
                self._pending.append(batch)
            if self._pending and batch.node_s - self._pending[0].node_s >= _BLOCK_S:
                yield from self.flush()

    def flush(self) -> Iterator[Block]:
        """Give out what is pending."""
        if not self._pending:
            return
        accel_g = np.concatenate([batch.accel_g for batch in self._pending])
        numbers = self._pending[-1].total + np.arange(1.0 - len(accel_g), 1)
        self._pending = []
        node_s = self.clock.times_s(numbers)
        t = self._joined(node_s + self._shift_s())
        field_ut = self._field_at(node_s) if self._has_field else None
        wanted = (t > self.last_s) & (t < self._seconds)
        if wanted.any():
            t = t[wanted]
            if self.samples and (gap_s := t[0] - self.last_s) > _SHORTEST_GAP_SAMPLES * self.clock.period_s:
                self.gaps.append((self.last_s, float(gap_s)))
            self.samples += len(t)
            self.last_s, self._is_unbroken = float(t[-1]), bool(wanted[-1])
            yield Block(t, accel_g[wanted], None if field_ut is None else field_ut[wanted])

    def _follows_a_loss(self, batch: Batch) -> bool:
        """The node has lost samples, or the cable a line, or the sensor has paused."""
        latest, count = self._latest, len(batch.accel_g)
        if not latest:
            return False
        has_paused = count > 0 and batch.node_s - self._sampled_s > 1.25 * count * self.clock.period_s + _PAUSE_S
        return has_paused or (batch.breaks, batch.total - count) != (latest.breaks, latest.total)

    def _shift_s(self) -> float:
        return self.delay.s - self._base.s if self._base else 0.0

    def _joined(self, t: Floats) -> Floats:
        """Each fit differs a little from the one before. Spread that over the block, so that time never jumps."""
        if not self._is_unbroken:
            return t
        usual_s = len(t) * self.clock.period_s
        return np.linspace(self.last_s, np.clip(t[-1], *self.last_s + usual_s * np.array([0.8, 1.2])), len(t) + 1)[1:]

    def _field_at(self, node_s: Floats) -> Floats:
        readings, self._fields = self._fields, self._fields[-2:]
        if not readings:
            return np.full((len(node_s), 3), math.nan)
        read_s, values = np.array([at_s for at_s, _ in readings]), np.array([field for _, field in readings])
        field_ut = np.column_stack([np.interp(node_s, read_s, axis) for axis in values.T])
        field_ut[np.abs(node_s[:, None] - read_s).min(axis=1) > _FIELD_REACH_S] = math.nan
        return calibrated_field(field_ut, self._compass)
