"""withme gait, and its store."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

import needs
from gait.walkers import ANA, BO, CY, stroll, templates_of
from withme.cli import main
from withme.errors import UserError
from withme.gait import owner_gait, store
from withme.replay.generate import handle, rest
from withme_node.methods import GAIT
from withme_node.motion.gait.owner import OwnerCheck
from withme_node.settings import Settings


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walks")
    movements = {"desk": rest(5) + handle(20)}
    for name, person in {"ana": ANA, "bo": BO, "cy": CY}.items():
        movements |= {name: stroll(28, person), f"{name}-later": stroll(15, person, 1)}
    for name, movement in movements.items():
        np.savetxt(folder / f"{name}.csv", movement.rows(), "%.4f", ",", header="t,ax,ay,az", comments="")
    return folder


@pytest.fixture
def gait(recordings, tmp_path, monkeypatch, capsys):
    """Runs `withme gait WORD --store gaits ...` beside the recordings. Gives the status and each stream's lines."""
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(word, *arguments, at="gaits"):
        status = main(["gait", word, "--store", at, *arguments])
        out, err = (stream.splitlines() for stream in capsys.readouterr())
        return status, [json.loads(line) for line in out] if "--json" in arguments else out, err

    return run


def named(gait, *files):
    return [line["person"] for line in gait("identify", *files, "--json")[1]]


def refusal(result):
    status, out, (line,) = result
    assert (status, out) == (2, [])
    return line


@pytest.mark.parametrize("method", GAIT)
def test_enrolled_people_are_named_and_nobody_else(gait, method):
    for name in ("ana", "bo"):
        assert gait("enroll", name, f"{name}.csv", "--gait", method)[0] == 0
    files = ["bo-later.csv", "ana-later.csv", "cy.csv", "desk.csv"]
    status, lines, _ = gait("identify", *files, "--gait", method, "--json")
    assert status == 0
    assert [(line["file"], line["person"]) for line in lines] == list(
        zip(files, ["bo", "ana", None, None], strict=True)
    )
    assert [sorted(line["scores"]) for line in lines] == [["ana", "bo"]] * 3 + [[]]


def test_plain_output_tells_a_stranger_from_no_walking(gait):
    _, (said,), (warning,) = gait("enroll", "ana", "ana.csv", "desk.csv")
    assert said.startswith("Enrolled ana on 2")
    assert "no walking in desk.csv" in warning
    _, lines, _ = gait("identify", "ana-later.csv", "bo.csv", "desk.csv")
    said = [line.split(" (")[0] for line in lines]
    assert said == ["ana-later.csv: ana", "bo.csv: an unknown walker", "desk.csv: no walking"]


def test_a_score_does_not_depend_on_who_else_is_enrolled(gait):
    scores = set()
    for name in ("ana", "bo", "cy"):
        gait("enroll", name, f"{name}.csv")
        scores.add(gait("identify", "ana-later.csv", "--json")[1][0]["scores"]["ana"])
    assert len(scores) == 1


def test_enrolling_again_adds_unless_told_to_replace(gait):
    gait("enroll", "ana", "ana.csv")
    assert gait("enroll", "ana", "bo.csv", "--json")[1][0]["added"]
    assert named(gait, "ana-later.csv", "bo-later.csv") == ["ana", "ana"]
    assert not gait("enroll", "ana", "bo.csv", "--replace", "--json")[1][0]["added"]
    assert named(gait, "ana-later.csv", "bo-later.csv") == [None, "ana"]


def test_people_are_listed_and_removed(gait):
    gait("enroll", "Zoë [b]", "ana.csv")
    gait("enroll", "Zoë [b]", "ana.csv", "--gait", "template")
    gait("enroll", "bo", "bo.csv")
    assert gait("list")[1] == ["Zoë [b]: harmonics, template", "bo: harmonics"]
    assert gait("remove", "Zoë [b]")[0] == 0
    assert gait("list", "--json")[1] == [{"person": "bo", "gaits": ["harmonics"]}]
    assert "which has: bo" in refusal(gait("remove", "ana"))
    assert "enroll --gait template" in refusal(gait("identify", "bo.csv", "--gait", "template"))


@pytest.mark.parametrize(
    ("arguments", "at", "cause"),
    [
        (["enroll", "ana", "desk.csv"], "gaits", "no walking in desk.csv"),
        (["enroll", "ana", "ana.csv", "lost.csv"], "gaits", "lost.csv"),
        (["enroll", "", "ana.csv"], "gaits", "as a name"),
        (["enroll", "a\nb", "ana.csv"], "gaits", "as a name"),
        (["enroll", "bo.csv", "ana.csv"], "gaits", "put the person's name"),
        (["enroll", "ana", "ana.csv"], "nowhere/gaits", "no folder"),
        (["enroll", "ana", "ana.csv"], "ana.csv", "one of the recordings"),
        (["enroll", "ana", "ana.csv"], "bo.csv", "not a gait store"),
        (["identify", "ana.csv"], "gaits", "no gait store"),
        (["identify", "ana.csv"], ".", "not a file"),
        (["remove", "ana"], "nowhere/gaits", "nowhere"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(gait, tmp_path, arguments, at, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refusal(gait(*arguments, at=at))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def document(people, version=1):
    return json.dumps({"format": "withme-gaits", "version": version, "people": people}).encode()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (document(None, version=2), "version 2"),
        (document({})[:-5], "damaged"),
        (document([]), "damaged"),
        (document({"bo": 1}), "damaged"),
        (document({"bo": {"harmonics": "0180"}}), "damaged"),
        (document({"bo": {"harmonics": "xy"}}), "damaged"),
        (document({"bo": {"template": "01" + "80" * 64}}), "damaged"),
        (b'{"version": 1}', "damaged"),
        (b"[" * 100_000, "damaged"),
        (b"\xff\x00\xfe", "damaged"),
    ],
    ids=range(10),
)
def test_a_damaged_or_newer_store_is_never_overwritten(gait, tmp_path, data, cause):
    (tmp_path / "gaits").write_bytes(data)
    for arguments in (["enroll", "ana", "ana.csv", "--replace"], ["identify", "ana.csv"], ["remove", "bo"], ["list"]):
        assert cause in refusal(gait(*arguments))
    assert (tmp_path / "gaits").read_bytes() == data


def test_templates_of_an_unknown_method_are_kept(gait, tmp_path):
    (tmp_path / "gaits").write_bytes(document({"ana": {"later": "09ff"}}))
    gait("enroll", "ana", "ana.csv")
    assert store.load(tmp_path / "gaits")["ana"]["later"] == b"\x09\xff"


def test_a_full_disk_leaves_the_store_as_it_was(gait, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    gait("enroll", "ana", "ana.csv")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal(gait("enroll", "bo", "bo.csv"))
    assert list(store.load(tmp_path / "gaits")) == ["ana"]


def test_edits_at_the_same_moment_all_survive(tmp_path):
    templates, together = templates_of(ANA, "harmonics"), Barrier(8)

    def add(number):
        together.wait()
        with store.editing(tmp_path / "gaits", missing_ok=True) as people:
            people[str(number)] = {"harmonics": templates}

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add, range(8)))
    assert sorted(store.load(tmp_path / "gaits")) == list("01234567")


@pytest.mark.parametrize("method", GAIT)
def test_a_persons_templates_suit_a_node(gait, tmp_path, method):
    gait("enroll", "ana", "ana.csv", "ana-later.csv", "bo.csv", "bo-later.csv", "cy.csv", "--gait", method)
    settings = Settings(gait=method, owner_gait=owner_gait("gaits", "ana", method))
    assert OwnerCheck(settings, print).walker == 0
    assert len(settings.owner_gait) == 2 * 961
    with pytest.raises(UserError, match="which has: ana"):
        owner_gait(tmp_path / "gaits", "bo", method)


def test_the_tool_counts_wrong_verdicts_and_names(recordings, tmp_path):
    """Bo's probe is really Ana."""
    for folder, file in {"enroll/ana": "ana", "enroll/bo": "bo", "probe/ana": "ana", "probe/bo": "ana"}.items():
        (tmp_path / folder).mkdir(parents=True)
        shutil.copy(recordings / f"{file}.csv", tmp_path / folder)
    lines = subprocess.check_output([sys.executable, needs.ROOT / "tools/score_owner.py", tmp_path], text=True)
    assert [" 1 of 2 " in line for line in lines.splitlines() if "(wrong)" in line] == [True] * 5
