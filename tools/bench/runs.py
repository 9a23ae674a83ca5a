"""Plays cases on the compiled bundle, and turns marks into costs."""

import json
import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path

from bench.counter import Counter, Mark
from bench.tape import Case, record
from withme.device.bundle import compile_bundle, write_bundle

AMPLE_HEAP = "4M"  # never collected, so that a count does not depend on where a collection happens to fall
BOARD_HEAP = "128k"
_BUSY_MS = 250


@dataclass(frozen=True)
class Cost:
    per_s: int
    busiest: int  # in any 250 ms


class Bench:
    """A folder with the firmware compiled for ARM in it."""

    def __init__(self, folder: Path, use_log: bool) -> None:
        write_bundle(compile_bundle("armv7m"), folder)
        for script in ("guest.py", "probes.py"):
            shutil.copy(Path(__file__).with_name(script), folder)
        self._folder = folder
        self._counter = Counter(folder, use_log)

    def cost(self, case: Case, heap: str = AMPLE_HEAP) -> Cost:
        marks, lengths_ms = self._play(case, "ticks", heap)
        ticks = [mark.instructions - marks[1].instructions for mark in marks if mark.text == "tick"]
        in_a_row = -(-_BUSY_MS // min(lengths_ms))
        busiest = max(sum(ticks[i : i + in_a_row]) for i in range(len(ticks)))
        return Cost(1000 * sum(ticks) // sum(lengths_ms), busiest)

    def seal(self, case: Case, heap: str = AMPLE_HEAP) -> int:
        """The dearer of closing and opening a packet."""
        marks, lengths_ms = self._play(case, "seal", heap)
        totals = [sum(mark.instructions for mark in marks if mark.text == text) for text in ("close", "open")]
        return max(totals) // len(lengths_ms)

    def heap(self, case: Case) -> tuple[int, int]:
        """The bytes held, and the bytes of garbage a second (rounded up)."""
        (mark,), lengths_ms = self._play(case, "heap", AMPLE_HEAP)
        held, garbage = map(int, mark.text.split())
        return held, -(-2000 * garbage // sum(lengths_ms))

    def profile(self, case: Case) -> dict[str, int]:
        """Instructions a second in each `module:function`. An imported one counts under its caller's module."""
        marks, lengths_ms = self._play(case, "profile", AMPLE_HEAP)
        marks = list(dropwhile(lambda mark: mark.text != "calibrating", marks))
        _, bare, before, inside, after, *marks = marks
        empty_mark = marks[1].instructions
        outside = before.instructions + after.instructions - bare.instructions
        marks = list(dropwhile(lambda mark: mark.text != "rig", marks))
        spent: dict[str, int] = defaultdict(int)
        stack = ["loop:tick"]
        for instructions, text in marks:
            spent[stack[-1]] += 0 if text == "rig" else instructions - (empty_mark if text == "tick" else 0)
            if text.startswith("+"):
                spent[stack[-1]] -= outside
                stack.append(text[1:])
            elif text == "-":
                spent[stack.pop()] -= inside.instructions
        return {name: 1000 * total // sum(lengths_ms) for name, total in spent.items()}

    def _play(self, case: Case, mode: str, heap: str) -> tuple[list[Mark], Sequence[int]]:
        warm_up_ticks, lengths_ms = record(case, self._folder / "tape")
        job = {
            "mode": mode,
            "tape": "tape",
            "settings": case.settings(),
            "has_compass": case.has_compass,
            "warm_up_ticks": warm_up_ticks,
            "ticks": len(lengths_ms),
        }
        (self._folder / "job.json").write_text(json.dumps(job))
        return self._counter.run(heap, "guest.py", "job.json"), lengths_ms
