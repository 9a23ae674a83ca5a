"""withme check"""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from withme.cli import _methods
from withme.cli._common import JsonFlag, complain, print_json, say


def command(
    scenes: Annotated[list[Path], typer.Argument(metavar="SCENE.toml...", help="Scene files.")],
    as_json: JsonFlag = False,
    runtime: _methods.Runtime = "cpython",
) -> None:
    """Replay scenes and check what happens. Status 1: a check failed; 2: a scene could not be played."""
    from withme.cores import on_every_core
    from withme.scenes.checking import check_scene

    status = 0
    for path, verdict in zip(scenes, on_every_core(partial(check_scene, runtime=runtime), scenes), strict=True):
        if verdict.error:
            complain(verdict.error)
            status = 2
            continue
        for caveat in verdict.caveats:
            complain(f"{path}: {caveat}")
        misses = verdict.misses
        status = max(status, 1 if misses else 0)
        if as_json:
            failed = [asdict(miss) for miss in misses]
            print_json({"file": str(path), "ok": not misses, "checks": verdict.checks, "failed": failed})
        else:
            say(f"{'FAILED' if misses else 'ok':<6}  {path}  ({verdict.checks - len(misses)} of {verdict.checks} hold)")
            for line in verdict.lines():
                say(f"  {line}")
    raise typer.Exit(status)
