"""Counting the steps in recordings."""

from dataclasses import dataclass
from pathlib import Path

from withme.errors import UserError
from withme.replay.actor import cast
from withme.replay.caveats import caveats
from withme.replay.simulation import Simulation
from withme.traces import Hints, open_recording, share_clock


@dataclass(frozen=True)
class Count:
    """With an `error`, the recording could not be counted."""

    steps: int = 0
    caveats: tuple[str, ...] = ()
    error: str | None = None


def count_steps(path: Path, hints: Hints, method: str, seed: int, runtime: str) -> Count:
    """What a wearer counts in this recording: the same as in a replay with this seed."""
    try:
        recording = open_recording(path, hints)
        actors = cast(share_clock([recording]), steps=method, key=None)
        summary = Simulation(actors, seed=seed, runtime=runtime).events()[-1]
    except UserError as error:
        return Count(error=str(error))
    return Count(summary.steps or 0, tuple(caveats(recording)))
