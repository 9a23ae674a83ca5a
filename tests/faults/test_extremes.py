import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import needs
from withme.runtimes import environment
from withme_node.events import TOGETHER

TICKS = 600


@cache
def outcomes(*interpreter):
    command = [*interpreter, Path(__file__).with_name("extremes.py"), str(TICKS)]
    ran = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return [json.loads(line) for line in ran.stdout.splitlines()]


def test_extreme_packets_reach_every_methods_verdicts():
    for listener in outcomes(sys.executable):
        assert listener["events"][TOGETHER]


@pytest.mark.parametrize("runtime", ["micropython", "arm"])
def test_extreme_packets_and_uneven_ticks_allocate_nothing_and_come_out_alike_on_every_runtime(runtime):
    assert outcomes(*needs.runtime(runtime)) == outcomes(sys.executable)
