"""`withme flash --image`. The images are made here, with the headers of real ones. No bootloader is involved."""

import struct
import subprocess
import sys

import pytest
from esptool.targets import CHIP_DEFS

from device.looking import node_of
from withme.boards import board_names, load_board
from withme.device import bootloaders, flashing
from withme.device.images import check_image
from withme.device.runtime import survey

ESP_BOARDS = [board for board in map(load_board, board_names()) if board.flash.method == "esptool"]


def esp_image(chip, program=b"MicroPython v1.29.0"):
    rom = CHIP_DEFS[chip]
    header = b"\xe9" + bytes(11) + struct.pack("<H", rom.IMAGE_CHIP_ID)
    return header.ljust(0x8000 - rom.BOOTLOADER_FLASH_OFFSET, b"\xff") + b"\xaa\x50".ljust(0x8000, b"\xff") + program


def uf2_image(start=0x27000, family=0xADA52840):
    program = bytes(250) + b"MicroPython" + bytes(507)
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, start + 256 * n, 256, n, 3, family)
        + program[256 * n : 256 * n + 256].ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for n in range(3)
    )


@pytest.fixture
def image(tmp_path):
    def write(data):
        (tmp_path / "image").write_bytes(data)
        return tmp_path / "image"

    return write


@pytest.mark.parametrize(("board", "erase"), [(board, n == 0) for n, board in enumerate(ESP_BOARDS)])
def test_real_esptool_accepts_the_command_and_gets_as_far_as_the_port(board, erase, image, tmp_path):
    path = image(esp_image(board.chip))
    check_image(path, board)
    assert board.flash.offset == CHIP_DEFS[board.chip].BOOTLOADER_FLASH_OFFSET
    (port := tmp_path / "port").touch()
    done = subprocess.run(bootloaders.esptool_command(board, str(port), path, erase), capture_output=True, text=True)
    said = " ".join((done.stdout + done.stderr).split())
    assert "Could not open" in said
    assert "Usage" not in said
    assert "eprecated" not in said


def test_esptool_would_refuse_a_wrong_command_before_the_port(image, tmp_path):
    (port := tmp_path / "port").touch()
    command = [sys.executable, "-m", "esptool", "--port", port, "write-flash", "--erase-most", "0", image(b"")]
    assert "Usage" in subprocess.run(command, capture_output=True, text=True).stderr


def test_failure_of_esptool_is_one_line(withme, image, tmp_path):
    (port := tmp_path / "port").touch()
    refusal = withme("flash", "--port", port, "--board", "xiao-esp32c3", "--image", image(esp_image("esp32c3"))).refusal
    assert "esptool could not write" in refusal
    assert "(Could not open" in refusal


@pytest.mark.parametrize(
    ("board", "data", "said"),
    [
        (
            "xiao-esp32c3",
            esp_image("esp32s3"),
            "is for esp32s3, not esp32c3: for the Seeed XIAO ESP32-C3, get ESP32_GEN",
        ),
        ("esp32-devkitc", esp_image("esp32c3"), "is for esp32c3, not esp32"),
        ("xiao-esp32c3", esp_image("esp32c3")[:0x7000], "without a partition table"),
        ("xiao-esp32c3", esp_image("esp32c3", b"Arduino"), "does not hold MicroPython"),
        ("xiao-esp32c3", uf2_image(), "is a UF2 image"),
        ("xiao-esp32c3", b"<!doctype html>", "is not an ESP32 image"),
        ("xiao-nrf52840", esp_image("esp32"), "is an ESP32 image"),
        ("xiao-nrf52840", uf2_image(family=0xE48BFF56), "another chip"),
        ("xiao-nrf52840", uf2_image(start=0x26000), "starts at 0x26000, not 0x27000"),
        ("xiao-nrf52840", uf2_image()[:1024], "cut short"),
        ("xiao-nrf52840", uf2_image()[:1000], "cut short"),
        ("xiao-nrf52840", b"", "is not a UF2 image"),
        ("nrf52840-dk", uf2_image(), "use its J-Link"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_wrong_image_gets_one_line_before_any_port_is_opened(withme, image, tmp_path, board, data, said):
    assert said in withme("flash", "--port", tmp_path / "none", "--board", board, "--image", image(data)).refusal


@pytest.mark.parametrize("has_file_system", [True, False])
def test_esp32_is_erased_only_if_the_new_micropython_has_no_file_system(
    flashed, withme, image, monkeypatch, has_file_system
):
    wrist, erasures = flashed("wrist"), []
    sender = node_of(wrist)["sender"]

    def surveyed(session):
        if not has_file_system and erasures == [False]:
            session.run("import vfs\nvfs.umount('/')")
        return survey(session)

    monkeypatch.setattr(bootloaders, "write_esp32", lambda board, port, image, erase: erasures.append(erase))
    monkeypatch.setattr(flashing, "survey", surveyed)
    words = "--board", "xiao-esp32c3", "--image", image(esp_image("esp32c3")), "--json"
    assert withme("flash", "--port", wrist.port, *words).json["sender"] == sender
    assert erasures == ([False] if has_file_system else [False, True])


def test_uf2_image_goes_to_the_drive_of_the_right_chip(flashed, withme, image, monkeypatch, tmp_path):
    keys, ours, other = flashed(), tmp_path / "XIAO-SENSE", tmp_path / "RPI-RP2"
    for drive, board_id in (ours, "Seeed_XIAO_nRF52840_Sense"), (other, "RPI-RP2"):
        drive.mkdir()
        (drive / "INFO_UF2.TXT").write_text(f"UF2 Bootloader\nBoard-ID: {board_id}\n")

    def mount_points():
        """A drive appears when MicroPython is asked for its bootloader, and goes once it has an image."""
        keys.bench.run(0.1)
        return [other] + [ours] * ("bootloader" in keys.output and not (ours / "firmware.uf2").exists())

    monkeypatch.setattr(bootloaders, "mount_points", mount_points)
    assert withme("flash", "--port", keys.port, "--board", "xiao-nrf52840", "--image", image(uf2_image())).status == 0
    assert list(tmp_path.glob("*/*.uf2")) == [ours / "firmware.uf2"]
    assert (ours / "firmware.uf2").read_bytes() == uf2_image()
