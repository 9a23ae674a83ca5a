"""Writing the plain format."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from withme.errors import UserError
from withme.traces.recording import Block

_NAMES = ("t", "ax", "ay", "az", "mx", "my", "mz")
_FORMATS = ("%.6f", "%.5f", "%.5f", "%.5f", "%.3f", "%.3f", "%.3f")  # finer than any chip's step


def write_csv(path: str | Path, blocks: Iterable[Block]) -> int:
    """Write `t,ax,ay,az[,mx,my,mz]`, and return the number of samples.

    Each block is flushed as it comes, so whatever stops a live source, the file holds all that came before.
    """
    written = 0
    try:
        file = Path(path).open("w", encoding="ascii", newline="")  # noqa: SIM115  (the source's own errors pass)
    except OSError as error:
        raise UserError(f"{path}: cannot write it ({error.strerror})") from None
    with file:
        for block in blocks:
            rows = np.column_stack([part for part in (block.t, block.accel_g, block.field_ut) if part is not None])
            if not file.tell():
                file.write(",".join(_NAMES[: rows.shape[1]]) + "\n")
            np.savetxt(file, rows, fmt=_FORMATS[: rows.shape[1]], delimiter=",")
            file.flush()
            written += len(rows)
    return written
