"""withme replay"""

from pathlib import Path
from typing import Annotated

import typer

from withme.cli import _methods, _reading
from withme.cli._common import JsonFlag, complain, print_json, say
from withme.cli._progress import progress


def command(
    wearer: Annotated[Path, typer.Argument(metavar="WEARER", help="The wrist's recording.")],
    tags: Annotated[list[Path] | None, typer.Argument(metavar="[TAG...]", help="A recording for each tag.")] = None,
    as_json: JsonFlag = False,
    loss: _methods.Loss = 0.1,
    seed: _methods.Seed = 0,
    runtime: _methods.Runtime = "cpython",
    steps: _methods.Steps = _methods.STEPS,
    carry: _methods.Carry = _methods.CARRY,
    grip: _methods.Grip = _methods.GRIP,
    join_intervals: _methods.JoinIntervals = 9,
    leave_intervals: _methods.LeaveIntervals = 9,
    grip_thresholds: _methods.GripThresholds = None,
    columns: _reading.Columns = None,
    units: _reading.Units = None,
    rate: _reading.Rate = None,
    offsets: _reading.Offsets = None,
    align: _reading.Align = False,
) -> None:
    """Play recordings through the firmware, and show what the wearer makes of them."""
    from withme.replay import timeline
    from withme.replay.actor import cast, named_apart
    from withme.replay.air import Air
    from withme.replay.simulation import Simulation
    from withme.traces import Hints, open_recording, share_clock

    recordings = named_apart([open_recording(path, Hints(columns, units, rate)) for path in [wearer, *(tags or ())]])
    recordings = share_clock(recordings, _reading.parse_offsets(offsets), align)
    actors = cast(
        recordings,
        steps=steps,
        carry=carry,
        grip=grip,
        join_intervals=join_intervals,
        leave_intervals=leave_intervals,
        grip_thresholds=_methods.parse_grip_thresholds(grip_thresholds),
    )
    for recording in recordings:
        if gaps := recording.gaps.count:
            complain(f"{recording.name} has {gaps} gap{'s' * (gaps > 1)}, {recording.gaps.total_s:.1f} s in all")
    simulation = Simulation(actors, Air(loss), seed, runtime)
    name_width = max(len(recording.name) for recording in recordings)
    with progress(simulation.seconds) as advance:
        for stretch in simulation.stretches():
            for event in stretch.events:
                if as_json:
                    print_json(event.as_dict())
                else:
                    say(timeline.line(event, name_width))
            advance(stretch.end_s)
