"""Looking at a virtual board from the side."""

import json


def file_of(board, name):
    return json.loads((board.folder / name).read_text())


def node_of(board):
    return file_of(board, "settings.json")["node"]


def events_of(board):
    return [json.loads(line) for line in board.output.split("\n")[:-1] if line.startswith('{"t":') and line[-1] == "}"]


def assert_runs_again(board):
    """Only the firmware's loop advertises."""
    sent = len(board.adverts)
    board.bench.run_until(lambda: len(board.adverts) > sent, within_s=20)
