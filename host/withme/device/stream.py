"""A node's samples as they arrive. guest/sampler.py is the other end."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from withme.device.session import Lost, ProgramError, Session
from withme.traces.recording import Floats

_UT_PER_UNIT = 0.1
_MATRIX_ONE = 1024
_END_OF_OUTPUT = "\x04"


@dataclass(frozen=True)
class Chips:
    """Each one's name and place. Without an accelerometer, `fault` says what to check."""

    accelerometer: str | None
    magnetometer: str | None
    fault: str | None


@dataclass(frozen=True)
class Batch:
    """What one read of the sensors gave."""

    node_s: float  # when, by the node's clock
    host_s: float  # when it arrived, by ours
    breaks: int  # how often samples have been lost, to an overrun or a fault
    total: int  # samples so far, with these
    accel_g: Floats
    field_ut: Floats | None  # uncalibrated
    fault: str | None


def find_chips(session: Session, calibrated: bool) -> Chips:
    """Find and start the sensors."""
    session.load("sampler")
    session.run(f"sampler = Sampler({calibrated})")
    return Chips(**session.ask("sampler.chips()"))


def start_stream(session: Session, also: str = "") -> Iterator[list[Batch]]:
    """After `find_chips`: each time, all that has arrived. `also` names a function for the node to call meanwhile."""
    session.start(f"sampler.run({also})")
    return _arrivals(session)


def compass_numbers(offset_ut: Floats, matrix: Floats) -> list[int]:
    """A calibration as `Settings.compass` takes it."""
    return [round(number) for number in (*offset_ut / _UT_PER_UNIT, *matrix.ravel() * _MATRIX_ONE)]


def calibrated_field(field_ut: Floats, compass: Sequence[int] | None) -> Floats:
    """What the node makes of these rows."""
    if not compass:
        return field_ut
    numbers = np.array(compass, dtype=np.float64)
    return (field_ut - numbers[:3] * _UT_PER_UNIT) @ numbers[3:].reshape(3, 3).T / _MATRIX_ONE


def _arrivals(session: Session) -> Iterator[list[Batch]]:
    while True:
        lines = session.lines()
        host_s = time.monotonic()
        if batches := [batch for line in lines if (batch := _parse(line, host_s))]:
            yield batches
        if any(line.startswith(_END_OF_OUTPUT) for line in lines):
            while not lines[-1][:1].isalpha():  # the last line of a traceback
                lines = session.lines()
            raise ProgramError(session.port, lines[-1])
        if any(line.startswith(("{", "MicroPython v")) for line in lines):
            raise Lost(f"the board on {session.port} has reset itself: check its supply")


def _parse(line: str, host_s: float) -> Batch | None:
    """A garbled line is left out. The next one's `total` shows the gap."""
    try:
        elapsed_ms, breaks, total, accel_mg, field, fault = json.loads(line)
        accel_g = np.array(accel_mg, dtype=np.float64).reshape(-1, 3) / 1000
        field_ut = np.array(field, dtype=np.float64).reshape(3) * _UT_PER_UNIT if field else None
        return Batch(elapsed_ms / 1000, host_s, int(breaks), int(total), accel_g, field_ut, fault)
    except (ValueError, TypeError):
        return None
