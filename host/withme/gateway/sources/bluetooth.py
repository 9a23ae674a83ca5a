"""The computer's own Bluetooth."""

import asyncio
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner

from withme import group
from withme.gateway import marks, packets
from withme.gateway.clock import stopwatch
from withme.gateway.outage import RETRY_S, Outage
from withme.gateway.receiver import SLOT_S, Receiver
from withme.gateway.room import Room
from withme.gateway.tasks import race

_SILENCE_S = 5.0  # an adapter that is unplugged or switched off just falls silent; only a new scan says so
_LONGEST_SCAN_S = 600.0  # a scanner remembers every address that it has heard
_START_S = 30.0
_STOP_S = 3.0
_SAVE_EVERY_S = 60.0
_BACKLOG = 10_000


class Bluetooth:
    """Scans for good. `backend` and `clock` stand in for the system's."""

    def __init__(
        self,
        room: str,
        settings: Mapping[str, Any],
        complain: Callable[[str], None],
        backend: type[BaseBleakScanner] | None = None,
        clock: Callable[[], float] | None = None,
    ) -> None:
        self.room = Room(room, group.names())
        self._receiver = Receiver(self.room, group.load_key(), settings, complain)
        gate = self._receiver.gate
        self._marks = marks.Marks(gate, group.config_dir() / marks.FILE, complain) if gate else None
        self._backend = backend
        self._clock = clock or stopwatch()
        self._outage = Outage(complain, "Bluetooth works again")
        self._heard: deque[tuple[bytes, int, float]] = deque(maxlen=_BACKLOG)
        self._heard_s = 0.0

    async def run(self) -> None:
        try:
            await race(self._keep_scanning(), self._keep_reading())
        finally:
            self._save()

    async def _keep_scanning(self) -> None:
        while True:
            try:
                await self._scan()
            except Exception as error:  # each system's stack raises its own
                advice = "switch it on, plug in an adapter, or use --serial"
                self._outage.begin(f"cannot use Bluetooth ({_cause(error)}): {advice}")
                await asyncio.sleep(RETRY_S)

    async def _scan(self) -> None:
        scanner = BleakScanner(self._detect, bluez={"filters": {"DuplicateData": True}}, backend=self._backend)
        try:
            async with asyncio.timeout(_START_S):
                await scanner.start()
            self._outage.end()
            started_s = self._heard_s = self._clock()
            while self._clock() < min(self._heard_s + _SILENCE_S, started_s + _LONGEST_SCAN_S):
                await asyncio.sleep(SLOT_S)
        finally:
            with suppress(Exception):  # if the adapter has gone, the next start says so
                async with asyncio.timeout(_STOP_S):
                    await scanner.stop()

    def _detect(self, device: BLEDevice, advertisement: AdvertisementData) -> None:
        self._heard_s = self._clock()
        if data := advertisement.manufacturer_data.get(packets.COMPANY):
            self._heard.append((packets.advert_of(data), advertisement.rssi, self._heard_s))

    async def _keep_reading(self) -> None:
        saved_s = self._clock()
        while True:
            while self._heard:
                self._receiver.hear(*self._heard.popleft())
            now_s = self._clock()
            self._receiver.tick(now_s)
            self.room.notice = self._outage.reason
            if now_s - saved_s >= _SAVE_EVERY_S:
                saved_s = now_s
                self._save()
            await asyncio.sleep(SLOT_S)

    def _save(self) -> None:
        if self._marks:
            self._marks.save()


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):  # a timeout too
        return f"the system's service does not answer: {error.strerror or 'timed out'}"
    words = [part for part in error.args if isinstance(part, str)]
    return ": ".join(words).rstrip(".") or type(error).__name__
