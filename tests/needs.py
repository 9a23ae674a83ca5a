"""What a test needs from outside the project. Without it the test skips, but in CI it fails."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(name):
    """A folder of the recordings that are kept beside the project."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        lacking(f"the recordings are not at ../shared/{name}")
    return path


def program(*names):
    """The first of these programs that is installed."""
    search = os.environ.get("PATH", "") + os.pathsep + "/usr/sbin"
    found = next(filter(None, (shutil.which(name, path=search) for name in names)), None)
    return found or lacking(f"{names[0]} is not installed")


def runtime(name):
    """The command line of `micropython` (64-bit) or `arm` (32-bit, emulated)."""
    from withme.errors import UserError
    from withme.runtimes import command_of

    try:
        return command_of(name)
    except UserError as error:
        return lacking(str(error))
