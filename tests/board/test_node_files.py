import builtins
import json
import os
import subprocess
from pathlib import Path

import pytest

import needs
from board.rig import KEY
from withme import runtimes
from withme.replay.generate import walk
from withme_node.link import frame
from withme_node.motion.gait import SIGNATURE_BYTES, template
from withme_node.ports import files
from withme_node.ports.config import Config, ConfigError

GARBAGE = [b"", b"\xff" * 40, b"\0" * 40, b"[]", b"null", b"{}", b'{"format": 2}', b'{"format": true}', b" " * 9000]
COMPASS = [1, 2, 3, 1024, 0, 0, 0, 1024, 0, 0, 0, 1024]


class PowerCut(BaseException):
    pass


def counters(bench):
    return {frame.counter_of(bytearray(advert.data)) for advert in bench.hardware.adverts}


def cut_power(patch, after_bytes):
    """In the next write, or before its rename if it is shorter than this."""
    real_open = builtins.open

    def rename(*names):
        raise PowerCut

    def cut_open(name, mode):
        class File:
            def __enter__(self):
                return self

            def __exit__(self, *error):
                pass

            def write(self, data):
                Path(name).write_bytes(data[:after_bytes])
                if after_bytes < len(data):
                    raise PowerCut

        return File() if "w" in mode else real_open(name, mode)

    patch.setattr(files, "open", cut_open, raising=False)
    patch.setattr(os, "rename", rename)


def test_a_power_cut_anywhere_in_a_write_leaves_the_old_file(rig):
    files.store("state.json", {"steps": 1})
    for after_bytes in range(40):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(PowerCut):
            cut_power(patch, after_bytes)
            files.store("state.json", {"steps": 123456})
        assert files.load("state.json") == {"steps": 1}
    files.store("state.json", {"steps": 2})
    assert files.load("state.json") == {"steps": 2}
    assert os.listdir() == ["state.json"]


def test_no_counter_repeats_over_reboots_and_power_cuts(rig):
    bench = rig(walk(60).recording("keys")).flash(key=KEY)
    used = set()
    for after_bytes in 0, 20, 1000:
        bench.hardware.radio.sent.clear()
        bench.boot().run(3)
        assert counters(bench) and not counters(bench) & used
        used |= counters(bench)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(PowerCut):
            cut_power(patch, after_bytes)
            bench.boot()
            bench.hardware.radio.sent.clear()
            bench.run(3)
        assert not counters(bench)


def test_micropython_refuses_a_file_cut_short_at_any_byte_and_replaces_one(tmp_path):
    """Its own parser takes `{"counter": 12` for a whole object."""
    script = """
from withme_node.motion.gait import SIGNATURE_BYTES, template
from withme_node.ports import files
text = '{"format": 1, "marks": {"2": [7]}, "name": "}", "counter": 123456}'
for size in range(len(text) + 1):
    with open("state.json", "w") as file:
        file.write(text[:size])
    try:
        print(files.load("state.json")["counter"])
    except ValueError:
        pass
files.store("state.json", {"counter": 7})
print(files.load("state.json"))
"""
    command = [*needs.runtime("micropython"), "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=runtimes.environment(), capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("123456\n{'counter': 7}\n", "")


def test_calibration_and_gait_reach_the_settings(rig):
    rig().flash()
    files.store("calibration.json", {"accel_offset_mg": [10, -20, 30], "compass": COMPASS})
    templates = (bytes([template.Gait.code]) + bytes(SIGNATURE_BYTES)).hex()
    files.store("gait.json", {"method": "template", "templates": templates})
    config = Config()
    assert (config.accel_offset_mg, config.settings.compass) == ([10, -20, 30], COMPASS)
    assert (config.settings.gait, config.settings.owner_gait, config.problems) == ("template", templates, {})


@pytest.mark.parametrize(
    "change",
    [
        {"node": None},
        {"node": {"sender": 0}},
        {"node": {"colour": "red"}},
        {"node": {"role": "proxy"}},
        {"node": {"key": KEY + "00"}},
        {"sensor": "mpu6050"},
        {"wiring": {}},
        {"wiring": {"spi": {"id": 1}, "i2c": {"id": 0, "sda": 1, "scl": 2}}},
    ],
)
def test_unsound_settings_say_to_flash_again_and_keep_the_key_to_themselves(rig, change):
    rig().flash(key=KEY)
    files.store("settings.json", {**files.load("settings.json"), **change})
    with pytest.raises(ConfigError, match=r"cannot use settings.json \(.+\): run `withme flash` again") as caught:
        Config()
    assert KEY[:8] not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "unsound"),
    [
        ("calibration.json", [{"accel_offset_mg": [0, 0, 9999]}, {"accel_offset_mg": [0, 0, 0], "compass": [1]}]),
        ("gait.json", [{"method": "limp", "templates": "00"}, {"method": "harmonics", "templates": "00"}]),
        ("state.json", [{"steps": -1}, {"steps": "many"}]),
    ],
)
def test_with_a_damaged_file_a_node_says_so_and_goes_on(rig, name, unsound):
    bench = rig(walk(60).recording("keys")).flash()
    for content in GARBAGE + [json.dumps({"format": 1, **values}).encode() for values in unsound]:
        Path(name).write_bytes(content)
        bench.hardware.radio.sent.clear()
        bench.boot().run(1)
        assert [(line["part"], line["why"]) for line in bench.lines("fault")] == [(name, "damaged")], content
        assert bench.hardware.adverts


@pytest.mark.parametrize("content", [None, b'{"format": 1, "counter": 12', b'{"format": 1, "counter": -5}'])
def test_a_sealed_node_without_its_state_counts_steps_but_never_broadcasts(rig, content):
    bench = rig(walk(60).recording("keys")).flash(key=KEY)
    state = Path("state.json")
    state.write_bytes(content) if content else state.unlink()
    for _ in range(2):
        bench.boot().run(10)
        assert "run `withme flash` again" in bench.lines("fault", part="state.json")[0]["message"]
        assert bench.steps > 10
    assert not bench.hardware.adverts
    assert (state.read_bytes() if state.exists() else None) == content


def test_a_sealed_node_is_silent_until_its_state_can_be_written(rig):
    bench = rig(walk(60).recording("keys")).flash(key=KEY)
    os.mkdir("state.json.new")
    bench.boot().run(5)
    assert bench.lines("fault", why="cannot_write") and not bench.hardware.adverts
    os.rmdir("state.json.new")
    bench.run(7)
    assert bench.lines("recovered", part="state.json") and bench.hardware.adverts


def test_the_step_total_survives_a_reboot(rig):
    bench = rig(walk(20).recording("keys")).flash().boot().run(20)
    bench.hardware.play(None)
    steps = bench.run(305).steps
    assert bench.boot().steps == steps > 30
