"""Any input gives a sound recording or one line that refuses it. `tools/fuzz_reader.py` holds the check."""

import runpy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import needs

FUZZER = runpy.run_path(str(needs.ROOT / "tools" / "fuzz_reader.py"))
PIECES = [
    b",",
    b";",
    b"\t",
    b" ",
    b"\n",
    b"\r",
    b'"',
    b"\0",
    b"-",
    b".",
    b":",
    b"0",
    b"99999999999",
    b"e300",
    b"e-300",
    b"nan",
]
EDITS = st.tuples(st.integers(0, 999), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=4))


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz") / "input"
    return lambda data: FUZZER["check"](data, path)


def test_every_seed_is_a_recording(check):
    assert all(map(check, FUZZER["seeds"]()))


@given(st.binary(max_size=200))
def test_arbitrary_bytes_never_crash_the_reader(check, data):
    check(data)


@settings(max_examples=600)
@given(st.sampled_from(FUZZER["seeds"]()), st.lists(EDITS, min_size=1, max_size=4))
def test_damaged_export_never_crashes_the_reader(check, seed, edits):
    data = bytearray(seed)
    for place, length, piece in edits:
        at = place % (len(data) + 1)
        data[at : at + length] = piece
    check(bytes(data))
