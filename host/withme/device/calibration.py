"""Calibrating a node's sensors while the user turns it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from withme.device.fitting import ZONES, Ellipsoid, covered_zones, fit_ellipsoid, fit_sphere
from withme.device.session import connect
from withme.device.stored import read_flashed, store
from withme.device.stream import Batch, compass_numbers, find_chips, start_stream
from withme.errors import UserError
from withme.traces.recording import Floats
from withme_node.ports.files import CALIBRATION

EARTH_UT = (15.0, 90.0)  # the node's own limits: 22-67 µT, and the steel of a building adds or takes a third

_STEADY_SAMPLES = 10  # 0.2 s
_STEADY_G = 0.12  # the spread of so many samples in a turn of 120 degrees a second
_APART_G, _APART_UT = 0.06, 2.5  # about 3 degrees: a pause must not outweigh the turning
_LEAST_POINTS = 60
_LEAST_COVERAGE = 12 / len(ZONES)  # once the time is up
_LARGEST_ERROR = 0.05
_LARGEST_OFFSET_G = 0.5  # twice the worst that a data sheet allows
_GRAVITY_G = (0.8, 1.2)  # twice its error of gain
_LARGEST_STRETCH = 1.6
_SHOW_EVERY_S = 0.25


@dataclass(frozen=True)
class Coverage:
    """The share of all directions seen so far, and what to do next."""

    accelerometer: float
    compass: float | None
    hint: str

    @property
    def least(self) -> float:
        return self.accelerometer if self.compass is None else min(self.accelerometer, self.compass)


@dataclass(frozen=True)
class Calibrated:
    node: str
    accel_offset_mg: list[int]
    accel_error: float
    field_offset_ut: list[float] | None = None
    field_ut: float | None = None
    field_error: float | None = None


class Turning:
    """Gathers the directions of gravity and of the field."""

    def __init__(self, has_compass: bool) -> None:
        self._gravity_g: list[Floats] = []
        self._field_ut: list[Floats] | None = [] if has_compass else None
        self._recent_g: deque[Floats] = deque(maxlen=_STEADY_SAMPLES)
        self._is_steady = True

    def add(self, batch: Batch) -> None:
        self._recent_g.extend(batch.accel_g)
        if len(self._recent_g) == _STEADY_SAMPLES:
            recent_g = np.array(self._recent_g)
            self._is_steady = bool(np.linalg.norm(recent_g.std(axis=0)) < _STEADY_G)
            if self._is_steady:
                _add_if_apart(self._gravity_g, recent_g.mean(axis=0), _APART_G)
        if self._field_ut is not None and batch.field_ut is not None:
            _add_if_apart(self._field_ut, batch.field_ut, _APART_UT)

    def coverage(self) -> Coverage:
        seen = covered_zones(np.reshape(self._gravity_g, (-1, 3)))
        if not self._is_steady:
            hint = "more slowly"
        elif not seen.all():
            axes = [
                f"{'+' if part > 0 else '-'}{axis}"
                for axis, part in zip("XYZ", ZONES[seen.argmin()], strict=True)
                if part
            ]
            hint = f"point {axes[0]} up" if len(axes) == 1 else f"point the corner between {', '.join(axes)} up"
        else:
            hint = "tumble it, facing another way"
        return Coverage(float(seen.mean()), self._compass_coverage(), hint)

    def has_enough(self) -> bool:
        return min(len(self._gravity_g), len(self._field_ut or self._gravity_g)) >= _LEAST_POINTS

    def fit_gravity(self) -> Ellipsoid:
        """Only its centre is kept. Fitting its shape too keeps errors of gain out of that."""
        fit = fit_ellipsoid(np.array(self._gravity_g))
        if not fit or fit.error > _LARGEST_ERROR or fit.stretch > _LARGEST_STRETCH:
            raise _refusal("the accelerometer's readings scatter too much", "turn the node more slowly and smoothly")
        if np.abs(fit.centre).max() > _LARGEST_OFFSET_G or not _GRAVITY_G[0] < fit.radius < _GRAVITY_G[1]:
            cause = f"gravity reads {fit.radius:.2f} g, with an offset of {np.abs(fit.centre).max():.2f} g"
            raise _refusal(cause, "check the accelerometer's supply, and cut its power for a minute")
        return fit

    def fit_field(self) -> Ellipsoid:
        fit = fit_ellipsoid(np.array(self._field_ut))
        advice = "move away from magnets, steel and the computer, and fix the battery to the node"
        if not fit or fit.error > _LARGEST_ERROR or fit.stretch > _LARGEST_STRETCH:
            raise _refusal("the magnetic field was not steady", advice)
        if not EARTH_UT[0] <= fit.radius <= EARTH_UT[1]:
            raise _refusal(f"a field of {fit.radius:.0f} µT is not the Earth's", advice)
        return fit

    def _compass_coverage(self) -> float | None:
        if self._field_ut is None:
            return None
        if len(self._field_ut) < len(ZONES):
            return 0.0
        points = np.array(self._field_ut)
        centre, radius = fit_sphere(points)
        return float(covered_zones(points - centre).mean()) if radius > 2 * _APART_UT else 0.0  # or it is all noise


def calibrate(port: str | None, seconds: float, show: Callable[[Coverage], None] = lambda _: None) -> Calibrated:
    """Gather until every direction is covered, or for this long at most. A refusal leaves the old calibration."""
    if not seconds > 0:
        raise UserError(f"--seconds must be more than 0, not {seconds:g}")
    with connect(port) as session:
        name = read_flashed(session).node["name"]
        chips = find_chips(session, calibrated=False)
        if not chips.accelerometer:
            raise UserError(f"{name} finds {chips.fault}")
        turning = Turning(has_compass=bool(chips.magnetometer))
        coverage, shown_s = turning.coverage(), 0.0
        show(coverage)
        for batch in (batch for batches in start_stream(session) for batch in batches):
            if batch.fault:
                raise UserError(f"nothing is stored, as {batch.fault}")
            turning.add(batch)
            if batch.node_s >= shown_s + _SHOW_EVERY_S:
                coverage, shown_s = turning.coverage(), batch.node_s
                show(coverage)
                if batch.node_s >= seconds or (coverage.least == 1 and turning.has_enough()):
                    break
        session.stop()
        if coverage.least < _LEAST_COVERAGE or not turning.has_enough():
            sensor = "accelerometer" if coverage.least == coverage.accelerometer else "compass"
            cause = f"the {sensor} saw only {coverage.least:.0%} of all directions in {seconds:g} s"
            raise _refusal(cause, "turn each side and corner of the node up, slowly and away from magnets")

        gravity = turning.fit_gravity()
        field = turning.fit_field() if chips.magnetometer else None
        offset_mg = [round(g * 1000) for g in gravity.centre]
        compass = compass_numbers(field.centre, field.matrix) if field else None
        store(session, CALIBRATION, {"accel_offset_mg": offset_mg, "compass": compass})
    about_field = (field.centre.round(1).tolist(), round(field.radius, 1), round(field.error, 4)) if field else ()
    return Calibrated(name, offset_mg, round(gravity.error, 4), *about_field)


def _add_if_apart(points: list[Floats], point: Floats, distance: float) -> None:
    if not points or np.linalg.norm(point - points[-1]) >= distance:
        points.append(point)


def _refusal(cause: str, advice: str) -> UserError:
    return UserError(f"nothing is stored, as {cause}: {advice}")
