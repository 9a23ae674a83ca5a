"""The radio of an nRF52 with a SoftDevice. It only broadcasts: `ubluepy` scans by blocking, and may crash."""

import ble
from ubluepy import Peripheral

from withme_node.ports.radio import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.ports.inbox import Inbox


class NrfRadio(Radio):
    def __init__(self) -> None:
        self._peripheral = Peripheral()

    def start(self, inbox: "Inbox | None" = None) -> None:
        if not ble.enabled():
            ble.enable()
        self.stop()

    def advertise(self, advert: "bytearray | None") -> None:
        self._peripheral.advertise_stop()  # the SoftDevice refuses new data while it advertises
        if advert is not None:
            self._peripheral.advertise(data=advert, connectable=False)

    def stop(self) -> None:
        self._peripheral.advertise_stop()
