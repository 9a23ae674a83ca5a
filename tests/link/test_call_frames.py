"""MicroPython puts a frame of over 11 words on the heap, and may search the whole heap for room at each call."""

import re
import subprocess

import pytest

import needs
from withme.runtimes import FIRMWARE_DIR

NODE = FIRMWARE_DIR / "withme_node"
RUN_EVERY_TICK = [
    *("node.py", "memory.py", "motion/sense.py", "motion/health.py", "dsp/clock.py", "dsp/resample.py"),
    *("relations/judge.py", "link/announcer.py", "link/gate.py", "link/peer.py", "link/peers.py", "link/seal.py"),
]
AT_SET_UP = ("<module>", "<listcomp>", "__init__", "restore")


def frame_words(path):
    """For each function: its arguments, locals and deepest stack, and three words for each level of `try`."""
    command = [*needs.runtime("micropython"), "-v", "-v", "-c", f"compile(open({str(path)!r}).read(), '', 'exec')"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.findall(r"code block '(.+?)'.*?N_STATE (\d+).*?N_EXC_STACK (\d+)", listing, re.DOTALL)
    return [(name, int(state) + 3 * int(handlers)) for name, state, handlers in found]


@pytest.mark.parametrize("file", RUN_EVERY_TICK)
def test_what_runs_in_every_tick_keeps_its_frames_on_the_stack(file):
    frames = frame_words(NODE / file)
    if not frames:
        pytest.skip("this MicroPython was built without the bytecode printer")
    assert [(name, words) for name, words in frames if words > 11 and name not in AT_SET_UP] == []
