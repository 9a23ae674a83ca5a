"""Estimates a node's mean current and battery life. No current here was measured: docs/battery.md has the sources."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from withme.errors import UserError

if TYPE_CHECKING:
    from withme.replay.work import Work


class Chip(NamedTuple):
    """`idle_ma` flows all the time. The others add to it, while the CPU runs and while the radio sends."""

    title: str
    idle_ma: float
    cpu_ma: float
    sending_ma: float
    clock_hz: float


TAG_CHIPS = {
    "nrf52840": Chip("nRF52840", idle_ma=0.5, cpu_ma=6, sending_ma=10, clock_hz=64e6),
    "esp32": Chip("ESP32", idle_ma=50, cpu_ma=17, sending_ma=80, clock_hz=160e6),
}
_WEARER_CHIP = Chip("listening ESP32", idle_ma=95, cpu_ma=17, sending_ma=35, clock_hz=160e6)
_ACCELEROMETER_MA = 0.011  # a LIS3DH at 50 Hz, the hungrier of the two
_CYCLES_PER_INSTRUCTION = 2  # an interpreter mostly loads and branches, and waits for flash
_RADIO_S_PER_AIR_S = 2  # it also starts its crystal, ramps up, and listens for a scan request on each channel
_BATTERY_RANGE_MAH = (1, 1_000_000)


@dataclass(frozen=True)
class Hardware:
    """What the estimate takes the nodes to be. A wearer has to listen, so it is always an ESP32."""

    tag_chip: str = "nrf52840"
    battery_mah: float = 200

    def __post_init__(self) -> None:
        if self.tag_chip not in TAG_CHIPS:
            raise UserError(f"a tag's chip must be one of {', '.join(TAG_CHIPS)}, not {self.tag_chip!r}")
        least, most = _BATTERY_RANGE_MAH
        if not least <= self.battery_mah <= most:
            raise UserError(f"a battery must hold from {least} to {most:,} mAh, not {self.battery_mah:g}")

    def estimate(self, work: "Work", on_s: float, listens: bool) -> dict[str, Any]:
        """The further keys of a node's summary."""
        chip = _WEARER_CHIP if listens else TAG_CHIPS[self.tag_chip]
        cpu_share = min(work.instructions(on_s) * _CYCLES_PER_INSTRUCTION / chip.clock_hz / on_s, 1)
        sending_share = work.air_s * _RADIO_S_PER_AIR_S / on_s
        mean_ma = chip.idle_ma + _ACCELEROMETER_MA + cpu_share * chip.cpu_ma + sending_share * chip.sending_ma
        return {
            "adverts": work.adverts,
            "air_s": round(work.air_s, 3),
            "estimated_ma": round(mean_ma, 3),
            "estimated_hours": round(self.battery_mah / mean_ma, 2),
            "assumed_chip": chip.title,
            "assumed_mah": float(self.battery_mah),
        }
