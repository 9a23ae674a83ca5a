"""Putting recordings on one clock."""

import numpy as np
import pytest

from withme.cli._reading import parse_offsets
from withme.errors import UserError
from withme.replay.generate import handle, rest, walk
from withme.traces import from_array, share_clock

UNIX_S = 1_700_000_000


def recorded(name, start_s, movement=None, rows=slice(None)):
    return from_array(name, (movement or rest(20)).rows()[rows] + np.array([start_s, 0, 0, 0]))


def starts(*arguments, **options):
    return [recording.start_s for recording in share_clock(*arguments, **options)]


@pytest.mark.parametrize(
    ("wearer_s", "tag_s", "expected"),
    [
        (UNIX_S + 2, UNIX_S, [2, 0]),
        (0, 5, [0, 5]),
        (UNIX_S, 3, [0, 0]),
        (3, UNIX_S, [0, 0]),
        (5000, 90_000, [0, 0]),
    ],
    ids=["both absolute", "both relative", "tag relative", "wearer relative", "since each boot"],
)
def test_times_are_compared_only_where_they_can_be_of_one_clock(wearer_s, tag_s, expected):
    assert starts([recorded("wrist", wearer_s), recorded("keys", tag_s)]) == expected


def test_offset_is_added_to_the_times_of_its_node():
    recordings = [recorded("wrist", UNIX_S), recorded("keys", UNIX_S + 3600)]
    wearer, tag = share_clock(recordings, parse_offsets(["keys=-3601.5"]))
    assert (next(wearer.blocks()).t[0], next(tag.blocks()).t[0]) == (1.5, 0)


def test_recordings_that_never_overlap_are_refused_with_the_offset_to_try():
    with pytest.raises(UserError, match=r"--offset keys=-3600\.0"):
        share_clock([recorded("wrist", UNIX_S), recorded("keys", UNIX_S + 3600)])


def test_offset_of_an_unknown_node_is_an_error():
    with pytest.raises(UserError, match="'key', but the nodes are 'wrist', 'keys'"):
        share_clock([recorded("wrist", 0), recorded("keys", 0)], {"key": 1})


@pytest.mark.parametrize("options", [["keys"], ["=1"], ["keys=soon"], ["keys=nan"], ["keys=1", "keys=2"]])
def test_malformed_offset_is_an_error(options):
    with pytest.raises(UserError, match="--offset"):
        parse_offsets(options)


@pytest.mark.parametrize("error_s", [-12.34, 0, 0.5, 7200])
@pytest.mark.parametrize("motion", [walk, handle])
def test_align_undoes_a_clock_that_is_wrong(motion, error_s):
    wearer = recorded("wrist", UNIX_S, rest(10) + motion(60) + rest(5))
    tag = recorded("keys", UNIX_S + error_s, rest(10) + motion(60, place="pocket"), slice(200, None, 2))
    assert starts([wearer, tag], align=True) == pytest.approx([0, 4], abs=0.05)


def test_align_leaves_a_stranger_where_it_is_and_says_so():
    moves = {"wrist": walk(60), "keys": walk(60, place="pocket"), "other": walk(60, person=1, place="pocket")}
    recordings = [recorded(name, 3 * i, move) for i, (name, move) in enumerate(moves.items())]
    _, keys, other = share_clock(recordings, align=True)
    assert (keys.start_s, other.start_s) == pytest.approx((0, 6), abs=0.05)
    assert "not aligned" in other.notes[-1]


def test_align_without_any_shared_motion_is_an_error():
    with pytest.raises(UserError, match="--align found no motion"):
        share_clock([recorded("wrist", 0, walk(30)), recorded("keys", 0, rest(30))], align=True)
