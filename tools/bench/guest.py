"""Runs on ARM MicroPython, and prints a line wherever an instruction count is wanted.

`guest.py JOB.json` plays a tape, in the job's `mode`: `ticks`, `profile`, `heap` or `seal`.
"""

import gc
import json
import sys
from array import array

from withme_node.ports.heap import pack_tightly, plug_holes
from withme_node.viper import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

mark = sys.stdout.write
_adverts = [bytearray(31) for _ in range(24)]  # heard in this tick, the last first
_heard_ms = [0] * len(_adverts)
_age_ms = bytearray(1)


class _Part:
    """Stands in for a bus or a pin. Its methods are built-in functions, as they are on a board."""


class Rig:
    """The ADXL362 driver and a node, with the least of a loop between them. `load` and then `tick`."""

    def __init__(
        self, settings: "dict[str, Any]", has_compass: bool, read: "Callable[[Any], object]", write: "Any" = len
    ) -> None:
        from withme_node.drivers import accelerometer
        from withme_node.drivers.adxl362 import Adxl362
        from withme_node.drivers.bus import SpiLink
        from withme_node.node import Node
        from withme_node.settings import Settings

        part: Any = _Part()
        part.readinto, part.write, part.value = read, write, abs
        accelerometer.sleep_ms = abs  # type: ignore[attr-defined, assignment]
        self._read = read
        self._chip = Adxl362(SpiLink(part, part, "", ""))
        self._header = array("H", (0, 0))  # ms since the last tick, and adverts heard
        self._field = array("h", (0, 0, 0)) if has_compass else None
        self._ticks_ms = 0
        self.node = Node(Settings(**settings), lambda event, sender, detail: None, 0)

    def load(self) -> None:
        """Read the time, the adverts and the field from the tape. This is the rig's work, and is not counted."""
        self._read(self._header)
        self._ticks_ms += self._header[0]
        for i in range(self._header[1] - 1, -1, -1):
            self._read(_adverts[i])
            self._read(_age_ms)
            _heard_ms[i] = self._ticks_ms - _age_ms[0]
        if self._field:
            self._read(self._field)

    def tick(self, report: "Callable[[str], object]" = len) -> int:
        """Do as the board's loop does, and return the time until the next tick."""
        _tick(self.node, self._chip, self._ticks_ms, self._header[1], self._field, report)
        return self.node.doze_ms or self.node.rest_ms


@micropython.native
def _tick(node: "Any", chip: "Any", ticks_ms: int, heard: int, field: object, report: "Any") -> None:
    samples, dozes = chip.samples, node.motion.is_still
    report("rig\n")
    while heard:
        heard -= 1
        node.hear(_adverts[heard], 31, -60, _heard_ms[heard])
    node.tick(ticks_ms, samples, chip.read() if node.wants_samples else 0, field)
    if dozes and node.doze_ms > 100 and chip.wait_for_stir(node.doze_ms):
        raise AssertionError("nothing stirs in the benchmark's rest")
    report("tick\n")
    if node.memory.is_due:
        node.memory.snapshot()
        node.memory.confirm()


def _count_ticks(rig: Rig, ticks: int) -> None:
    for _ in range(2):
        mark("nothing\n")
    for _ in range(ticks):
        rig.load()
        rig.tick(mark)


def _count_seals(rig: Rig, job: "dict[str, Any]") -> None:
    from withme_node.link import frame
    from withme_node.link.seal import Seal

    seal = Seal(job["settings"]["key"])
    plain, sealed = frame.blank(0, 0, 1), frame.blank(0, 0, 1)
    job["plugs"] = job["plugs"], plug_holes()
    mark("nothing\n")
    for _ in range(job["ticks"]):
        seal.close(plain, sealed)
        mark("close\n")
        assert seal.open(sealed, plain)
        mark("open\n")


def _measure_heap(rig: Rig, ticks: int, before: int) -> None:
    runtime: Any = gc
    runtime.collect()
    held = runtime.mem_alloc()
    runtime.disable()
    for _ in range(ticks // 2):
        rig.load()
        rig.tick()
    garbage = runtime.mem_alloc() - held
    if not garbage:  # then prove it: any allocation now is an error
        lock: Any = __import__("micropython")
        lock.heap_lock()
        for _ in range(ticks // 2):
            rig.load()
            rig.tick()
        lock.heap_unlock()
    mark(f"{held - before} {garbage}\n")


def _main() -> None:
    with open(sys.argv[1]) as file:
        job = json.load(file)
    with open(job["tape"], "rb") as tape:
        runtime: Any = gc
        runtime.collect()
        before = runtime.mem_alloc()
        pack_tightly()
        rig = Rig(job["settings"], job["has_compass"], tape.readinto)
        if job["mode"] == "profile":
            job["unprobed"] = rig  # freeing it would leave holes
            __import__("probes").probe_everything()
            rig = Rig(job["settings"], job["has_compass"], tape.readinto)
        for _ in range(job["warm_up_ticks"]):
            rig.load()
            rig.tick()
        if job["mode"] == "profile":
            __import__("probes").calibrate()
        job["plugs"] = plug_holes()
        if job["mode"] == "heap":
            _measure_heap(rig, job["ticks"], before)
        elif job["mode"] == "seal":
            _count_seals(rig, job)
        else:
            _count_ticks(rig, job["ticks"])


if __name__ == "__main__":
    _main()
