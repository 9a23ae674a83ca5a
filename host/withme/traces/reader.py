"""From a file or an array to a Recording."""

import gzip
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from withme.errors import UserError
from withme.traces.hints import Hints
from withme.traces.recording import Gaps, Recording


def open_recording(path: str | Path, hints: Hints = Hints()) -> Recording:
    path = Path(path)
    try:
        data = path.read_bytes()
        text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()
        rows = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1, ndmin=2)
    except (OSError, ValueError) as error:
        raise UserError(f"{path}: {error}") from None
    return from_array(path.name.split(".")[0], rows, path)


def from_array(name: str, rows: ArrayLike, path: Path | None = None) -> Recording:
    table = np.array(rows, dtype=float)
    table = table[np.diff(table[:, 0], prepend=-np.inf) > 0]
    start_s = float(table[0, 0])
    table[:, 0] -= start_s
    interval_s = float(np.median(np.diff(table[:, 0])))
    gravity_g = float(np.median(np.linalg.norm(table[:, 1:4], axis=1)))
    blocks = [table[i : i + 8192] for i in range(0, len(table), 8192)]
    return Recording(
        name, path, start_s, float(table[-1, 0]), 1 / interval_s, gravity_g, table.shape[1] == 7,
        start_s > 1e9, Gaps(), max(0.25, 3.5 * interval_s), (), blocks,
    )  # fmt: skip
