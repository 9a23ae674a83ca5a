"""What the LED and the alert pin say."""

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.ports.board import Board

_PULSE_MS = const(300)
_ALERT_MS = const(5 * _PULSE_MS)  # three pulses, and the two gaps between them
_BOOT_MS = const(1000)
_FAULT_EVERY_MS = const(2000)


class Signals:
    """An alert pulses both. Otherwise the LED is lit for a second at boot, blinks during a fault, and is dark."""

    def __init__(self, board: "Board") -> None:
        self.is_busy = True  # or else `update` has nothing to do but show a fault
        self._led = board.led
        self._alert = board.alert
        self._alert_ms = 0  # left
        self._boot_ms = _BOOT_MS
        self._blink_ms = 0

    def alert(self) -> None:
        self._alert_ms = _ALERT_MS
        self.is_busy = True

    def update(self, elapsed_ms: int, has_fault: bool) -> None:
        pulse = (self._alert_ms + _PULSE_MS - 1) // _PULSE_MS % 2 == 1
        self._blink_ms += elapsed_ms
        blink = self._blink_ms >= _FAULT_EVERY_MS
        if blink:
            self._blink_ms = 0
        lit = pulse or self._boot_ms > 0 or (blink and has_fault)
        self._alert.set(pulse)
        self._led.set(lit)
        self.is_busy = lit or self._alert_ms > 0
        self._alert_ms = max(self._alert_ms - min(elapsed_ms, _PULSE_MS), 0)
        self._boot_ms = max(self._boot_ms - elapsed_ms, 0)

    def stop(self) -> None:
        self._alert.set(False)
        self._led.set(False)
