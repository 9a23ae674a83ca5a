"""Reads opened packets. Nothing else in the gateway knows where a field lies."""

from withme.gateway.verdicts import Status, Verdict
from withme_node import events
from withme_node.link import frame, layout, payloads

COMPANY = 0xFFFF
_BEFORE_DATA = bytes(frame.blank(0, 0, 0)[: frame.HEADER])
_MOST_PAGES = payloads.NAME_BYTES // payloads.PAGE_BYTES
_IS_OWNER = {1: True, 2: False}
_TOP_SCORE = 15


def advert_of(manufacturer_data: bytes) -> bytes:
    """A computer's Bluetooth gives only what follows the company's number."""
    return _BEFORE_DATA + manufacturer_data


def status_of(packet: bytearray) -> Status:
    state = packet[layout.WEARER_STATE_AT]
    steps = int.from_bytes(packet[layout.WEARER_STEPS_AT : layout.WEARER_STATE_AT], "little")
    is_owner = _IS_OWNER.get(state >> layout.WALKER_SHIFT & 3)
    return Status(steps, events.ACTIVITIES[state & 3], packet[layout.CADENCE_AT], is_owner)


def verdicts_of(packet: bytearray) -> list[Verdict]:
    verdicts = []
    for place in range(payloads.TAGS_A_VERDICT):
        at = layout.TAGS_AT + place * layout.TAG_BYTES
        low, high, state, scores = packet[at : at + layout.TAG_BYTES]
        if sender := high << 8 | low:
            carry, grip = (round(100 * score / _TOP_SCORE) for score in divmod(scores, _TOP_SCORE + 1))
            verdicts.append(verdict_of(sender, state, carry, grip))
    return verdicts


def verdict_of(sender: int, state: int, carry: int, grip: int) -> Verdict:
    together = bool(state & payloads.IS_TOGETHER)
    reason = state >> payloads.WHY_SHIFT & 7
    why = events.REASONS[reason] if reason < len(events.REASONS) and not together else None
    return Verdict(sender, together, bool(state & payloads.IS_HELD), why, carry, grip)


def fault_of(heartbeat: bytearray) -> str | None:
    faults = heartbeat[layout.FAULTS_AT]
    return events.FAULTS.get(faults, "unknown") if faults else None


def as_sent(name: str) -> str:
    """As much of a name as packets hold."""
    return payloads.name_pages(name).rstrip(b"\0").decode()


class NamePages:
    """Puts one node's name together from its heartbeats."""

    def __init__(self) -> None:
        self._pages: dict[int, bytes] = {}

    def take(self, heartbeat: bytearray) -> str | None:
        """The name, once every page has come."""
        page, count = divmod(heartbeat[layout.PAGE_AT], 16)
        if not page < count <= _MOST_PAGES:
            return None
        text = bytes(heartbeat[layout.NAME_AT : layout.NAME_AT + payloads.PAGE_BYTES])
        if self._pages.get(page, text) != text:  # it was renamed
            self._pages.clear()
        self._pages[page] = text
        if not all(number in self._pages for number in range(count)):
            return None
        return b"".join(self._pages[number] for number in range(count)).rstrip(b"\0").decode(errors="replace")
