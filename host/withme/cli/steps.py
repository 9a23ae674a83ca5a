"""withme steps"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from withme.cli import _methods, _reading
from withme.cli._common import JsonFlag, complain, print_json, say


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings.")],
    as_json: JsonFlag = False,
    steps: _methods.Steps = _methods.STEPS,
    seed: _methods.Seed = 0,
    runtime: _methods.Runtime = "cpython",
    columns: _reading.Columns = None,
    units: _reading.Units = None,
    rate: _reading.Rate = None,
) -> None:
    """Count the steps in recordings, as a node would. Status 2: one could not be counted."""
    from withme.cores import on_every_core
    from withme.replay.counting import count_steps
    from withme.traces import Hints

    count = partial(count_steps, hints=Hints(columns, units, rate), method=steps, seed=seed, runtime=runtime)
    errors = set()
    for file, counted in zip(files, on_every_core(count, files), strict=True):
        if counted.error:
            if counted.error not in errors:  # a bad option fails every file alike
                complain(counted.error)
            errors.add(counted.error)
            continue
        for caveat in counted.caveats:
            complain(f"{file}: {caveat}")
        if as_json:
            print_json({"file": str(file), "steps": counted.steps})
        else:
            say(f"{counted.steps:>7}  {file}")
    raise typer.Exit(2 if errors else 0)
