"""How often a node's `owner` and `not_owner`, and the names that `withme gait identify` gives, are wrong.

    python tools/score_owner.py FOLDER... [--gait METHOD] [--steps METHOD]

A folder holds `enroll/PERSON/FILE` and `probe/PERSON/FILE`. Each person in turn owns a node, and each person's probes
are played to that node one after the other, with a pause between. A trial's result is the node's first verdict.
"""

import argparse
from array import array
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from withme.cores import on_every_core
from withme.gait.people import who_walks
from withme.gait.templates import make_templates
from withme.gait.walks import play, read_walk
from withme.traces import Hints, open_recording
from withme_node import methods
from withme_node.events import EVENTS
from withme_node.lap import WINDOW_MS
from withme_node.motion.gait.owner import UNKNOWN, OwnerCheck
from withme_node.settings import Settings


class Verdict(NamedTuple):
    event: str
    moving_s: float


class Relay:
    """Passes one node's motion to the `OwnerCheck` of every owner, and notes what each says."""

    walker = UNKNOWN

    def __init__(self, owners: Mapping[str, bytes], method: str) -> None:
        self.verdicts: dict[str, list[Verdict]] = {name: [] for name in owners}
        self._moving_s = 0.0
        self._checks = [
            OwnerCheck(Settings(gait=method, owner_gait=templates.hex()), partial(self._note, name))
            for name, templates in owners.items()
        ]

    def feed(self, xyz: "array[int]", magnitudes: "array[int]", period_ms: int) -> None:
        self._moving_s += WINDOW_MS / 1000
        for check in self._checks:
            check.feed(xyz, magnitudes, period_ms)

    def rest(self) -> None:
        for check in self._checks:
            check.rest()

    def _note(self, owner: str, event: int, sender: int, detail: int) -> None:
        self.verdicts[owner].append(Verdict(EVENTS[event], self._moving_s))


def enrol(folder: Path, method: str) -> bytes:
    walks = [read_walk(file, Hints(), method) for file in sorted(folder.iterdir())]
    return make_templates(method, [signature for walk in walks for signature in walk.signatures])


def verdicts_on(folder: Path, owners: Mapping[str, bytes], method: str, steps: str) -> dict[str, list[Verdict]]:
    relay = Relay(owners, method)
    for file in sorted(folder.iterdir()):
        play(open_recording(file, Hints()), relay, steps)
    return relay.verdicts


def show(label: str, hits: list[bool], note: str = "") -> None:
    print(f"  {label:52}{sum(hits):4} of {len(hits):<4}{100 * sum(hits) / len(hits):6.1f} %{note}")


def show_trials(who: str, trials: list[list[Verdict]], right: str, wrong: str) -> None:
    times_s = [trial[0].moving_s for trial in trials if trial and trial[0].event == right]
    timing = f"   after {median(times_s):.0f} s (median)" if times_s else ""
    show(f"{who} walks: {right}", [bool(trial) and trial[0].event == right for trial in trials], timing)
    show(f"{who} walks: no verdict", [not trial for trial in trials])
    show(f"{who} walks: {wrong} at any time (wrong)", [wrong in dict(trial) for trial in trials])


def score_nodes(probes: list[Path], owners: dict[str, bytes], method: str, steps: str) -> None:
    own: list[list[Verdict]] = []
    others: list[list[Verdict]] = []
    work = partial(verdicts_on, owners=owners, method=method, steps=steps)
    for folder, verdicts in zip(probes, on_every_core(work, probes), strict=True):
        own.append(verdicts.pop(folder.name))
        others += verdicts.values()
    show_trials("the owner", own, "owner", "not_owner")
    show_trials("someone else", others, "not_owner", "owner")


def score_names(probes: list[Path], owners: dict[str, bytes], method: str) -> None:
    files = [file for folder in probes for file in sorted(folder.iterdir())]
    named, strangers_named, alone = [], [], []
    for file, walk in zip(files, on_every_core(partial(read_walk, hints=Hints(), method=method), files), strict=True):
        walker = file.parent.name
        rest = {name: templates for name, templates in owners.items() if name != walker}
        named.append((walker, who_walks(walk, owners, method).person))
        strangers_named.append(who_walks(walk, rest, method).person is not None)
        alone += [who_walks(walk, {name: rest[name]}, method).person is not None for name in rest]
    show("enrolled: named rightly", [person == walker for walker, person in named])
    show("enrolled: named as another (wrong)", [person not in (walker, None) for walker, person in named])
    show(f"not enrolled, among {len(owners) - 1} who are: named (wrong)", strangers_named)
    show("not enrolled, with one who is: named (wrong)", alone)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--gait", choices=methods.GAIT, default=methods.GAIT[0])
    parser.add_argument("--steps", choices=methods.STEPS, default=methods.STEPS[0], help="the owners' nodes' counter")
    options = parser.parse_args()
    for folder in options.folders:
        people = sorted(folder.glob("enroll/*/"))
        probes = [folder / "probe" / person.name for person in people]
        if len(people) < 2 or not all(probe.is_dir() for probe in probes):
            parser.error(f"{folder} needs enroll/PERSON and probe/PERSON for each of two people or more")
        templates = on_every_core(partial(enrol, method=options.gait), people)
        owners = dict(zip((person.name for person in people), templates, strict=True))
        print(folder, flush=True)
        score_nodes(probes, owners, options.gait, options.steps)
        score_names(probes, owners, options.gait)


if __name__ == "__main__":
    main()
