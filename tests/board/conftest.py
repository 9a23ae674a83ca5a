from contextlib import ExitStack

import pytest

from board.rig import Rig, Usb
from withme.virtual import Hardware, Parts


@pytest.fixture
def rig(tmp_path, monkeypatch):
    """Makes a `Rig`, which takes over from any earlier one."""
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:

        def make(trace=None, board="feather-esp32-v2", **parts):
            stack.close()
            hardware = Hardware(board, trace, Parts(**parts))
            stack.enter_context(hardware.installed())
            from withme_node.ports import outbox

            usb = Usb(hardware.clock)
            monkeypatch.setattr(outbox, "sys", usb)
            monkeypatch.setattr(outbox, "select", usb)
            return Rig(hardware, usb)

        yield make
