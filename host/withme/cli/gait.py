"""withme gait"""

from pathlib import Path
from typing import Annotated

import typer

from withme.cli import _methods, _reading
from withme.cli._common import JsonFlag, complain, print_json, say

command = typer.Typer(help="Tell who is walking. A gait is a hint, not a lock.", rich_markup_mode=None)

Store = Annotated[Path, typer.Option("--store", metavar="PATH", help="The file of enrolled people.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The person.")]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, each of one person.")]

_SHOWN_SCORES = 3


@command.callback(invoke_without_command=True)
def _help_if_bare(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        print(context.get_help())


@command.command()
def enroll(
    store: Store,
    name: Name,
    files: Files,
    replace: Annotated[bool, typer.Option("--replace", help="Drop the person's earlier walks.")] = False,
    as_json: JsonFlag = False,
    gait: _methods.Gait = _methods.GAIT,
    columns: _reading.Columns = None,
    units: _reading.Units = None,
    rate: _reading.Rate = None,
) -> None:
    """Learn a person's walk, or add to what is known of it."""
    from withme.gait import people
    from withme.traces import Hints

    done = people.enroll(store, name, files, Hints(columns, units, rate), gait, replace)
    for file, seconds in zip(files, done.walking_s, strict=True):
        if not seconds:
            complain(f"no walking in {file}: left out")
    walking_s = sum(done.walking_s)
    if as_json:
        print_json(
            {"person": name, "gait": gait, "walking_s": walking_s, "added": done.added, "bytes": done.size_bytes}
        )
    else:
        say(
            f"Added {walking_s} s of walking to {name}"
            if done.added
            else f"Enrolled {name} on {walking_s} s of walking"
        )


@command.command()
def identify(
    store: Store,
    files: Files,
    as_json: JsonFlag = False,
    gait: _methods.Gait = _methods.GAIT,
    columns: _reading.Columns = None,
    units: _reading.Units = None,
    rate: _reading.Rate = None,
) -> None:
    """Say who walks in each recording. It takes a score of 50 out of 100 to be named."""
    from withme.gait import people
    from withme.traces import Hints

    for file, answer in zip(files, people.identify(store, files, Hints(columns, units, rate), gait), strict=True):
        if as_json:
            print_json({"file": str(file), **vars(answer)})
        elif answer.scores:
            best = ", ".join(f"{name} {points}" for name, points in list(answer.scores.items())[:_SHOWN_SCORES])
            say(f"{file}: {answer.person or 'an unknown walker'} ({best})")
        else:
            say(f"{file}: no walking")


@command.command("list")
def list_people(store: Store, as_json: JsonFlag = False) -> None:
    """Show who is enrolled, and with which methods."""
    from withme.gait.store import load

    for name, held in sorted(load(store).items()):
        if as_json:
            print_json({"person": name, "gaits": sorted(held)})
        else:
            say(f"{name}: {', '.join(sorted(held))}")


@command.command()
def remove(store: Store, name: Name) -> None:
    """Forget a person."""
    from withme.gait import people

    people.remove(store, name)
    say(f"Removed {name}")
