"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

DELIMITERS = ("\t", ";", "|", ",", " ")  # the comma is late, since it may be a decimal mark
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,' \xa0\u202f]\d{3}(?!\d))*(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[' \xa0\u202f]\d{3})+(?:[.,]\d*)?")
_MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none"])


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes, padding or the empty ones at its end."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", "//", "%"))


@dataclass(frozen=True)
class Numbers:
    """How a table writes its numbers."""

    decimal_comma: bool = False
    grouping: str = ""  # the mark between thousands

    def __call__(self, cell: str) -> float:
        """NaN for a missing value."""
        if is_missing(cell):
            return math.nan
        if self.grouping and _GROUPED[self.grouping].fullmatch(cell):
            cell = cell.replace(self.grouping, "")
        if "_" in cell:
            raise ValueError(cell)
        if self.decimal_comma:
            cell = cell.replace(",", ".")
        try:
            return float(cell)
        except ValueError:
            return float(re.sub(r"[^\d.+-]", "", cell) if _SPACED.fullmatch(cell) else cell)


def numbers_like(cells: Iterable[str]) -> Numbers:
    """A mark parts thousands only if it always could, and some other number shows that the decimal mark differs."""
    text = list(cells)
    marked = {mark: [cell for cell in text if mark in cell and is_number(cell)] for mark in ",."}
    could_group = {mark: all(map(_GROUPED[mark].fullmatch, marked[mark])) for mark in ",."}
    if not could_group[","]:
        return Numbers(decimal_comma=True, grouping="." if could_group["."] else "")
    if marked["."] or any(cell.count(",") > 1 for cell in marked[","]):
        return Numbers(grouping=",")
    return Numbers(decimal_comma=True)
