"""What the user says about a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    """The --columns, --units and --rate options. Each overrides what the file says."""

    columns: str | None = None
    units: str | None = None
    rate_hz: float | None = None
