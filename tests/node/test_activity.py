"""What a wearer says that it is doing, in replays of generated motion."""

import subprocess
import sys
from array import array

import numpy as np
import pytest

import needs
from withme.replay.actor import cast
from withme.replay.generate import handle, rest, walk
from withme.replay.simulation import Simulation
from withme_node.events import ACTIVITIES
from withme_node.methods import STEPS
from withme_node.motion.activity import Activity


def reported(movement, method="rhythm"):
    return Simulation(cast([movement.recording("wrist")], steps=method, key=None)).events().where("activity")


def names(movement, method="rhythm"):
    return [event.activity for event in reported(movement, method)]


def named(*spells):
    """The names given to spells of (seconds, cadence, bounce in mg). Without a bounce the node lies still."""
    activity = Activity()
    return [
        ACTIVITIES[activity.kind]
        for seconds, cadence, bounce_mg in spells
        for _ in range(round(4 * seconds))
        if activity.update(bounce_mg > 0, cadence and 60_000 // cadence, array("H", [1000 + bounce_mg] * 5))
    ]


def test_each_activity_is_named_once_and_within_seconds():
    events = reported(rest(10) + walk(20) + walk(20, cadence=165) + handle(20) + rest(20))
    assert [event.activity for event in events] == ["walking", "running", "active", "still"]
    for event, start_s, within_s in zip(events, (10, 30, 50, 70), (4, 6, 6, 5), strict=True):
        assert start_s < event.t <= start_s + within_s


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize(("cadence", "name"), [(105, "walking"), (120, "walking"), (155, "running"), (185, "running")])
def test_a_gait_is_named_once_with_its_cadence(method, cadence, name):
    (event,) = reported(rest(3) + walk(60, cadence=cadence), method)
    assert event.activity == name
    assert event.cadence == pytest.approx(cadence, rel=0.1)


def test_a_walk_from_rest_to_rest_is_never_called_active():
    assert names(rest(5) + walk(20, cadence=90) + rest(10)) == ["walking", "still"]


def test_working_hands_are_active_and_have_no_cadence():
    (event,) = reported(handle(60))
    assert (event.activity, event.cadence) == ("active", None)


def test_a_nudge_does_not_end_stillness():
    assert names(rest(5) + handle(1) + rest(10)) == []


def test_a_pause_at_a_door_does_not_end_a_walk():
    assert names(walk(15) + rest(1) + walk(15)) == ["walking"]


def test_a_chance_rhythm_of_the_hands_is_not_a_walk():
    assert named((10, 0, 200), (0.5, 110, 200), (2, 0, 200), (0.5, 110, 200), (10, 0, 200)) == ["active"]


@pytest.mark.parametrize(("bounce_mg", "name"), [(300, "walking"), (800, "running")])
def test_between_a_brisk_walk_and_a_slow_jog_the_bounce_decides(bounce_mg, name):
    assert named((20, 138, bounce_mg)) == [name]


def test_a_pace_that_wavers_on_the_border_does_not_flicker():
    assert named(*[(4, 148, 300), (4, 144, 300)] * 5) == ["running"]


def test_the_cadence_follows_the_pace_within_a_walk():
    activity = Activity()
    for period_ms in [600] * 20 + [500]:
        activity.update(True, period_ms, array("H", [1200] * 5))
    assert activity.cadence == 120


@pytest.mark.parametrize(("scene", "status"), [("park", 0), ("park-running", 1)])
def test_the_scoring_tool_fails_when_a_gait_is_misnamed(scene, status, tmp_path):
    (tmp_path / scene).mkdir()
    rows = (walk(30) + handle(40) + walk(40)).rows()
    np.savetxt(tmp_path / scene / "wearer.csv.gz", rows, "%.4f", ",", header="t,ax,ay,az", comments="")
    done = subprocess.run([sys.executable, needs.ROOT / "tools/score_activity.py", tmp_path], capture_output=True)
    assert (done.returncode, done.stderr) == (status, b"")
