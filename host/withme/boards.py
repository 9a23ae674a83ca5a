"""Board files: which chip a board has, how it is flashed and how it is wired."""

import codecs
import difflib
import os
import tomllib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from withme.errors import UserError

FORMAT = 1
_PACKAGED = Path(__file__).parent / "_boards"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "boards"
_FLASH_SECTOR_BYTES = 0x1000
_T = TypeVar("_T")


@dataclass(frozen=True)
class Chip:
    """What a microcontroller offers under MicroPython."""

    port: str
    march: str
    flash_methods: tuple[str, ...]
    pins: frozenset[int]
    spi_ids: tuple[int, ...]
    i2c_ids: tuple[int, ...]
    taken: dict[str, Collection[int]]  # pins that exist, by what needs them
    inputs_only: Collection[int] = ()


CHIPS = {
    "esp32": Chip(
        port="esp32",
        march="xtensawin",
        flash_methods=("esptool",),
        pins=frozenset(range(40)) - {24, 28, 29, 30, 31},
        spi_ids=(1, 2),
        i2c_ids=(0, 1),
        taken={"the serial port": (1, 3), "the flash memory": (6, 7, 8, 9, 10, 11, 16, 17)},
        inputs_only=range(34, 40),
    ),
    "esp32s3": Chip(
        port="esp32",
        march="xtensawin",
        flash_methods=("esptool",),
        pins=frozenset(range(49)) - {22, 23, 24, 25},
        spi_ids=(1, 2),
        i2c_ids=(0, 1),
        taken={"USB": (19, 20), "the flash memory": range(26, 33)},
    ),
    "esp32c3": Chip(
        port="esp32",
        march="rv32imc",
        flash_methods=("esptool",),
        pins=frozenset(range(22)),
        spi_ids=(1,),
        i2c_ids=(0,),
        taken={"USB": (18, 19), "the flash memory": range(14, 18)},
    ),
    "nrf52840": Chip(
        port="nrf",
        march="armv7emsp",
        flash_methods=("uf2", "jlink"),
        pins=frozenset(range(48)),
        spi_ids=(0, 1, 2, 3),
        i2c_ids=(0, 1),
        taken={"the 32 kHz crystal": (0, 1), "reset": (18,)},
    ),
}


@dataclass(frozen=True)
class Flash:
    method: str  # esptool, uf2 or jlink
    offset: int


@dataclass(frozen=True)
class Spi:
    id: int
    sck: int
    mosi: int
    miso: int
    cs: int


@dataclass(frozen=True)
class I2c:
    id: int
    sda: int
    scl: int
    power: int | None = None  # must be high for the bus's chips to have power


@dataclass(frozen=True)
class Led:
    pin: int
    active_low: bool = False


@dataclass(frozen=True)
class Alert:
    pin: int


@dataclass(frozen=True)
class Board:
    """One board file, read and found sound."""

    name: str
    title: str
    chip: str
    firmware: str  # MicroPython's name for the build to download
    flash: Flash
    spi: Spi
    i2c: I2c
    led: Led | None = None
    alert: Alert | None = None

    @property
    def port(self) -> str:
        """The MicroPython port: esp32 or nrf."""
        return CHIPS[self.chip].port

    @property
    def march(self) -> str:
        """What mpy-cross calls this chip's architecture."""
        return CHIPS[self.chip].march

    def wiring(self) -> dict[str, dict[str, int]]:
        """The spi, i2c, led and alert tables, as a node's settings carry them. What the board lacks is left out."""
        tables = {"spi": self.spi, "i2c": self.i2c, "led": self.led, "alert": self.alert}
        return {
            name: {key: value for key, value in vars(table).items() if value is not None}
            for name, table in tables.items()
            if table
        }


def board_names() -> list[str]:
    """The boards that come with withme."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_board(name_or_path: str | os.PathLike[str]) -> Board:
    """A board that comes with withme, by its name, or the user's own, by its file."""
    path = _find(os.fspath(name_or_path))
    try:
        board = _parse(path.stem, _Table("", tomllib.loads(_decode(path.read_bytes()))))
        _check_buses(board)
        _check_pins(board)
    except OSError as error:
        raise UserError(f"cannot read the board file {path}: {error.strerror}") from None
    except UnicodeError:
        raise UserError(f"{path} is not UTF-8 text: save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    return board


def _find(given: str) -> Path:
    names = board_names()
    if given.lower() in names:
        return _FOLDER / f"{given.lower()}.toml"
    if given.endswith(".toml") or os.path.exists(given):
        return Path(given)
    raise UserError(f"there is no board {given!r}: {_suggest(given, names)}, or give a board file's path")


def _decode(data: bytes) -> str:
    text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _suggest(word: str, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"try {close[0]}" if close else f"use one of {_listed(choices)}"


def _listed(choices: Iterable[object]) -> str:
    return ", ".join(str(choice) for choice in choices)


class _Table:
    """A TOML table that names the key in each complaint."""

    _KINDS: dict[type, str] = {  # noqa: RUF012
        int: "a whole number, without quotes",
        str: "text in quotes",
        bool: "true or false",
        dict: "a table",
    }

    def __init__(self, prefix: str, values: dict[str, Any]) -> None:
        self._prefix = prefix
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def allow(self, *keys: str) -> None:
        for key in self._values:
            if key not in keys:
                raise UserError(f"unknown key {self._prefix + key!r}: {_suggest(key, keys)}")

    def get(self, key: str, kind: type[_T]) -> _T:
        if key not in self._values:
            raise UserError(f"{self._prefix}{key} is missing: add it as {self._KINDS[kind]}")
        value = self._values[key]
        if type(value) is not kind:
            raise UserError(f"{self._prefix}{key} must be {self._KINDS[kind]}, not {value!r}")
        if value == "":
            raise UserError(f"{self._prefix}{key} is empty: fill it in")
        return value

    def choice(self, key: str, choices: Collection[str]) -> str:
        value = self.get(key, str)
        if value not in choices:
            raise UserError(f"{self._prefix}{key} cannot be {value!r}: {_suggest(value, choices)}")
        return value

    def table(self, key: str, *keys: str) -> "_Table":
        table = _Table(f"{key}.", self.get(key, dict))
        table.allow(*keys)
        return table

    def numbers(self, *keys: str) -> list[int]:
        return [self.get(key, int) for key in keys]


def _parse(name: str, top: _Table) -> Board:
    if "format" in top and (version := top.get("format", int)) != FORMAT:
        raise UserError(f"this withme reads format {FORMAT}, not {version}: upgrade withme, or correct the number")
    top.allow("format", "title", "chip", "firmware", "flash", "spi", "i2c", "led", "alert")
    if "format" not in top:
        raise UserError(f"format is missing: start the file with format = {FORMAT}")
    chip = top.choice("chip", CHIPS)
    flash = top.table("flash", "method", "offset")
    offset = flash.get("offset", int)
    if offset < 0 or offset % _FLASH_SECTOR_BYTES:
        raise UserError(f"flash.offset must be 0 or a multiple of {_FLASH_SECTOR_BYTES:#x}, not {offset}")
    spi_keys = ("id", "sck", "mosi", "miso", "cs")
    i2c = top.table("i2c", "id", "sda", "scl", "power")
    led = top.table("led", "pin", "active_low") if "led" in top else None
    return Board(
        name=name,
        title=top.get("title", str),
        chip=chip,
        firmware=top.get("firmware", str),
        flash=Flash(flash.choice("method", CHIPS[chip].flash_methods), offset),
        spi=Spi(*top.table("spi", *spi_keys).numbers(*spi_keys)),
        i2c=I2c(*i2c.numbers("id", "sda", "scl", *["power"] * ("power" in i2c))),
        led=Led(led.get("pin", int), "active_low" in led and led.get("active_low", bool)) if led else None,
        alert=Alert(top.table("alert", "pin").get("pin", int)) if "alert" in top else None,
    )


def _check_buses(board: Board) -> None:
    chip = CHIPS[board.chip]
    for key, number, numbers in ("spi.id", board.spi.id, chip.spi_ids), ("i2c.id", board.i2c.id, chip.i2c_ids):
        if number not in numbers:
            raise UserError(f"{key} cannot be {number} on the {board.chip}: use one of {_listed(numbers)}")
    if chip.port == "nrf" and board.spi.id == board.i2c.id:
        raise UserError(f"SPI {board.spi.id} and I2C {board.i2c.id} are the same hardware here: set spi.id to 2")


def _check_pins(board: Board) -> None:
    chip = CHIPS[board.chip]
    users: dict[int, str] = {}
    for table, values in board.wiring().items():
        for key, pin in values.items():
            if key in ("id", "active_low"):
                continue
            user = f"{table}.{key}"
            if pin not in chip.pins:
                raise UserError(f"{user} is {pin}, but the {board.chip} has no such pin: give a GPIO number")
            for need, pins in chip.taken.items():
                if pin in pins:
                    raise UserError(f"{user} is {pin}, which the {board.chip} needs for {need}: choose another pin")
            if pin in chip.inputs_only and key != "miso":
                raise UserError(f"{user} is {pin}, which is only an input on the {board.chip}: choose another pin")
            if pin in users:
                raise UserError(f"{users[pin]} and {user} are both pin {pin}: move one of them")
            users[pin] = user
