"""Measures, prints the tables, writes build/bench.json, and fails if a figure has grown over the committed one."""

import argparse
import json
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import withme
from bench.runs import BOARD_HEAP, Bench
from bench.tape import Case
from withme.gait import owner_gait
from withme.gait.people import enroll
from withme.replay.generate import walk
from withme.traces import Hints, write_csv
from withme_node import methods
from withme_node.settings import WEARER

BASELINE = Path(__file__).with_name("baseline.json")
BUILD = Path(__file__).resolve().parents[2] / "build"
ALLOWED_GROWTH = 1.05
SPEED = "replay_times_real_time"  # the one figure that depends on the computer, and is not guarded
TARGETS = {
    "tag_instructions_per_s": 200_000,
    "wearer_instructions_per_s": 500_000,
    "extra_tag_instructions_per_s": 150_000,
    "still_instructions_per_s": 30_000,
    "seal_instructions_per_packet": 60_000,
    "worst_tick_instructions": 1_500_000,
    "sealed_wearer_instructions_per_s": 1_100_000,
    "wearer_heap_bytes": 48_000,
    "garbage_bytes_per_s": 0,
    SPEED: 400,
}
# A method belongs to the first stage with a prefix that its module has.
STAGES = {
    "driver": ("drivers.",),
    "steps and activity": ("motion.steps", "motion.activity", "motion.sense:_name_activity"),
    "features": ("motion.sense:measure", "motion.sense:lengths", "motion.features", "motion.compass"),
    "clock and resampling": ("motion.", "dsp.clock", "dsp.resample"),
    "sealing": ("link.seal", "link.hmac", "link.gate", "link.ration", "link.recent"),
    "sending": ("link.announcer", "relations.judge:write"),
    "receiving": ("link.",),
    "aligning": ("relations.judge", "relations.bond"),
    "held": ("relations.match", "dsp.likeness"),
    "carried": ("relations.", "dsp."),
    "ticks": ("",),
}
CASES = {
    "tag": Case(),
    "still": Case(is_still=True),
    "wearer": Case(WEARER, 1),
    "sealed": Case(WEARER, 1, is_sealed=True),
    "eight": Case(WEARER, 8),
    "eight-sealed": Case(WEARER, 8, is_sealed=True),
}


def measure(bench: Bench) -> dict[str, int]:
    costs = {name: bench.cost(case) for name, case in CASES.items()}
    held, garbage = bench.heap(CASES["eight"])
    return {
        "tag_instructions_per_s": costs["tag"].per_s,
        "wearer_instructions_per_s": costs["wearer"].per_s,
        "extra_tag_instructions_per_s": (costs["eight"].per_s - costs["wearer"].per_s) // 7,
        "still_instructions_per_s": costs["still"].per_s,
        "seal_instructions_per_packet": bench.seal(CASES["sealed"]),
        "worst_tick_instructions": costs["eight-sealed"].busiest,
        "sealed_wearer_instructions_per_s": costs["sealed"].per_s,
        "wearer_heap_bytes": held,
        "garbage_bytes_per_s": garbage,
    }


def replay_speed() -> int:
    """An hour's walk by a wearer and a tag, sealed, from files to events."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{place}.csv") for place in ("wrist", "pocket")]
        for path in paths:
            write_csv(path, walk(3600, place=path.stem).recording(path.stem).blocks())
        began_s = time.process_time()
        withme.replay(*paths)
        return int(3600 / (time.process_time() - began_s))


def print_figures(figures: dict[str, int]) -> None:
    print(f"{'':34}{'measured':>11}{'target':>11}")
    for key, value in figures.items():
        is_met = value >= TARGETS[key] if key == SPEED else value <= TARGETS[key]
        print(f"{key:34}{value:>11,}{TARGETS[key]:>11,}{'' if is_met else '  short'}")


def print_stages(bench: Bench) -> None:
    names = ("still", "tag", "wearer", "sealed")
    columns = []
    for name in names:
        stages: Counter[str] = Counter()
        for method, per_s in bench.profile(CASES[name]).items():
            stages[next(stage for stage, prefixes in STAGES.items() if method.startswith(prefixes))] += per_s
        columns.append(stages)
    print(f"\n{'share of each stage':24}" + "".join(f"{name:>8}" for name in names))
    for stage in STAGES:
        print(f"{stage:24}" + "".join(f"{column[stage] / column.total():>8.0%}" for column in columns))


def print_methods(bench: Bench, default_per_s: int) -> None:
    wearer = CASES["wearer"]
    options = {"steps": methods.STEPS, "carry": methods.CARRY, "grip": methods.GRIP}
    cases = {f"--{key} {name}": replace(wearer, methods={key: name}) for key in options for name in options[key][1:]}
    cases["with a magnetometer"] = replace(wearer, has_compass=True)
    for name in methods.GAIT:
        cases[f"--gait {name}, with an owner"] = replace(wearer, methods={"gait": name, "owner_gait": _owner(name)})
    print(f"\n{'a wearer and one tag':34}{'a second':>11}{'change':>11}")
    for name, case in cases.items():
        per_s = bench.cost(case).per_s
        print(f"{name:34}{per_s:>11,}{per_s - default_per_s:>+11,}")


def _owner(method: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        store, recording = Path(folder, "gaits"), Path(folder, "walk.csv")
        write_csv(recording, walk(60).recording("walk").blocks())
        enroll(store, "owner", [recording], Hints(), method, replace=True)
        return owner_gait(store, "owner", method)


def print_collections(bench: Bench) -> None:
    """Only sealing makes garbage."""
    print(f"\nwith garbage collections, on a heap of {BOARD_HEAP}")
    print(f"{'a packet':34}{bench.seal(CASES['sealed'], BOARD_HEAP):>11,}")
    print(f"{'a sealed wearer, a second':34}{bench.cost(CASES['sealed'], BOARD_HEAP).per_s:>11,}")
    print(f"{'the busiest 250 ms':34}{bench.cost(CASES['eight-sealed'], BOARD_HEAP).busiest:>11,}")


def grown(figures: dict[str, int], baseline: dict[str, int]) -> list[str]:
    return [
        f"{key} has grown from {baseline[key]:,} to {value:,}"
        for key, value in figures.items()
        if key != SPEED and value > ALLOWED_GROWTH * baseline[key]
    ]


def main() -> str | None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--accept", action="store_true", help="make these figures the committed ones")
    parser.add_argument("--quick", action="store_true", help="only the instruction and heap figures")
    parser.add_argument("--profile", choices=CASES, help="only list what each method costs in this case")
    parser.add_argument("--log", action="store_true", help="count from QEMU's single-step log: slow, but no plugin")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.log)
        if options.profile:
            for method, per_s in Counter(bench.profile(CASES[options.profile])).most_common():
                print(f"{per_s:>10,}  {method}")
            return None
        print("Instructions of a Linux ARM build under emulation, on generated motion: not cycles on a board.\n")
        guarded = measure(bench)
        figures = guarded if options.quick else {**guarded, SPEED: replay_speed()}
        print_figures(figures)
        if not options.quick:
            print_collections(bench)
            print_stages(bench)
            print_methods(bench, figures["wearer_instructions_per_s"])
    BUILD.mkdir(exist_ok=True)
    (BUILD / "bench.json").write_text(json.dumps(figures, indent=2) + "\n")
    if options.accept:
        BASELINE.write_text(json.dumps(guarded, indent=2) + "\n")
    return "\n".join(grown(figures, json.loads(BASELINE.read_text()))) or None


if __name__ == "__main__":
    try:
        sys.exit(main())
    except withme.UserError as error:
        sys.exit(f"bench: {error}")
