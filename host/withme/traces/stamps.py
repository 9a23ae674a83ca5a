"""Times written as text."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache

DAY_S = 86400
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}(?:[-/.]\d\d?[-/.]|[- /][a-z]{3}[- /])\d{1,4})(?:t|_|,? +)|(?=\d+:))"
    r"(?:(?P<hours>\d\d?)[:.-])?(?P<minutes>\d\d?)[:.-](?P<seconds>\d\d?)"
    r"(?:(?P<mark>[.,:])(?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>(?:z|utc|gmt)? ?(?:[+-]\d\d?:?(?:\d\d)?)?)",
    re.ASCII,
)
_CLOCK = re.compile(r"(?P<minutes>\d\d?):(?P<seconds>\d\d)[.,](?P<fraction>\d{1,12})", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


def is_stamp(text: str) -> bool:
    return bool(_STAMP.fullmatch(text.lower()))


def zone_s(text: str) -> int:
    """How far `+02:00`, `GMT -04` or `Z` is ahead of UTC."""
    match = re.search(r"([+-])([0-9][0-9]??):?([0-9]{2})?\b", text)
    return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60) if match else 0


class Stamps:
    """Turns one column's texts into seconds: Unix time if the dates are certain, else from the first midnight."""

    def __init__(self, examples: Sequence[str], day_first: bool | None, local_zone_s: int | None) -> None:
        matches = [match for text in examples if (match := _STAMP.fullmatch(text.lower()))]
        first = matches[0]
        self._zone_s = local_zone_s or 0
        orders = (True, False) if day_first is None else (day_first,)
        dates = [match["date"] for match in matches if match["date"]]
        self._orders = tuple(o for o in orders if all(_day(d, o) is not None for d in dates)) or orders
        self._first_days = [_day(first["date"], order) if first["date"] else None for order in self._orders]
        # 10:25:50:20 is 20 ms if its neighbours have three digits, and 0.20 s if all have two.
        self._counts_ms = len({len(match["fraction"]) for match in matches if match["mark"] == ":"}) > 1
        self._has_hours = bool(first["date"]) or not _CLOCK.fullmatch(first[0])
        self.absolute = bool(first["date"]) and len(set(self._first_days)) == 1
        self.period_s = None if first["date"] else DAY_S if self._has_hours and first["hours"] else 3600
        self.note = None
        if first["date"] and not self.absolute:
            self.note = f"the date {first['date']} reads two ways, so only its time of day places the recording"
        elif self.absolute and not first["zone"] and local_zone_s is None:
            self.note = "the times name no zone: assumed UTC"

    def __call__(self, text: str) -> float:
        text = text.strip().lower()
        if not self._has_hours and (clock := _CLOCK.fullmatch(text)):
            return int(clock["minutes"]) * 60 + float(f"{clock['seconds']}.{clock['fraction']}")
        match = _STAMP.fullmatch(text)
        if not match:
            raise ValueError(text)
        date, hours, minutes, seconds, mark, fraction, half, zone = match.groups()
        if hours is None and date:  # a spreadsheet leaves out the seconds
            hours, minutes, seconds = minutes, seconds, "0"
        hour = int(hours or 0) % 12 + 12 * (half == "pm") if half else int(hours or 0)
        if int(minutes) > 59 or int(seconds) > 60 or bool(date) != (self.period_s is None):
            raise ValueError(text)
        whole_s = hour * 3600 + int(minutes) * 60 + int(seconds)
        if date:
            whole_s += self._days(date) * DAY_S - (zone_s(zone) if zone else self._zone_s)
        if not fraction:
            return whole_s
        return whole_s + int(fraction) / (1000 if self._counts_ms and mark == ":" else 10.0 ** len(fraction))

    def _days(self, date: str) -> int:
        if self.absolute and (day := _day(date, self._orders[0])) is not None:
            return day
        days = [(_day(date, order), first) for order, first in zip(self._orders, self._first_days, strict=True)]
        # Of two readings, the true one moves on by a day at midnight and the other by a month.
        return min((day - first for day, first in days if day is not None and first is not None), key=abs)


@lru_cache(maxsize=64)
def _day(date: str, day_first: bool) -> int | None:
    """Days since 1970, or None if there is no such date."""
    first, second, third = re.split(r"[-/. ]", date)
    if len(first) == 4:
        year, month, day = first, second, third
    elif day_first or "." in date or second in _MONTHS:
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    try:
        number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
        return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal() - _UNIX_DAY
    except ValueError:
        return None
