"""Scene folders: a recording named `wearer`, one for each tag, and `truth.json`."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from withme.errors import UserError
from withme.traces import Recording, open_recording, share_clock

Floats = NDArray[np.float64]
Spans = list[tuple[float, float]]


@dataclass(frozen=True)
class Pair:
    """A wearer and a tag, as rows of `t, ax, ay, az[, mx, my, mz]`, and when they move together."""

    name: str
    wearer: Floats
    tag: Floats
    spans_s: Spans
    is_held: bool  # in those spans; otherwise it is carried

    def sampled(self, rate_hz: float, delay_s: float = 0) -> tuple[Floats, Floats]:
        """Both, without times, from 0 s on. Each sample is the mean over its period; the tag's are late."""
        count = max(int(min(self.wearer[-1, 0], self.tag[-1, 0]) * rate_hz), 0)
        edges_s = np.arange(count + 1) / rate_hz
        return _means(self.wearer, edges_s), _means(self.tag, edges_s - delay_s)

    def together_s(self, starts_s: Floats, seconds: float) -> Floats:
        """How much of each stretch lies in the spans."""
        total = np.zeros(len(starts_s))
        for start_s, end_s in self.spans_s:
            total += np.maximum(np.minimum(starts_s + seconds, end_s) - np.maximum(starts_s, start_s), 0)
        return total


def _means(rows: Floats, edges_s: Floats) -> Floats:
    t = edges_s[:-1, None] + np.diff(edges_s)[:, None] * (np.arange(4) + 0.5) / 4
    return np.column_stack([np.interp(t, rows[:, 0], column).mean(axis=1) for column in rows[:, 1:].T])


def pairs_under(folder: Path) -> list[Pair]:
    """Every held or carried tag of every scene in or below this folder."""
    truths = sorted(folder.rglob("truth.json"))
    if not truths:
        raise UserError(f"no truth.json in or below {folder}: give a scene's folder, or a folder of them")
    return [pair for truth in truths for pair in _pairs(truth)]


def _pairs(truth_path: Path) -> list[Pair]:
    try:
        truth = json.loads(truth_path.read_text())
        held = {
            name: [(float(a), float(b)) for a, b in spans] for name, spans in truth.get("held", {}).items() if spans
        }
        spans = {str(name): [(0.0, np.inf)] for name in truth.get("stays", [])} | held
    except (OSError, ValueError, TypeError, AttributeError):
        example = '{"held": {"mug": [[12, 24]]}, "stays": ["keys"]}'
        raise UserError(f"cannot use {truth_path}: it should read like {example}") from None
    wearer, *tags = map(_rows, share_clock([_open(truth_path.parent, name) for name in ("wearer", *spans)]))
    return [Pair(name, wearer, tag, spans[name], name in held) for name, tag in zip(spans, tags, strict=True)]


def _open(scene: Path, name: str) -> Recording:
    for path in sorted(scene.iterdir()):
        if path.name.partition(".")[0] == name:
            return open_recording(path)
    raise UserError(f"no recording named {name} in {scene}: add {name}.csv")


def _rows(recording: Recording) -> Floats:
    rows = np.concatenate(list(recording.rows))
    rows[:, 0] += recording.start_s
    return rows


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown."""
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
