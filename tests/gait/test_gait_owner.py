"""A node that holds its owner's gait."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import needs
from gait.walkers import ANA, BO, square_wave, stride_g, stroll, templates_of, windows
from withme import runtimes
from withme.replay.actor import cast
from withme.replay.generate import RATE_HZ, Movement, handle, rest
from withme.replay.simulation import Simulation
from withme_node.methods import GAIT
from withme_node.motion.gait.owner import SOMEONE_ELSE, THE_OWNER, UNKNOWN, OwnerCheck
from withme_node.settings import Settings


def anas_node(movement, method, runtime="cpython"):
    actors = cast([movement.recording("wrist")], gait=method, owner_gait=templates_of(ANA, method).hex(), key=None)
    return Simulation(actors, seed=3, runtime=runtime)


def verdicts(events):
    return [(event.event, event.t) for event in events if event.event in ("owner", "not_owner")]


@pytest.mark.parametrize("method", GAIT)
def test_node_knows_its_owner_then_a_thief_then_its_owner_again(method):
    day = stroll(60, ANA, 1) + rest(5) + stroll(35, BO) + rest(5) + stroll(25, ANA, 2)
    (first, known_s), (second, stolen_s), (third, back_s) = verdicts(anas_node(day, method).events())
    assert (first, second, third) == ("owner", "not_owner", "owner")
    assert 5 < known_s < 20
    assert 65 + 15 < stolen_s < 65 + 30
    assert 105 + 5 < back_s < 105 + 20


@pytest.mark.parametrize("method", GAIT)
def test_a_few_odd_steps_and_busy_hands_raise_no_alarm(method):
    day = stroll(20, ANA, 1) + stroll(8, BO) + stroll(15, ANA, 2) + handle(40) + stroll(8, BO, 1)
    assert [event for event, _ in verdicts(anas_node(day, method).events())] == ["owner"]


def test_a_thiefs_short_walks_add_up():
    day = sum((stroll(9, BO, take) + rest(4) for take in range(5)), rest(1))
    assert [event for event, _ in verdicts(anas_node(day, "harmonics").events())] == ["not_owner"]


def test_walker_is_the_last_verdict():
    check = OwnerCheck(Settings(owner_gait=templates_of(ANA, "harmonics").hex()), lambda *event: None)
    seen = [check.walker]
    for person in (ANA, BO):
        for xyz in windows(1000 * stride_g(person, np.arange(600) / 22)):
            check.feed(xyz, None, 550)
        check.rest()
        seen.append(check.walker)
    assert seen == [UNKNOWN, THE_OWNER, SOMEONE_ELSE]


@pytest.mark.parametrize(
    ("method", "templates", "cause"),
    [
        ("harmonics", "02" + "80" * 64, "another method"),
        ("template", "01" + "80" * 64, "another method"),
        ("harmonics", "01", "cut short"),
        ("harmonics", "01" + "80" * 100, "cut short"),
    ],
)
def test_templates_that_do_not_suit_the_method_are_refused(method, templates, cause):
    with pytest.raises(ValueError, match=cause):
        OwnerCheck(Settings(gait=method, owner_gait=templates), print)


@cache
def outcome(method, runtime):
    full_scale = Movement(square_wave(32, 1.0, RATE_HZ) * [3, 3, 6] + [3, -3, 0])
    return list(anas_node(stroll(20, ANA, 1) + rest(20) + full_scale, method, runtime).stretches())


@pytest.mark.parametrize("method", GAIT)
@pytest.mark.parametrize("runtime", ["micropython", "arm"])
def test_verdicts_and_packets_are_those_of_cpython(method, runtime):
    needs.runtime(runtime)
    expected = outcome(method, "cpython")
    assert [event for stretch in expected for event, _ in verdicts(stretch.events)] == ["owner", "not_owner"]
    assert outcome(method, runtime) == expected


EVERY_NUMBER = """
import json, sys
from array import array
from withme_node.motion.gait.owner import OwnerCheck
from withme_node.settings import Settings

try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

def run(source, count):
    settings = Settings(gait=sys.argv[1], owner_gait=open("templates").read())
    check = OwnerCheck(settings, lambda event, sender, detail: None)
    xyz, period, seen = array("H", bytes(30)), array("H", bytes(2)), array("H", bytes(2 * 66 * count))
    heap_lock()
    for i in range(count):
        source.readinto(xyz)
        source.readinto(period)
        check.feed(xyz, xyz, period[0])
        for j in range(64):
            seen[66 * i + j] = check._method.signature[j]
        seen[66 * i + 64] = check._owner.score
        seen[66 * i + 65] = check.walker
    heap_unlock()
    print(json.dumps(list(seen)))

run(open("windows", "rb"), int(sys.argv[2]))
"""


@pytest.mark.parametrize("method", GAIT)
@pytest.mark.parametrize("runtime", ["micropython", "arm"])
def test_every_signature_and_score_is_the_same_at_full_scale_and_nothing_is_allocated(method, runtime, tmp_path):
    random = np.random.default_rng(0)
    parts = [
        (1000 * stride_g(ANA, np.arange(400) / 22), 550),
        (8191 * square_wave(12, 2.04, 20), 1000),
        (8191 * square_wave(10, 0.5, 20), 250),
        (8191 * square_wave(10, 1.1, 20)[:, [0, 0, 0]], 550),
        (square_wave(10, 1.1, 20) * 100 - 8091, 550),
        (random.choice([-8191, 8191], (200, 3)), 550),
        (np.zeros((160, 3)), 550),
    ]
    rows = np.array([[*xyz, period_ms] for mg, period_ms in parts for xyz in windows(mg)], "<u2")
    rows.tofile(tmp_path / "windows")
    (tmp_path / "run.py").write_text(EVERY_NUMBER)
    (tmp_path / "templates").write_text(templates_of(ANA, method).hex())
    arguments = ["run.py", method, str(len(rows))]
    expected, seen = (
        json.loads(subprocess.check_output([*program, *arguments], cwd=tmp_path, env=runtimes.environment()))
        for program in ([sys.executable], needs.runtime(runtime))
    )
    assert len(set(expected[64::66])) > 5
    assert seen == expected
