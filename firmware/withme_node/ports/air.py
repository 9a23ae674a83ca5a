"""Keeps the radio going: a failure is reported, and the radio is started afresh."""

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.ports.board import Board
    from withme_node.ports.console import Console
    from withme_node.ports.inbox import Inbox
    from withme_node.ports.radio import Radio

_RADIO = "radio"
_RETRY_MS = const(1000)


class Air:
    """The node's place on the air. `inbox` is None unless it listens."""

    def __init__(self, board: "Board", console: "Console", listens: bool) -> None:
        self.inbox: Inbox | None = None
        self._radio: Radio | None = None
        self._console = console
        self._is_started = False
        self._is_advertising = False
        self._wait_ms = 0
        try:
            self._radio = board.radio()
        except ImportError:
            console.fault(_RADIO, "no_bluetooth", "this MicroPython has no Bluetooth: flash an `--image` that has")
            return
        if listens and self._radio.can_listen:
            from withme_node.ports import inbox  # a tag never loads it

            self.inbox = inbox.Inbox()
        elif listens:
            console.fault("role", "cannot_listen", "this radio cannot listen: flash again, and let a gateway decide")
        self.update(None, 0)

    def update(self, advert: "bytearray | None", elapsed_ms: int) -> None:
        """Fill this slot with an advert, or with silence."""
        radio = self._radio
        if radio is None:
            return
        try:
            if not self._is_started:
                self._wait_ms -= elapsed_ms
                if self._wait_ms > 0:
                    return
                radio.start(self.inbox)
                self._is_started = True
            if advert is not None or self._is_advertising:
                radio.advertise(advert)
                self._is_advertising = advert is not None
                if self._console.faults:
                    self._console.recovered(_RADIO)
            if self.inbox is not None:
                radio.keep_listening(elapsed_ms)
        except OSError as error:
            self._is_started = self._is_advertising = False
            self._wait_ms = _RETRY_MS
            self._console.fault(_RADIO, "no_answer", f"the radio failed ({error}): if this lasts, check the supply")

    def stop(self) -> None:
        try:
            if self._radio:
                self._radio.stop()
        except OSError:
            pass  # it has failed already, and the REPL matters more
