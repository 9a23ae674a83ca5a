"""Measure how much of the wearers' walking and running a replay names rightly. Exits 1 below the target."""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mean

from withme.errors import UserError
from withme.replay.actor import cast
from withme.replay.outcome import Event
from withme.replay.simulation import Simulation
from withme.traces import Hints, open_recording, share_clock
from withme_node.methods import STEPS

TARGET_PCT = 95
BOUTS_S = ((0, 30), (70, 110))  # every scene's wearer sits in between
SPARED_S = 3  # at the start of each bout


def named_s(changes: Sequence[Event], activity: str, start_s: float, end_s: float) -> float:
    """For how long between two moments this activity was the newest one reported."""
    ends_s = [change.t for change in changes[1:]] + [end_s]
    return sum(
        max(0, min(until_s, end_s) - max(change.t, start_s))
        for change, until_s in zip(changes, ends_s, strict=False)
        if change.activity == activity
    )


def score(wearer: Path, method: str) -> tuple[float, int]:
    """The share named rightly in percent, and how often the right name was lost within a bout."""
    truth = "running" if "running" in wearer.parent.name else "walking"
    actors = cast(share_clock([open_recording(wearer, Hints())]), steps=method, key=None)
    changes = Simulation(actors).events().where("activity")
    spans = [(start_s + SPARED_S, end_s) for start_s, end_s in BOUTS_S]
    right_s = sum(named_s(changes, truth, *span) for span in spans)
    lapses = sum(
        before.activity == truth and start_s < after.t < end_s
        for before, after in pairwise(changes)
        for start_s, end_s in spans
    )
    return 100 * right_s / sum(end_s - start_s for start_s, end_s in spans), lapses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scenes",
        nargs="?",
        type=Path,
        default=Path("../shared/traces/together"),
        help="holds scene folders, each with a wearer.csv.gz; those of runs have 'running' in their name",
    )
    parser.add_argument("--steps", choices=STEPS, default=STEPS[0], help="the step counter that gives the cadence")
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each scene")
    args = parser.parse_args()
    wearers = sorted(args.scenes.glob("**/wearer.csv.gz"))
    if not wearers:
        parser.error(f"no wearer.csv.gz under {args.scenes}: name the folder that holds the scenes")
    try:
        with ProcessPoolExecutor() as pool:
            scores = list(pool.map(partial(score, method=args.steps), wearers))
    except UserError as error:
        parser.error(str(error))

    if args.verbose:
        for wearer, (scene_pct, lapses) in zip(wearers, scores, strict=True):
            print(f"{wearer.parent.name:24}{scene_pct:6.1f} %  {lapses} lapses")
    right_pct = mean(scene_pct for scene_pct, _ in scores)
    print(
        f"activity named rightly: {right_pct:.1f} % (target {TARGET_PCT} %),"
        f" with {sum(lapses for _, lapses in scores)} lapses in {len(scores) * len(BOUTS_S)} bouts"
    )
    return int(right_pct < TARGET_PCT)


if __name__ == "__main__":
    sys.exit(main())
