"""What a scene can ask for. Each kind says what it wants, and what happened if that was something else."""

from collections.abc import Mapping
from dataclasses import dataclass

from withme.replay.outcome import Event, Events
from withme.replay.states import spans

Range = tuple[float, float]

_MOST_SHOWN = 6


@dataclass(frozen=True)
class Happens:
    """An event comes, or with `forbidden` never does. `values` are its `node`, `event` and perhaps more keys."""

    values: Mapping[str, str]
    between: Range | None = None
    forbidden: bool = False

    def __str__(self) -> str:
        what = _named(self.values["event"], self.values.get("why") or self.values.get("activity"))
        when = f" between {_range(self.between)}" if self.between else ""
        return f"{_subject(self.values)}: {'no ' * self.forbidden}{what}{when}"

    def objection(self, events: Events, end_s: float) -> str | None:
        start_s, stop_s = self.between or (0, end_s)
        found = [event for event in events.where(**self.values) if start_s <= event.t <= stop_s]
        if self.forbidden:
            return _beyond(self.between, end_s) or (_listed([_told(event) for event in found]) if found else None)
        if found:
            return None
        alike = events.where(**{key: value for key, value in self.values.items() if key not in ("why", "activity")})
        nearest = sorted(alike, key=lambda event: abs(2 * event.t - start_s - stop_s))
        return _listed([_told(event) for event in nearest]) or f"no {self.values['event']} at all"


@dataclass(frozen=True)
class Stays:
    """A node is in a state throughout a range. `values` are its `node` and perhaps the `wearer` who says so."""

    values: Mapping[str, str]
    state: str
    throughout: Range | None = None

    def __str__(self) -> str:
        when = f"from {_range(self.throughout, 'to')}" if self.throughout else "throughout"
        return f"{_subject(self.values)}: {self.state} {when}"

    def objection(self, events: Events, end_s: float) -> str | None:
        start_s, stop_s = self.throughout or (0, end_s)
        others = [
            f"{span.state} from {_range((span.start_s, span.end_s), 'to')}"
            for span in spans(events.where(**self.values), self.state, end_s)
            if span.state != self.state and span.start_s < stop_s and span.end_s > start_s
        ]
        return _beyond(self.throughout, end_s) or _listed(others) or None


@dataclass(frozen=True)
class Counts:
    """A node's steps are within a tolerance of a number."""

    node: str
    steps: int
    tolerance: float

    def __str__(self) -> str:
        return f"{self.node}: {self.steps} steps" + (f" ± {self.tolerance:g}" if self.tolerance else "")

    def objection(self, events: Events, end_s: float) -> str | None:
        steps = events.steps(self.node)
        return None if abs(steps - self.steps) <= self.tolerance else f"{steps} steps"


Expectation = Happens | Stays | Counts


def _beyond(times: Range | None, end_s: float) -> str | None:
    """A check of a time after the recordings could never fail, so it does."""
    return f"the recordings end at {end_s:g} s" if times and times[0] >= end_s else None


def _subject(values: Mapping[str, str]) -> str:
    return values["node"] + (f" for {values['wearer']}" if "wearer" in values else "")


def _named(event: str, detail: str | None) -> str:
    return f"{event} ({detail})" if detail else event


def _told(event: Event) -> str:
    return f"{_named(event.event, event.why or event.activity)} at {event.t:g} s"


def _range(times: Range, word: str = "and") -> str:
    return f"{times[0]:g} {word} {times[1]:g} s"


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_SHOWN
    return "; ".join(items[:_MOST_SHOWN]) + (f"; and {more} more" if more > 0 else "")
