"""`withme inspect`: what a recording holds, and what was assumed in reading it."""

from pathlib import Path
from typing import Annotated

import typer

from withme.cli._common import JsonFlag, print_json, say
from withme.cli._reading import Columns, Rate, Units


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings: tables, folders or zips.")],
    as_json: JsonFlag = False,
    columns: Columns = None,
    units: Units = None,
    rate: Rate = None,
) -> None:
    """Say what a recording holds, and what was assumed in reading it."""
    from withme.traces import Hints, open_recording
    from withme.traces.summary import as_lines, as_object

    for file in files:
        recording = open_recording(file, Hints(columns, units, rate))
        if as_json:
            print_json(as_object(recording))
        else:
            for line in as_lines(recording):
                say(line)
