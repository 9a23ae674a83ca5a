"""What comes out of a replay."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import NamedTuple

from withme.replay.air import Advert


@dataclass(frozen=True)
class Event:
    """One line of `withme replay --json`. `t` is in seconds from the start of the recordings."""

    t: float
    node: str
    event: str
    why: str | None = None
    activity: str | None = None
    cadence: int | None = None
    steps: int | None = None
    wearer: str | None = None  # who says so of a tag, where there are several wearers
    # In a summary. The first two are counted; the next two follow from them and from what is assumed.
    adverts: int | None = None
    air_s: float | None = None
    estimated_ma: float | None = None
    estimated_hours: float | None = None
    assumed_chip: str | None = None
    assumed_mah: float | None = None

    def as_dict(self) -> dict[str, object]:
        return {key.name: value for key in fields(self) if (value := getattr(self, key.name)) is not None}


class Status(NamedTuple):
    """A glance at a node. A wearer has the carry and grip scores (0-100) of each tag that it hears."""

    t: float
    node: str
    steps: int
    scores: dict[str, tuple[int, int]]


@dataclass
class Stretch:
    """What happened since the last stretch. Each list is in order of time."""

    end_s: float
    events: list[Event] = field(default_factory=list)
    sent: list[Advert] = field(default_factory=list)
    heard: dict[str, list[Advert]] = field(default_factory=dict)  # by wearer
    statuses: list[Status] = field(default_factory=list)  # only if asked for


class Events(list[Event]):
    """A replay's events, in order, and ways to ask about them."""

    @classmethod
    def of(cls, stretches: Iterable[Stretch]) -> "Events":
        return cls(event for stretch in stretches for event in stretch.events)

    def where(self, event: str | None = None, **values: object) -> "Events":
        """Those of this kind, with these values: `where("apart", node="keys")`."""
        wanted = values if event is None else {"event": event, **values}
        return Events(found for found in self if all(getattr(found, key) == wanted[key] for key in wanted))

    def first(self, event: str | None = None, **values: object) -> Event:
        """The earliest of `where`, or a `LookupError`."""
        if found := self.where(event, **values):
            return found[0]
        raise LookupError(f"no {event or 'event'} with {values}" if values else f"no {event or 'event'}")

    def steps(self, node: str) -> int:
        return self.first("summary", node=node).steps or 0
