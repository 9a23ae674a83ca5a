import json
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

import needs
from withme.cli import main

NODES = """
[nodes.wrist]
recording = "wrist.csv.gz"
role = "wearer"
[nodes.keys]
recording = "keys.csv.gz"
"""
JOINS = '[[expect]]\nnode = "keys"\nevent = "together"\n'


@pytest.fixture
def folder(tmp_path):
    for name in ("wrist", "keys"):
        shutil.copy(needs.ROOT / "examples" / f"{name}.csv.gz", tmp_path)
    return tmp_path


@pytest.fixture
def check(folder, capsys):
    def run(text, *flags, encoding="utf-8"):
        (folder / "scene.toml").write_bytes(text.encode(encoding))
        return main(["check", str(folder / "scene.toml"), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("table", "expected", "actual"),
    [
        ('expect = [{node="keys", event="apart", between=[0, 9]}]', "keys: apart between 0 and 9 s", "apart (left_b"),
        ('expect = [{node="keys", event="apart", why="taken"}]', "keys: apart (taken)", "apart (left_behind) at"),
        ('expect = [{node="keys", event="held"}]', "keys: held", "no held at all"),
        ('expect = [{node="keys", state="together", throughout=[20, 60]}]', "keys: together from 20 to 60 s", "apart"),
        ('expect = [{node="wrist", state="walking"}]', "wrist: walking throughout", "still from 0 to"),
        ('expect = [{node="wrist", steps=200, tolerance="10%"}]', "wrist: 200 steps ± 20", "8"),
        ('forbid = [{node="keys", event="apart"}]', "keys: no apart", "apart (left_behind) at"),
        ('forbid = [{node="keys", event="apart", between=[70, 80]}]', "keys: no apart between 70 and 80 s", "the rec"),
    ],
)
def test_a_failed_check_shows_expected_against_actual(check, table, expected, actual):
    status, out, _ = check(table + NODES)
    assert status == 1
    assert f"expected  {expected}\n    actual  {actual}" in out


def test_json_lists_only_the_checks_that_failed(check):
    status, out, _ = check(NODES + JOINS + '[[expect]]\nnode = "keys"\nevent = "held"', "--json")
    line = json.loads(out)
    assert (status, line["ok"], line["checks"]) == (1, False, 2)
    assert line["failed"] == [{"expected": "keys: held", "actual": "no held at all"}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scene_saved_on_windows_reads_the_same(check, encoding):
    assert check((NODES + JOINS).replace("\n", "\r\n"), encoding=encoding)[0] == 0


def test_a_tag_too_weak_to_join_stays_apart(check):
    weak = "settings = {min_rssi_dbm = -70}" + NODES + "rssi_dbm = -95\n" + JOINS
    assert (check(weak)[0], check(weak.replace("-95", "-50"))[0]) == (1, 0)


def test_each_of_two_wearers_has_a_view(check):
    second = '[nodes.sitter]\nrecording = "keys.csv.gz"\nrole = "wearer"\n'
    leaves = '[[expect]]\nnode = "keys"\nevent = "apart"\nwearer = '
    assert [check(NODES + second + leaves + name)[0] for name in ('"wrist"', '"sitter"')] == [0, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sede = 1" + NODES + JOINS, "unknown key sede: try seed"),
        (NODES + "ofset = 1\n" + JOINS, "unknown key nodes.keys.ofset: try offset"),
        (NODES + JOINS + "betwen = [1, 2]", "unknown key expect[1].betwen: try between"),
        (NODES + JOINS + "throughout = [1, 2]", "unknown key expect[1].throughout"),
        ('settings = {cary = "steps"}' + NODES + JOINS, "try carry"),
        ('settings = {carry = "step"}' + NODES + JOINS, "carry must be one of"),
        (NODES + JOINS.replace("keys", "kyes"), "try keys"),
        (NODES + JOINS.replace("together", "togther"), "try together"),
        (NODES + '[[forbid]]\nnode = "wrist"\nevent = "apart"', "cannot be 'apart'"),
        (NODES + JOINS + 'why = "taken"', 'only with event = "apart"'),
        (NODES + JOINS + "between = [9, 2]", "the earlier first"),
        (NODES + JOINS + "between = [0, nan]", "two times"),
        (NODES + JOINS + "steps = 3", "exactly one of"),
        (NODES + JOINS.replace("[[expect]]", "[expect]"), "[[expect]]"),
        (NODES, "checks nothing"),
        (NODES.replace('role = "wearer"', "") + JOINS, "no node is a wearer"),
        (NODES.replace("keys.csv", "lost.csv") + JOINS, "lost.csv.gz"),
        ("loss = 10" + NODES + JOINS, "loss must be from 0 to 1"),
        ('loss = "0.1"' + NODES + JOINS, "without quotes"),
        ("format = 2\nnovelty = 1" + NODES + JOINS, "upgrade withme"),
        ("[nodes", "not valid TOML"),
        ("seed =\u00a01" + NODES + JOINS, "replace the no-break space"),
        ("", "add a [nodes.NAME]"),
    ],
)
def test_a_mistake_in_a_scene_is_one_line_that_names_it(check, text, cause):
    status, out, err = check(text)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "scene.toml" in err
    assert cause in err


def test_a_saved_scene_passes_and_then_notices_a_change(folder, capsys):
    odd = (folder / "keys.csv.gz").rename(folder / 'my "keys" = [1].csv.gz')
    scene = folder / "checks" / "first.withme.toml"
    scene.parent.mkdir()
    replay = ["replay", str(folder / "wrist.csv.gz"), str(odd), "--grip", "correlation", "--seed", "2"]
    assert main([*replay, "--save-scene", str(scene)]) == 0
    assert 'grip = "correlation"' in scene.read_text()
    assert main(["check", str(scene)]) == 0
    shutil.copy(needs.ROOT / "examples" / "phone.csv.gz", odd)
    assert main(["check", str(scene)]) == 1
    assert "no apart at all" in capsys.readouterr().out


def test_pytest_collects_scenes_with_junit_and_xdist(folder):
    (folder / "good.withme.toml").write_text(NODES + JOINS)
    (folder / "bad.withme.toml").write_text(NODES + JOINS.replace("together", "held"))
    (folder / "broken.withme.toml").write_text(NODES)
    (folder / "other.toml").write_text("not = 'a scene'")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "2", "--junitxml=out.xml"], cwd=folder, capture_output=True
    )
    cases = {case.get("name"): case.findtext("failure") for case in ET.parse(folder / "out.xml").iter("testcase")}
    assert (done.returncode, sorted(cases), cases["good"]) == (1, ["bad", "broken", "good"], None)
    assert "no held at all" in cases["bad"]
    assert "checks nothing" in cases["broken"]
