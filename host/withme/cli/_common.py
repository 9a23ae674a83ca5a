"""How every command prints."""

import json
import sys
from collections.abc import Mapping
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object a line, and nothing else.")]


def print_json(line: Mapping[str, object]) -> None:
    print(json.dumps(line), flush=True)


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on or could not show."""
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(printable(text), flush=True)


def complain(text: str) -> None:
    print(f"withme: {printable(text)}", file=sys.stderr)
