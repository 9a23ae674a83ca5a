"""Writes down all that one node reads in a scene, in the order in which it reads it.

The node is run once here, on CPython, against a model of the ADXL362's FIFO. On ARM the same code then reads the
same bytes straight from the file, so the counts hold the real driver and none of the model.
"""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bench.guest import Rig
from withme.replay.actor import REPLAY_KEY, cast
from withme.replay.air import Advert
from withme.replay.generate import Movement, rest, walk
from withme.replay.sensor import Sensor
from withme.replay.simulation import Simulation
from withme_node.settings import TAG, WEARER

WARM_UP_S = 16  # until every tag has joined and every buffer is full
MEASURED_S = 12
MEASURED_STILL_S = 64  # twice the time between a dozing node's checks of its sensor
_SENSOR_HZ = 50.0
_FIFO_BYTES = 6 * 170
_PLACES = ("pocket", "bag")


@dataclass(frozen=True)
class Case:
    """A generated walk (or rest), by a tag or by a wearer who carries some tags and hears their every advert."""

    role: str = TAG
    tags: int = 0
    is_sealed: bool = False
    is_still: bool = False
    has_compass: bool = False
    methods: dict[str, str] = field(default_factory=dict)

    def settings(self) -> dict[str, Any]:
        return {"role": self.role, "key": REPLAY_KEY if self.is_sealed else None, **self.methods}

    @property
    def seconds(self) -> int:
        return WARM_UP_S + (MEASURED_STILL_S if self.is_still else MEASURED_S)

    def movement(self) -> Movement:
        seconds = self.seconds + 3
        return rest(seconds) if self.is_still else walk(seconds, place="wrist" if self.role == WEARER else "pocket")


class _Recorder:
    """Answers the rig's reads, as the air and the chip would, and keeps the answers."""

    def __init__(self, case: Case) -> None:
        self.tape = bytearray()
        self._sensor = Sensor(case.movement().recording("node"), _SENSOR_HZ)
        self._adverts = deque(_adverts_of_tags(case))
        self._has_compass = case.has_compass
        self._fifo = bytearray()
        self._queued: deque[bytes] = deque()
        self._command = b""

    def begin_tick(self, now_ms: int, elapsed_ms: int) -> None:
        heard = []
        while self._adverts and self._adverts[0].t * 1000 <= now_ms:
            advert = self._adverts.popleft()
            heard += [advert.data, bytes([min(now_ms - int(advert.t * 1000), 255)])]
        self._queued += [np.array([elapsed_ms, len(heard) // 2], "<u2").tobytes(), *heard]
        accel_mg = self._sensor.read(now_ms / 1000).accel_mg.astype(int)
        self._fifo += ((accel_mg // 2 & 0x3FFF) | np.arange(3) << 14).astype("<u2").tobytes()
        del self._fifo[:-_FIFO_BYTES]
        if self._has_compass:
            turned = np.sin(now_ms / 200) / 3
            self._queued.append((450 * np.array([np.sin(turned), 0, np.cos(turned)])).astype("<i2").tobytes())

    def write(self, command: bytearray) -> None:
        self._command = bytes(command)

    def readinto(self, buffer: Any) -> None:
        view = memoryview(buffer).cast("B")
        if self._queued:
            reply = self._queued.popleft()
        elif self._command == b"\x0d":  # the FIFO
            reply, self._fifo = bytes(self._fifo[: len(view)]), self._fifo[len(view) :]
        elif self._command == b"\x0b\x0b":  # STATUS and FIFO_ENTRIES
            reply = b"\x43" + (len(self._fifo) // 2).to_bytes(2, "little")
        else:  # POWER_CTL
            reply = b"\x02"
        view[:] = reply
        self.tape += reply


def record(case: Case, path: Path) -> tuple[int, Sequence[int]]:
    """Write the tape. Return the number of ticks of the warm-up, and the length in ms of each measured one."""
    vars(time).update(sleep_ms=None, ticks_ms=None)  # the driver imports MicroPython's; the rig never calls them
    recorder = _Recorder(case)
    rig = Rig(case.settings(), case.has_compass, recorder.readinto, recorder.write)
    now_ms = warm_up_ticks = 0
    lengths_ms = []
    rest_ms = 100
    while now_ms < 1000 * case.seconds:
        now_ms += rest_ms
        recorder.begin_tick(now_ms, rest_ms)
        if now_ms <= 1000 * WARM_UP_S:
            warm_up_ticks += 1
        else:
            lengths_ms.append(rest_ms)
        rig.load()
        rest_ms = rig.tick()
    judge = rig.node.judge
    tracked = sum(bool(peer.sender) for peer in judge.peers.tags) if judge else 0
    assert tracked == case.tags and bool(rig.node.motion.steps.total) != case.is_still, "the scene did not play out"
    path.write_bytes(recorder.tape)
    return warm_up_ticks, lengths_ms


def _adverts_of_tags(case: Case) -> list[Advert]:
    if not case.tags:
        return []
    seconds = case.seconds + 1
    recordings = [walk(seconds, place=_PLACES[i % 2]).recording(f"tag {i}") for i in range(case.tags + 1)]
    tags = cast(recordings, key=case.settings()["key"])[1:]  # sender 1 is the wearer
    return [advert for stretch in Simulation(tags).stretches() for advert in stretch.sent]
