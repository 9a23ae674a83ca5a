"""The `ubluepy` and `ble` modules of the nrf port, over the SoftDevice."""

from withme.virtual.modules.calling import CURRENT, integer, readable
from withme.virtual.radio import Advert

_INTERVAL_US = 100_000  # fixed in the port
_LONGEST_PAYLOAD = 31
_RANDOM_STATIC_ADDRESS = 1


def enable() -> None:
    CURRENT.get().radio.enabled = True


def disable() -> None:
    CURRENT.get().radio.reset()


def enabled() -> int:
    return int(CURRENT.get().radio.enabled)


def address() -> str:
    if not enabled():
        raise OSError("Can not query for the device address")
    return CURRENT.get().radio.address.hex(":")


class Peripheral:
    def advertise(
        self, *, device_name: object = None, services: object = None, data: object = None, connectable: object = None
    ) -> None:
        enable()
        radio = CURRENT.get().radio
        payload = b"" if data is None else readable(data)
        if len(payload) > _LONGEST_PAYLOAD:
            raise OSError("Can not fit data into the advertisment packet")
        if radio.advertising:
            raise OSError("Can not apply advertisment data. status: 0x08")
        if device_name or services:  # the port writes their structures and the data over one another
            payload = bytes(len(payload))
        radio.data = payload
        radio.advertise(_INTERVAL_US, connectable is not False)

    def advertise_stop(self) -> None:
        CURRENT.get().radio.stop_advertising()


class ScanEntry:
    def __init__(self, advert: Advert, rssi_dbm: int) -> None:
        self._advert = advert
        self._rssi_dbm = rssi_dbm

    def addr(self) -> str:
        return self._advert.address.hex(":")

    def addr_type(self) -> int:
        return _RANDOM_STATIC_ADDRESS

    def rssi(self) -> int:
        return self._rssi_dbm

    def getScanData(self) -> list[tuple[int, None, bytearray]]:
        data, structures = self._advert.data, []
        while len(data) > 1:
            structures.append((data[1], None, bytearray(data[2 : data[0] + 1])))
            data = data[data[0] + 1 :]
        return structures


class Scanner:
    def scan(self, duration_ms: int, /) -> list[ScanEntry]:
        """Blocks, and returns one entry for each packet."""
        enable()
        hardware = CURRENT.get()
        duration_us = integer(duration_ms) * 1000
        entries: list[ScanEntry] = []
        hardware.radio.scan(lambda advert, rssi_dbm: entries.append(ScanEntry(advert, rssi_dbm)))
        hardware.radio.end_scan_after(duration_us, hardware.radio.stop_scan)
        hardware.spend(duration_us)
        return entries
