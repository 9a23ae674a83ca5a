"""The errors of the sensors are in the generated recordings."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from device.looking import assert_runs_again, file_of
from withme.device.calibration import Turning
from withme.device.fitting import fit_ellipsoid
from withme.device.session import Session
from withme.device.stream import Batch
from withme.errors import UserError
from withme.traces import from_array, open_recording

OFFSET_G, GAINS = np.array([0.08, -0.12, 0.22]), np.array([1.08, 0.93, 1.0])
HARD_IRON_UT = np.array([70.0, -25.0, 110.0])
SOFT_IRON = np.array([[1.15, 0.06, -0.04], [0.06, 0.88, 0.05], [-0.04, 0.05, 1.0]])
EARTH_UT = np.array([20.0, 0.0, -44.0])
T = np.arange(0, 60, 0.02)


def turned(rates=(1.1, 0.47, 0.29), field_gain=1.0, shake_g=0.02):
    turns = Rotation.from_euler("xyz", np.outer(T, rates))
    accel_g = turns.apply([0, 0, 1]) * GAINS + OFFSET_G + np.random.default_rng(0).normal(0, shake_g, (len(T), 3))
    field_ut = (turns.apply(EARTH_UT) * np.reshape(field_gain, (-1, 1))) @ SOFT_IRON + HARD_IRON_UT
    return from_array("turned", np.column_stack([T, accel_g, field_ut]))


def test_offsets_and_compass_are_found_stored_and_used(flashed, withme, tmp_path):
    keys = flashed(trace=turned(), magnetometer="lis2mdl")
    (keys.folder / "calibration.json").write_text('{"format": 1, "accel_offset_mg": [500, 500, 500], "compass": null}')
    done = withme("calibrate", "--port", keys.port)
    assert done.status == 0
    assert "point " in done.out
    assert "Covered 100%" in done.out
    stored = file_of(keys, "calibration.json")
    assert stored["accel_offset_mg"] == pytest.approx(OFFSET_G * 1000, abs=10)
    assert stored["compass"][:3] == pytest.approx(HARD_IRON_UT * 10, abs=5)
    undone = np.reshape(stored["compass"][3:], (3, 3)) / 1024 @ SOFT_IRON
    assert undone / undone[0, 0] == pytest.approx(np.eye(3), abs=0.01)
    assert_runs_again(keys)
    assert '"event":"fault"' not in keys.output

    assert withme("record", "--port", keys.port, "--seconds", 6, tmp_path / "after.csv").status == 0
    [block] = open_recording(tmp_path / "after.csv").blocks()
    assert np.linalg.norm(block.field_ut, axis=1) == pytest.approx(48.3, abs=2.5)
    assert np.linalg.norm(block.accel_g / GAINS, axis=1).mean() == pytest.approx(1, abs=0.02)


def test_node_without_a_magnetometer_has_its_accelerometer_calibrated(flashed, withme):
    keys = flashed(trace=turned(), accelerometer="lis3dh-i2c")
    assert withme("calibrate", "--port", keys.port, "--json").json["field_ut"] is None
    stored = file_of(keys, "calibration.json")
    assert (stored["accel_offset_mg"], stored["compass"]) == (pytest.approx(OFFSET_G * 1000, abs=15), None)


@pytest.mark.parametrize(
    ("trace", "seconds", "said"),
    [
        (None, 3, "saw only 0% of all directions in 3 s"),
        (turned(rates=(1.1, 0, 0)), 10, "of all directions in 10 s: turn each side"),
        (turned(field_gain=1 + 0.3 * np.sin(5 * T)), 60, "the magnetic field was not steady: move away from magnets"),
    ],
    ids=["still", "one axis", "passing magnet"],
)
def test_poor_fit_is_refused_and_the_old_calibration_stays(flashed, withme, trace, seconds, said):
    keys = flashed(trace=trace, magnetometer="lis2mdl")
    old = '{"format": 1, "accel_offset_mg": [1, 2, 3], "compass": null}'
    (keys.folder / "calibration.json").write_text(old)
    assert said in withme("calibrate", "--port", keys.port, "--seconds", seconds).refusal
    assert (keys.folder / "calibration.json").read_text() == old
    assert_runs_again(keys)


def test_a_few_knocks_do_not_move_the_fit():
    random = np.random.default_rng(1)
    points = Rotation.random(300, random_state=1).apply(EARTH_UT) @ SOFT_IRON + HARD_IRON_UT
    points[:15] += random.normal(20, 10, (15, 3))
    assert fit_ellipsoid(points).centre == pytest.approx(HARD_IRON_UT, abs=0.3)


def test_field_that_is_not_the_earths_is_refused():
    turning = Turning(has_compass=True)
    for field_ut in Rotation.random(100, random_state=1).apply(3 * EARTH_UT):
        turning.add(Batch(0, 0, 0, 0, np.empty((0, 3)), field_ut, None))
    with pytest.raises(UserError, match="a field of 145 µT is not the Earth's"):
        turning.fit_field()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda stop: stop.name)
def test_however_it_is_stopped_the_node_runs_again(flashed, stop):
    keys = flashed()
    start = "import signal, sys, withme.cli; signal.signal(signal.SIGHUP, signal.SIG_DFL); sys.exit(withme.cli.main())"
    command = [sys.executable, "-c", start, "calibrate", "--port", keys.port, "--seconds", "1e6"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("Covered")
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert_runs_again(keys)


def test_ctrl_c_while_the_node_is_being_stopped_lets_it_run_again(flashed, withme, monkeypatch):
    keys = flashed()
    monkeypatch.setattr(Session, "_reset_softly", lambda self: signal.raise_signal(signal.SIGINT))
    assert withme("calibrate", "--port", keys.port).status == 130
    assert_runs_again(keys)
