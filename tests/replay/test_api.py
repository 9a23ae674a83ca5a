import subprocess
import sys

import numpy as np
import pytest

import needs
import withme
from withme.replay.generate import rest, walk

EXAMPLES = needs.ROOT / "examples"


def test_tag_left_on_the_desk_is_reported_within_six_seconds():
    events = withme.replay(walk(45).rows(), {"keys": (walk(30, place="pocket") + rest(15)).rows()})
    assert 30 < events.first("apart", node="keys", why="left_behind").t <= 37  # a tag takes 2 s to call itself still
    assert events.steps("wearer") == pytest.approx(82, abs=4)
    assert isinstance(events, withme.Events)
    assert isinstance(events[0], withme.Event)


def test_paths_and_arrays_give_the_same_events():
    paths = {name: EXAMPLES / f"{name}.csv.gz" for name in ("wrist", "keys")}
    wrist, keys = (np.loadtxt(path, delimiter=",", skiprows=1) for path in paths.values())
    assert withme.replay({"wrist": wrist}, {"keys": keys}) == withme.replay(paths["wrist"], str(paths["keys"]))


def test_asking_for_what_never_happened_says_so():
    with pytest.raises(LookupError, match="no held"):
        withme.replay(rest(3).rows()).first("held")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loss": 2}, "loss must be from 0 to 1"),
        ({"seed": -1}, "seed must be"),
        ({"carry": "fase"}, "carry must be one of"),
        ({"runtime": "pypy"}, "runtime must be"),
        ({"settings": {"join_interval": 3}}, "try join_intervals"),
        ({"offsets": {"keys": 1.0}}, "an offset for 'keys'"),
    ],
)
def test_bad_options_are_user_errors(options, cause):
    with pytest.raises(withme.UserError, match=cause):
        withme.replay(rest(3).rows(), **options)


def test_help_loads_nothing_slow():
    script = "import sys, withme.cli; withme.cli.main(['--help']); print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    assert "withme.cli.replay" in loaded
    assert not {"numpy", "rich", "aiohttp", "aiomqtt", "bleak", "esptool", "mpremote", "asyncio"} & set(loaded)
