"""Fitting an ellipsoid to what a sensor reads of a steady vector as it is turned."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from withme.traces.recording import Floats

_FACES = np.vstack([np.eye(3), -np.eye(3)])
_CORNERS = np.array(list(itertools.product((1, -1), repeat=3))) / np.sqrt(3)
ZONES = np.vstack([_FACES, _CORNERS])
"""The directions that a node must be turned through: the faces and corners of a cube."""

_POINTS_A_ZONE = 2
_KEPT_SHARE = 0.9  # the rest may be knocks, or a passing magnet
_REFITS = 3


@dataclass(frozen=True)
class Ellipsoid:
    """`matrix @ (point - centre)` lies on a sphere of this `radius`. The matrix neither turns nor changes volume."""

    centre: Floats
    matrix: Floats
    radius: float
    error: float  # how far points lie from that sphere (RMS), as a share of its radius

    @property
    def stretch(self) -> float:
        """Its longest axis over its shortest."""
        return float(np.linalg.cond(self.matrix))


def covered_zones(vectors: Floats) -> NDArray[np.bool_]:
    counts = np.bincount((vectors @ ZONES.T).argmax(axis=1), minlength=len(ZONES))
    return counts >= _POINTS_A_ZONE


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """A centre and a radius, which need far fewer directions than an ellipsoid does."""
    mean = points.mean(axis=0)
    moved = points - mean
    centre = np.linalg.lstsq(2 * moved, (moved**2).sum(axis=1), rcond=None)[0]
    return mean + centre, float(np.linalg.norm(moved - centre, axis=1).mean())


def fit_ellipsoid(points: Floats) -> Ellipsoid | None:
    """None if the points lie on another shape."""
    centre, radius = fit_sphere(points)
    matrix = np.eye(3)
    for _ in range(_REFITS):
        errors = _errors(points, centre, matrix, radius)
        found = _solve(points[errors <= np.quantile(errors, _KEPT_SHARE)])
        if not found:
            return None
        centre, matrix, radius = found
    errors = np.sort(_errors(points, centre, matrix, radius))[: round(_KEPT_SHARE * len(points))]
    return Ellipsoid(centre, matrix, radius, float(np.sqrt(np.mean(errors**2))))


def _errors(points: Floats, centre: Floats, matrix: Floats, radius: float) -> Floats:
    errors: Floats = np.abs(np.linalg.norm((points - centre) @ matrix.T, axis=1) / radius - 1)
    return errors


def _solve(points: Floats) -> tuple[Floats, Floats, float] | None:
    """Least squares on p'Ap + 2b'p = 1, about the points' mean, which is inside the ellipsoid."""
    mean = points.mean(axis=0)
    x, y, z = (points - mean).T
    terms = np.column_stack([x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, 2 * x, 2 * y, 2 * z])
    xx, yy, zz, xy, xz, yz, *linear = np.linalg.lstsq(terms, np.ones(len(points)), rcond=None)[0]
    shape = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    sizes, axes = np.linalg.eigh(shape)
    if sizes.min() <= 0:
        return None
    centre = -np.linalg.solve(shape, linear)
    radii = np.sqrt((1 + centre @ shape @ centre) / sizes)
    radius = float(np.prod(radii) ** (1 / 3))
    return mean + centre, axes @ np.diag(radius / radii) @ axes.T, radius
