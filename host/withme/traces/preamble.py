"""What the lines above a table say about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from withme.traces.stamps import Stamps, is_stamp, zone_s

_LONGEST_LINE = 300  # enough for ActiGraph's banner
_NUMBER = r"([0-9]{1,6}(?:[.,][0-9]+)?)"
_RATES = (
    rf"(?:sampl\w*|update|output|measurement|data)[ _]?(?:rate|freq\w*)\W*(?:hz\W*)?{_NUMBER} ?(khz)?",
    rf"^\W*(?:rate|frequency|fs|odr)(?:\W|_?hz)+{_NUMBER} ?(khz)?",
    rf"(?:^|(?:yy|dd|sampled|recorded|logged) at ){_NUMBER} ?(k)?hz",
)


@dataclass(frozen=True)
class Preamble:
    rate_hz: float | None = None
    start: str | None = None  # a date and a time
    day_first: bool | None = None
    zone_s: int | None = None
    has_epochs: bool = False

    def stamps(self, examples: Sequence[str]) -> Stamps:
        return Stamps(examples, self.day_first, self.zone_s)


def read_preamble(lines: Sequence[str]) -> Preamble:
    if not lines:
        return Preamble()
    text = "\n".join(line[:_LONGEST_LINE] for line in lines).lower()

    def find(pattern: str) -> re.Match[str] | None:
        return re.search(pattern, text, re.MULTILINE | re.ASCII)

    rate = next(filter(None, map(find, _RATES)), None)
    date = find(r"start date\W+([\d/.-]+)")
    time = find(r"start time\W+(\d[\d/.:t +z-]*)")
    start = " ".join(match[1].strip() for match in (date, time) if match)
    order = find(r"date format\W+([dm])")
    zone = find(r"time ?zone\W+((?:gmt|utc).*)")
    epoch = find(r"epoch period[^\d\n]*([\d:]+)")
    return Preamble(
        rate_hz=float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else None,
        start=start if is_stamp(start) else None,
        day_first=order[1] == "d" if order else None,
        zone_s=zone_s(zone[1]) if zone else None,
        has_epochs=bool(epoch and epoch[1].strip("0:")),
    )
