"""A wearer on a serial port."""

import asyncio
from collections.abc import Callable
from functools import cache

import serial

from withme import group
from withme.device.ports import refusal
from withme.gateway.clock import stopwatch
from withme.gateway.outage import RETRY_S, Outage
from withme.gateway.room import Room
from withme.gateway.sources.lines import Lines

_BAUD = 115_200
_POLL_S = 0.05
_CHUNK_BYTES = 65_536
_PATIENCE_S = 10.0  # a wearer prints its status each second


class Usb:
    """Only reads, so the node runs on undisturbed."""

    def __init__(self, room: str, port: str, complain: Callable[[str], None]) -> None:
        self.room = Room(room, group.names())
        self._port = port
        self._lines = Lines(self.room)
        self._clock = stopwatch()
        self._outage = Outage(complain, f"{port} is back")
        self._complain_once = cache(complain)

    async def run(self) -> None:
        while True:
            port = self._open()
            if port:
                with port:
                    await self._read(port)
            self.room.notice = self._outage.reason
            self.room.advance(self._clock())
            await asyncio.sleep(RETRY_S)

    def _open(self) -> serial.Serial | None:
        try:
            port = serial.Serial(self._port, _BAUD, timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            self._outage.begin(str(refusal(self._port, error)))
            return None
        self._outage.end()
        self.room.notice = None
        return port

    async def _read(self, port: serial.Serial) -> None:
        self._lines.restart()
        opened_s = self._clock()
        while True:
            try:
                data = port.read(_CHUNK_BYTES)
            except OSError:
                self._outage.begin(f"{self._port} has gone: plug the node in again")
                return
            self.room.advance(self._clock())
            self._lines.take(data)
            if not self.room.wearers and self.room.now_s - opened_s > _PATIENCE_S:
                self._complain_once(f"no wearer speaks on {self._port}: it needs `withme flash --role wearer`")
            await asyncio.sleep(_POLL_S)
