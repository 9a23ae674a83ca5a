"""Writing MicroPython itself: with esptool on an ESP32, and to the UF2 drive of an nRF52840."""

import os
import string
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from glob import glob
from pathlib import Path

from withme.boards import Board
from withme.errors import UserError

_INFO = "INFO_UF2.TXT"
_MOUNT_PATTERNS = ("/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*", "/Volumes/*")
_GLANCE_S = 0.25


def esptool_command(board: Board, port: str, image: Path, erase: bool) -> list[str]:
    """Without `erase`, the board's files stay."""
    writing = ["write-flash", *["--erase-all"] * erase, hex(board.flash.offset), str(image.absolute())]
    return [sys.executable, "-m", "esptool", "--chip", board.chip, "--port", port, *writing]


def write_esp32(board: Board, port: str, image: Path, erase: bool) -> None:
    command = esptool_command(board, port, image, erase)
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split())
        cause = said.rpartition("fatal error occurred:")[2].partition("For troubleshooting")[0].strip(" .")[-200:]
        advice = "check --board, or hold the BOOT button while you plug the board in, and run this again"
        raise UserError(f"esptool could not write to {port} ({cause}): {advice}")


def mount_points() -> Iterable[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    return [Path(found) for pattern in _MOUNT_PATTERNS for found in glob(pattern)]


def uf2_drives(board: Board) -> list[Path]:
    """The drives of bootloaders that name this board's chip."""
    drives = []
    for folder in mount_points():
        with suppress(OSError):
            if board.chip in (folder / _INFO).read_text(errors="replace").lower():
                drives.append(folder)
    return drives


def write_uf2(board: Board, image: Path, patience_s: float) -> None:
    deadline_s = time.monotonic() + patience_s
    while not (drives := uf2_drives(board)):
        if time.monotonic() > deadline_s:
            raise UserError("no UF2 drive has appeared: press reset twice, mount the drive, and run this again")
        time.sleep(_GLANCE_S)
    if len(drives) > 1:
        raise UserError(f"there are several UF2 drives ({', '.join(map(str, drives))}): unplug all boards but one")
    try:
        with (drives[0] / "firmware.uf2").open("wb") as file:
            file.write(image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        if uf2_drives(board):  # otherwise the bootloader has taken the last block, and left at once
            raise UserError(f"cannot write to {drives[0]} ({error.strerror}): press reset twice, and retry") from None
    deadline_s = time.monotonic() + patience_s
    while uf2_drives(board):
        if time.monotonic() > deadline_s:
            raise UserError(f"the bootloader on {drives[0]} did not take {image}: press reset twice, and retry")
        time.sleep(_GLANCE_S)
