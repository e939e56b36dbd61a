"""The shape of an opening, recognised from the nodes of its wall."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.model import Circle, Ellipse, Polygon

_ON_CURVE = 3e-4
# Straight-sided elements cut inside the curve: by this much when there are 24 of them.
_SAG = 0.009
_MOST_CORNERS = 300


def recognised(points: Floats) -> Circle | Ellipse | Polygon:
    """`points` are the start, middle and end of each element of a closed wall."""
    corners, middles = points[::3], points[1::3]
    oval = _fitted(corners if len(corners) > 8 else points)
    if oval and np.abs(radii(oval, corners) - 1).max() < _ON_CURVE:
        sag = 1 - radii(oval, middles)
        if sag.min() > -_ON_CURVE and sag.max() < _SAG:
            return oval
    nodes = np.stack([corners, middles], axis=1).reshape(-1, 2)
    steps = (np.roll(nodes, -1, axis=0) - nodes) @ np.array([1, 1j])
    turns = np.abs(np.angle(steps / np.roll(steps, 1)))
    # Keep a node wherever the wall has turned enough since the last.
    kept = np.diff(np.floor(np.cumsum(turns) / turns.sum() * _MOST_CORNERS + 0.5), prepend=0) > 0
    return Polygon(points=tuple(map(tuple, nodes[kept].tolist())))


def radii(oval: Circle | Ellipse, points: Floats) -> Floats:
    """The distance of points from the centre, as a share of the wall's in that direction."""
    offsets = (points - oval.center) @ np.array([1, 1j])
    if isinstance(oval, Circle):
        return np.abs(offsets) / oval.radius
    turned = offsets * np.exp(-1j * np.radians(oval.angle))
    return 2 * np.hypot(turned.real / oval.width, turned.imag / oval.height)


def bearings(oval: Circle | Ellipse, points: Floats) -> Floats:
    """From the centre, 0 to 360 degrees."""
    return np.angle((points - oval.center) @ np.array([1, 1j]), deg=True) % 360


def _fitted(points: Floats) -> Circle | Ellipse | None:
    """The conic xᵀ A x + b·x = 1 of least squares, if it is an ellipse."""
    origin, size = points.mean(axis=0), np.ptp(points, axis=0).max()
    x, y = ((points - origin) / size).T
    terms = np.column_stack([x * x, 2 * x * y, y * y, x, y])
    xx, xy, yy, *linear = np.linalg.lstsq(terms, np.ones(len(x)))[0]
    form = np.array([[xx, xy], [xy, yy]])
    values, axes = np.linalg.eigh(form)
    if values[0] <= 1e-9:
        return None
    middle = -np.linalg.solve(form, linear) / 2
    major, minor = size * np.sqrt((1 + middle @ form @ middle) / values)
    center = tuple((origin + size * middle).tolist())
    if major - minor < _ON_CURVE * major:
        return Circle(center=center, radius=(major + minor) / 2)
    angle = np.degrees(np.arctan2(axes[1, 0], axes[0, 0]))
    return Ellipse(center=center, width=2 * major, height=2 * minor, angle=angle)
