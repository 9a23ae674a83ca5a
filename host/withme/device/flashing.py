"""From a board on a cable to a running node."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from withme.boards import Board
from withme.device import bootloaders
from withme.device.choices import Plan, Wishes, make_plan
from withme.device.images import check_image
from withme.device.install import Installation, Progress
from withme.device.ports import PortAbsent, find_port
from withme.device.runtime import survey
from withme.device.session import Lost, NoAnswer, ProgramError, Session, connect
from withme.device.stored import Stored, read_stored, store
from withme.device.stream import find_chips
from withme.errors import UserError
from withme_node.ports.files import GAIT, SETTINGS, STATE

_FIRST_BOOT_S = 30.0  # for a drive or a port to appear; a new MicroPython formats its file system first
_MOST_BOOT_LINES = 200


@dataclass(frozen=True)
class Flashed:
    port: str
    name: str
    role: str
    sender: int
    sealed: bool
    accelerometer: str
    magnetometer: str | None
    copied: int
    removed: int
    notes: list[str]


def flash(
    port: str | None,
    wishes: Wishes,
    image: Path | None = None,
    tell: Callable[[str], None] = lambda step: None,
    progress: Progress = lambda done, total: None,
) -> Flashed:
    """Whatever interrupts this, running it again mends the board."""
    wishes.check()
    if image:
        if not wishes.board:
            raise UserError("--image needs --board, to check that the image suits the chip")
        check_image(image, wishes.board)
        _write_image(port, wishes.board, image, tell)
    with connect(port, _FIRST_BOOT_S) if image else connect(port) as session:
        runtime = survey(session)
        if wishes.board:
            runtime.check_is(wishes.board)
        runtime.check_will_do(wishes.board)
        tell(f"Found MicroPython {runtime.release} on {session.port}: {runtime.machine}.")
        installation = Installation(session, runtime)
        stored = read_stored(session)
        plan = make_plan(wishes, stored, can_listen=runtime.port == "esp32")
        if kept := installation.set_aside_foreign_main():
            plan.notes.append(f"Its old main.py is now {kept}.")
        installation.copy_modules(progress)
        _write_files(session, plan, stored, wishes.forget_owner)
        installation.finish()

        node = plan.settings["node"]
        plan.notes.extend(_problems_of_files(session))
        chips = find_chips(session, calibrated=True)
        if not chips.accelerometer:
            raise UserError(f"{node['name']} is flashed, but finds {chips.fault}")
        check_boot(session)
        identity = node["name"], node["role"], node["sender"], bool(node["key"])
        counts = len(installation.changed), len(installation.stale)
        return Flashed(session.port, *identity, chips.accelerometer, chips.magnetometer, *counts, plan.notes)


def check_boot(session: Session) -> None:
    """Let the node run, and see that it gets as far as its loop."""
    session.boot()
    said: list[str] = []
    while len(said) < _MOST_BOOT_LINES:
        for line in session.lines():
            with suppress(ValueError, TypeError, KeyError):
                event = json.loads(line)
                if event["event"] == "boot":
                    return
                raise UserError(f"the node does not start: {event['message']}")
            if line.startswith("MicroPython v") and any("Traceback" in earlier for earlier in said):
                raise ProgramError(session.port, said[-1])
            said.append(line)
    raise UserError(f"the node on {session.port} does not start: see what it prints with `mpremote repl`")


def _write_files(session: Session, plan: Plan, stored: Stored, forget_owner: bool) -> None:
    """A new sender number goes before the first state. With the old number, that state would repeat counters."""
    if plan.settings != stored.settings:
        store(session, SETTINGS, plan.settings)
    if plan.state is not None:
        store(session, STATE, plan.state)
    if forget_owner:
        session.run(f"import os\nif {GAIT!r} in os.listdir(): os.remove({GAIT!r})")
    elif plan.gait:
        store(session, GAIT, plan.gait)


def _problems_of_files(session: Session) -> list[str]:
    """As the node itself finds them."""
    session.load("checkup")
    found = session.ask("configuration()")
    if not found["is_usable"]:  # the wiring is all that we keep unchecked
        raise UserError(f"{found['problems'][0]}, with --board")
    return [f"The node {problem}." for problem in found["problems"]]


def _write_image(port: str | None, board: Board, image: Path, tell: Callable[[str], None]) -> None:
    if board.flash.method == "uf2":
        if not bootloaders.uf2_drives(board):
            _enter_uf2_bootloader(port, board)
            tell("Waiting for the board's drive. If none appears, press reset twice.")
        bootloaders.write_uf2(board, image, _FIRST_BOOT_S)
        return
    port = port or find_port()
    tell("Writing MicroPython with esptool, which takes a few minutes at most.")
    bootloaders.write_esp32(board, port, image, erase=False)
    if not _has_file_system(port):
        tell("Another firmware's data is where the files go. Erasing the board, and writing again.")
        bootloaders.write_esp32(board, port, image, erase=True)


def _enter_uf2_bootloader(port: str | None, board: Board) -> None:
    with suppress(PortAbsent, NoAnswer, Lost), connect(port) as session:
        survey(session).check_is(board)
        session.start("import time, machine\ntime.sleep_ms(50)\nmachine.bootloader()")
        session.let_go()


def _has_file_system(port: str) -> bool:
    try:
        with connect(port, _FIRST_BOOT_S) as session:
            return survey(session).blocks > 0
    except (PortAbsent, NoAnswer):
        advice = "press the board's reset button, and run this again without --image (the port may have a new name)"
        raise UserError(f"MicroPython is written, but does not answer on {port}: {advice}") from None
