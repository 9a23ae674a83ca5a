"""The options of every command that reads recordings."""

import math
from typing import Annotated

import typer

from withme.errors import UserError

_PANEL = "Reading recordings"

Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="LIST",
        help="What the columns are, in the file's order, with _ for one to skip: t,_,ax,ay,az,mx,my,mz.",
        rich_help_panel=_PANEL,
    ),
]
Units = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="LIST",
        help="Units of time (s, ms, us, ns), acceleration (g, mg, m/s2, or counts as 8192/g) "
        "and field (uT, nT, mT, gauss): ms,m/s2.",
        rich_help_panel=_PANEL,
    ),
]
Rate = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="Samples a second, for a file without times.", rich_help_panel=_PANEL),
]
Offsets = Annotated[
    list[str] | None,
    typer.Option(
        "--offset", metavar="NAME=SECONDS", help="Add this to a node's times. Can be repeated.", rich_help_panel=_PANEL
    ),
]
Align = Annotated[
    bool,
    typer.Option("--align", help="Find each tag's offset from motion shared with the wearer.", rich_help_panel=_PANEL),
]


def parse_offsets(options: list[str] | None) -> dict[str, float]:
    """Turn each NAME=SECONDS into an entry."""
    offsets: dict[str, float] = {}
    for option in options or ():
        name, _, text = option.rpartition("=")
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
        if not name or not math.isfinite(seconds):
            raise UserError(f"--offset {option!r}: write NAME=SECONDS, as in keys=-1.5")
        if name in offsets:
            raise UserError(f"--offset names {name!r} twice: give it one offset")
        offsets[name] = seconds
    return offsets
