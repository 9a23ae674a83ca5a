"""Generates the recordings in examples/: a walk to a desk, a drink, and a walk away without the keys."""

import gzip
import tempfile
from pathlib import Path

from withme.replay.generate import handle, rest, walk
from withme.traces import write_csv

SCENE = {
    "wrist": walk(25) + handle(4, person=1) + handle(10) + handle(6, person=2) + walk(20),
    "keys": walk(25, place="pocket") + rest(40),
    "phone": walk(25, place="bag") + rest(20) + walk(20, place="bag"),
    "mug": rest(29) + handle(10, place="hand") + rest(26),
}


def main() -> None:
    folder = Path(__file__).resolve().parent.parent / "examples"
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, "plain.csv")
        for name, movement in SCENE.items():
            write_csv(plain, movement.recording(name).blocks())
            (folder / f"{name}.csv.gz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
