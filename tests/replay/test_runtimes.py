"""One source, three runtimes, and not a bit of difference."""

from functools import cache

import numpy as np
import pytest

import needs
from withme.replay.actor import cast
from withme.replay.generate import RATE_HZ, Movement, handle, rest, walk
from withme.replay.simulation import Simulation
from withme.traces import from_array

METHODS = {
    "defaults": {},
    "papers": {"steps": "threshold", "carry": "steps", "grip": "correlation", "join_intervals": 3, "key": None},
    "coherence": {"carry": "coherence"},
}


def shaking(seconds, seed):
    """From end to end of the sensor's range: first in a runner's rhythm, then at random."""
    random = np.random.default_rng(seed)
    t = np.arange(seconds * RATE_HZ)[:, None] / RATE_HZ
    rhythm = np.where(np.sin(2 * np.pi * 2.5 * t) > 0, 6.0, 0.01) * [1, -1, 1]
    return Movement(np.where(t < seconds * 0.7, rhythm, random.choice([-6.0, 6.0], (len(t), 3))))


def with_compass(name, movement):
    """The field tilts with the motion, and is now and then that of a magnet."""
    rows = movement.rows()
    field_ut = 45 * rows[:, [3, 1, 2]] / np.linalg.norm(rows[:, 1:], axis=1, keepdims=True)
    field_ut[rows[:, 0] % 11 < 1] *= 100
    return from_array(name, np.column_stack([rows, field_ut]))


@cache
def outcome(runtime, methods):
    wrist = walk(14) + handle(6) + walk(8) + shaking(14, 1) + rest(3)
    keys = walk(14, place="pocket") + handle(6, place="hand") + rest(8) + shaking(14, 2) + rest(3)
    actors = cast([with_compass("wrist", wrist), with_compass("clés", keys)], **METHODS[methods])
    return list(Simulation(actors, seed=7, runtime=runtime, watch=True).stretches())


@pytest.mark.parametrize("methods", METHODS)
@pytest.mark.parametrize("runtime", ["micropython", "arm"])
def test_events_scores_and_packet_bytes_are_those_of_cpython(runtime, methods):
    needs.runtime(runtime)
    expected = outcome("cpython", methods)
    assert {"together", "held", "activity"} <= {event.event for stretch in expected for event in stretch.events}
    assert outcome(runtime, methods) == expected
