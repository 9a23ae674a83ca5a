"""Redo Bosch's separation table and Lester's accuracy against window length and delay, as Markdown.

A scene is a folder with a recording named `wearer`, one for each tag, and a `truth.json` that says when
tags are in the hand and which are carried throughout: {"held": {"mug": [[12, 24]]}, "stays": ["keys"]}
"""

import argparse
import sys
from pathlib import Path

from papers import bosch, lester
from papers.scenes import pairs_under
from withme.errors import UserError


def section(folder: Path) -> str:
    pairs = pairs_under(folder)
    parts = [
        f"## {folder.resolve().name}",
        "### Bosch et al.: correlation over 3 s, mean ± SD",
        bosch.separation_table(pairs) or "Needs a tag that is held for a while, and moved by someone else for a while.",
        f"### Lester et al.: the right partner among {lester.RIVALS + 1}, and coherence as mean ± SD",
        lester.accuracy_table(pairs) or "Needs two scenes in which a tag of the same name moves with the wearer.",
    ]
    return "\n\n".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="scenes to pool into one set of tables")
    try:
        print("\n\n".join(section(folder) for folder in parser.parse_args().folders))
    except UserError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
