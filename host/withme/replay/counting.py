"""Counting the steps in recordings."""

from pathlib import Path

from withme.replay.actor import cast
from withme.replay.simulation import Simulation
from withme.traces import Hints, open_recording, share_clock


def count_steps(path: Path, hints: Hints, method: str, seed: int, runtime: str) -> int:
    """What a wearer counts in this recording: the same as in a replay with this seed."""
    actors = cast(share_clock([open_recording(path, hints)]), steps=method, key=None)
    return Simulation(actors, seed=seed, runtime=runtime).events()[-1].steps or 0
