"""`withme calibrate`"""

import sys
from typing import Annotated

import typer

from withme.cli._common import JsonFlag, print_json, say
from withme.cli._device import Port, bars, on_stop

_GUIDE = (
    "Hold the node away from steel, magnets and the computer, with its battery and case on.\n"
    "Turn it slowly, so that each side and each corner points up in turn. It stops when it has seen enough."
)


def command(
    port: Port = None,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to wait for every direction.")] = 120,
    as_json: JsonFlag = False,
) -> None:
    """Fit a node's accelerometer and compass while you turn it, and store the result on the node."""
    from withme.device.calibration import Coverage, calibrate

    shown: set[float] = set()
    with on_stop(), bars() as progress:
        tasks = [progress.add_task(name, total=1, visible=False, hint="") for name in ("Accelerometer", "Compass")]

        def show(coverage: Coverage) -> None:
            if not shown:
                print(_GUIDE, file=sys.stderr)
            shares = coverage.accelerometer, coverage.compass
            for task, share, hint in zip(tasks, shares, (coverage.hint, ""), strict=True):
                progress.update(task, completed=share, visible=share is not None, hint=hint)
            if coverage.least not in shown and progress.disable and not as_json:
                say(f"Covered {coverage.least:.0%}{f': {coverage.hint}' if coverage.least < 1 else ''}")
            shown.add(coverage.least)

        done = calibrate(port, seconds, show)
    if as_json:
        print_json(vars(done))
        return
    say(f"Accelerometer: offsets {done.accel_offset_mg} mg; fits within {done.accel_error:.1%}.")
    if done.field_error is not None:
        field = f"offsets {done.field_offset_ut} µT in a field of {done.field_ut} µT"
        say(f"Compass: {field}; fits within {done.field_error:.1%}.")
    say(f"Stored on {done.node}, which is running again.")
