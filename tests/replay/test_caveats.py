import numpy as np
import pytest

from withme.cli import main
from withme.replay.generate import handle, rest

ROWS = rest(10).rows()


def table(path, rows, header="t,ax,ay,az"):
    np.savetxt(path, rows, "%.4f", ",", header=header, comments="")
    return path


def dated(path, zone):
    lines = [f"2024-05-01T10:00:{t:06.3f}{zone},{x:.4f},{y:.4f},{z:.4f}\n" for t, x, y, z in ROWS]
    path.write_text("time,ax (g),ay (g),az (g)\n" + "".join(lines))
    return path


def stderr(capsys, *words):
    assert main([str(word) for word in words]) == 0
    return capsys.readouterr().err


@pytest.mark.parametrize("command", ["replay", "steps"])
@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        (np.delete(ROWS, range(100, 250), axis=0), [], "1 gap, 3.0 s in all"),
        (ROWS * [1, 9.81, 9.81, 9.81], [], "assumed that acceleration is in m/s2"),
        (ROWS, ["--rate", "25"], "--rate was not used"),
    ],
)
def test_gaps_and_guesses_are_told(capsys, tmp_path, command, rows, options, said):
    (line,) = stderr(capsys, command, table(tmp_path / "wrist.csv", rows), *options, "--json").splitlines()
    assert "wrist" in line
    assert said in line


@pytest.mark.parametrize("command", ["replay", "steps"])
def test_a_clean_file_and_a_harmless_repair_are_silent(capsys, tmp_path, command):
    repeated = np.insert(ROWS, 50, ROWS[50], axis=0)
    assert stderr(capsys, command, table(tmp_path / "a.csv", ROWS), table(tmp_path / "b.csv", repeated)) == ""


def test_a_magnetometer_that_was_left_out_is_told(capsys, tmp_path):
    field_ut = np.where(ROWS[:, :1] < 2, [20, 5, 40], np.nan)
    path = table(tmp_path / "wrist.csv", np.hstack([ROWS, field_ut]), "t,ax,ay,az,mx,my,mz")
    assert "magnetometer covers only" in stderr(capsys, "replay", path)


def test_a_shared_start_that_was_assumed_is_told_by_replay_its_report_and_check(capsys, tmp_path):
    files = table(tmp_path / "wrist.csv", ROWS), table(tmp_path / "keys.csv", np.add(ROWS, [500, 0, 0, 0]))
    report, scene = tmp_path / "out.html", tmp_path / "out.withme.toml"
    said = "it shares no clock with wrist: assumed that they start together"
    assert stderr(capsys, "replay", *files, "--report", report, "--save-scene", scene) == f"withme: keys: {said}\n"
    assert said in report.read_text(encoding="utf-8")
    assert stderr(capsys, "check", scene) == f"withme: {scene}: keys: {said}\n"


def test_align_tells_what_it_moved_and_what_it_could_not(capsys, tmp_path):
    movements = {"wrist": rest(3) + handle(30), "mug": rest(5) + handle(30, place="hand"), "keys": rest(30)}
    files = [table(tmp_path / f"{name}.csv", movement.rows()) for name, movement in movements.items()]
    mug, keys = stderr(capsys, "replay", *files, "--align").splitlines()
    assert "mug: aligned with wrist by adding -2.0" in mug
    assert "keys: not aligned" in keys


def test_a_missing_zone_is_told_only_beside_a_recording_that_has_one(capsys, tmp_path):
    wrist, keys, bag = dated(tmp_path / "wrist.csv", ""), dated(tmp_path / "keys.csv", ""), tmp_path / "bag.csv"
    assert stderr(capsys, "replay", wrist, keys) == ""
    assert stderr(capsys, "replay", wrist, dated(bag, "Z")) == "withme: wrist: the times name no zone: assumed UTC\n"
