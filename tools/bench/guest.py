"""Runs on ARM MicroPython, and prints a line wherever an instruction count is wanted.

`guest.py JOB.json` plays a tape, in the job's `mode`: `ticks`, `profile`, `heap` or `seal`.
"""

import gc
import json
import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

mark = sys.stdout.write


class _Part:
    """Stands in for a bus or a pin. Its methods are built-in functions, as they are on a board."""


class Rig:
    """The ADXL362 driver and a node, with the least of a loop between them."""

    def __init__(
        self, settings: "dict[str, Any]", has_compass: bool, read: "Callable[[Any], object]", write: "Any" = len
    ) -> None:
        from withme_node.drivers.adxl362 import Adxl362
        from withme_node.drivers.bus import SpiLink
        from withme_node.node import Node
        from withme_node.settings import Settings

        part: Any = _Part()
        part.readinto, part.write, part.value = read, write, abs
        self._read = read
        self._chip = Adxl362(SpiLink(part, part, "", ""))
        self._header = array("H", (0, 0))  # ms since the last tick, and adverts heard
        self._advert = bytearray(31)
        self._age_ms = bytearray(1)
        self._field = array("h", (0, 0, 0)) if has_compass else None
        self._ticks_ms = 0
        self.node = Node(Settings(**settings), lambda event, sender, detail: None, 0)

    def tick(self) -> int:
        node = self.node
        read = self._read
        header = self._header
        read(header)
        self._ticks_ms = ticks_ms = self._ticks_ms + header[0]
        for _ in range(header[1]):
            read(self._advert)
            read(self._age_ms)
            node.hear(self._advert, 31, -60, ticks_ms - self._age_ms[0])
        if self._field:
            read(self._field)
        chip = self._chip
        node.tick(ticks_ms, chip.samples, chip.read(), self._field)
        if node.memory.is_due:
            node.memory.snapshot()
            node.memory.confirm()
        return node.rest_ms()


def _count_ticks(rig: Rig, ticks: int) -> None:
    for _ in range(2):
        mark("nothing\n")
    for _ in range(ticks):
        rig.tick()
        mark("tick\n")


def _count_seals(rig: Rig, job: "dict[str, Any]") -> None:
    from withme_node.link import frame
    from withme_node.link.seal import Seal

    seal = Seal(job["settings"]["key"])
    plain, sealed = frame.blank(0, 0, 1), frame.blank(0, 0, 1)
    mark("nothing\n")
    for _ in range(job["ticks"]):  # enough of them to take in their share of garbage collection
        seal.close(plain, sealed)
        mark("close\n")
        assert seal.open(sealed, plain)
        mark("open\n")


def _measure_heap(rig: Rig, ticks: int, before: int) -> None:
    import micropython  # type: ignore[import-not-found, unused-ignore]

    runtime: Any = gc
    runtime.collect()
    held = runtime.mem_alloc()
    runtime.disable()
    for _ in range(ticks // 2):
        rig.tick()
    garbage = runtime.mem_alloc() - held
    if not garbage:  # then prove it: any allocation now is an error
        lock: Any = micropython
        lock.heap_lock()
        for _ in range(ticks // 2):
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
        rig = Rig(job["settings"], job["has_compass"], tape.readinto)
        for _ in range(job["warm_up_ticks"]):
            rig.tick()
        if job["mode"] == "profile":
            __import__("probes").probe_everything()
        if job["mode"] == "heap":
            _measure_heap(rig, job["ticks"], before)
        elif job["mode"] == "seal":
            _count_seals(rig, job)
        else:
            _count_ticks(rig, job["ticks"])


if __name__ == "__main__":
    _main()
