"""tools/compare_papers.py, on generated scenes."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import needs
from withme.replay.generate import handle, rest, walk
from withme.traces import from_array, write_csv

TOOLS = needs.ROOT / "tools"


def compare(folder):
    command = [sys.executable, TOOLS / "compare_papers.py", folder]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def write_scene(folder, truth, **movements):
    """The field tilts with the acceleration, so it turns alike on nodes that move alike."""
    folder.mkdir()
    (folder / "truth.json").write_text(json.dumps(truth))
    for name, movement in movements.items():
        rows = np.column_stack([movement.rows(), 48 * movement.accel_g])
        write_csv(folder / f"{name}.csv", from_array(name, rows).blocks())


def cells(output, *start):
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines())
    return next(row[len(start) :] for row in rows if tuple(row[: len(start)]) == start)


def test_both_tables_tell_the_own_hand_from_another(tmp_path):
    for person in range(3):
        mug = handle(16, person, "hand") + handle(16, person + 20, "hand") + rest(4)
        wearer = handle(16, person) + handle(20, person + 10)
        write_scene(tmp_path / f"scene-{person}", {"held": {"mug": [[0, 16]]}}, wearer=wearer, mug=mug)
    output = compare(tmp_path).stdout
    for method in ("raw-compo", "raw-max", "acceleration feature", "compass feature", "combined"):
        held, other, separation = (float(cell.split()[0]) for cell in cells(output, method))
        assert held > 0.95
        assert separation == pytest.approx(held - other, abs=0.011)
        assert separation > 0.4
    assert cells(output, "mug", "0 ms")[:7] == ["100 %"] * 7
    two_s, *_, eight_s = (float(cell.split()[0]) for cell in cells(output, "mug", "500 ms")[:7])
    assert two_s < 50 < eight_s


def test_scenes_that_cannot_fill_a_table_say_what_it_needs(tmp_path):
    write_scene(tmp_path / "walk", {"stays": ["keys"]}, wearer=walk(2), keys=walk(2, place="pocket"))
    done = compare(tmp_path)
    assert (done.returncode, done.stdout.count("Needs ")) == (0, 2)


@pytest.mark.parametrize(
    ("truth", "cause"),
    [(None, "no truth.json"), ({"held": {"mug": [3]}}, "should read like"), ({"stays": ["keys"]}, "add keys.csv")],
)
def test_a_bad_scene_gets_one_line(tmp_path, truth, cause):
    if truth:
        write_scene(tmp_path / "scene", truth, wearer=walk(2))
    done = compare(tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_its_coherence_is_scipys(monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    from papers import lester

    first, second = np.random.default_rng(0).normal(size=(2, 4, 100)).cumsum(axis=0)
    theirs = signal.coherence(first, second, window="hann", nperseg=50, noverlap=0)[1].mean(axis=1)
    assert lester.coherence(lester.spectra(first), lester.spectra(second)) == pytest.approx(theirs)
