"""Runs what the host's REPL hands over, until the next reset ends this process."""

import io
import json
import sys

from .link import Link
from .system import become_board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def serve(requests_fd: int, replies_fd: int) -> None:
    link = Link(requests_fd, replies_fd)
    become_board(link, json.loads(link.call("board", "describe")))
    scope = {"__name__": "__main__"}
    while True:
        try:
            if job := link.call("board", "next_job"):
                link.call("board", "finish", _run(scope, *job))
        except KeyboardInterrupt:  # it came just as the job ended
            link.call("board", "finish", ("error", b"KeyboardInterrupt: \n"))


def _run(scope: "dict[str, Any]", source: bytes, name: str, mode: str) -> "tuple[str, bytes]":
    try:
        exec(compile(source, name, mode), scope)
    except SystemExit:
        return "exit", b""
    except BaseException as error:
        text = io.BytesIO()
        getattr(sys, "print_exception")(error, text)  # noqa: B009
        return "error", text.getvalue()
    return "ok", b""
