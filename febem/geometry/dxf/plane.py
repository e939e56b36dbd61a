"""The plane in which a section is drawn, and its axes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats

_FLAT = 0.01  # of a curve's size: how far it may stray from a plane, as a slice of a scan does
_X, _Y, _Z = np.eye(3)


class Plane(NamedTuple):
    """Rows of `axes` are the section's x, its y and the normal. `center` is a point of the plane."""

    axes: Floats
    center: Floats

    @property
    def is_plan(self) -> bool:
        """Whether it is the drawing's x-y plane, or parallel to it."""
        return bool((self.axes[2] == _Z).all())

    @property
    def matrix(self) -> Floats:
        """(4, 4), for rows. The centre keeps its x and y, or in a steep plane its elevation."""
        is_steep = abs(self.axes[2, 2]) < 0.5**0.5
        kept = (self.center @ self.axes[0], self.center[2]) if is_steep else self.center[:2]
        matrix = np.eye(4)
        matrix[:3, :3] = self.axes.T
        matrix[3, :2] = kept - self.axes[:2] @ self.center
        return matrix

    def holds(self, points: Floats) -> bool:
        """Whether the points lie in it, or in one parallel to it."""
        return bool(np.ptp(points @ self.axes[2]) <= _FLAT * np.ptp(points, axis=0).max())


def plane_of(points: Floats, others: Iterable[Floats]) -> Plane:
    """A line that is nearly straight takes its plane from `others`: the whole drawing, then each layer."""
    own = _through(points)
    if own is not None and not own.holds(points):
        raise ValueError(
            f"it is not flat: its points lie {np.ptp(points @ own.axes[2]):.3g} apart across their best "
            "plane. Flatten it, or name a layer that holds one section."
        )
    if own is not None and own.is_plan:
        return own
    for other in others:  # which also gives all layers of a tilted section the same axes
        shared = _through(other)
        if shared is not None and shared.holds(other) and shared.holds(points):
            return shared
    if own is not None:
        return own
    spans, along = np.ptp(points, axis=0), _principal_axes(points)[0]
    flattest = 2 - int(np.argmin(spans[::-1]))
    normal = np.eye(3)[flattest] if spans[flattest] <= _FLAT * spans.max() else np.cross(along, _Z)
    return Plane(_axes(normal / np.linalg.norm(normal)), _middle(points))


def _middle(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def _principal_axes(points: Floats) -> Floats:
    spokes = points - points.mean(axis=0)
    return np.linalg.eigh(spokes.T @ spokes)[1].T[::-1]


def _through(points: Floats) -> Plane | None:
    """The best plane, or None for points in a line."""
    principal, spans = _principal_axes(points), np.ptp(points, axis=0)
    length, width, depth = np.ptp(points @ principal.T, axis=0)
    if width <= 1e-6 * length or (width <= _FLAT * length and depth > 0.01 * width):
        return None
    is_square_on = spans.min() <= _FLAT * width
    return Plane(_axes(np.eye(3)[np.argmin(spans)] if is_square_on else principal[2]), _middle(points))


def _axes(normal: Floats) -> Floats:
    if abs(normal[2]) >= 0.5**0.5:  # the least turn from the x-y plane
        normal = normal * np.sign(normal[2])
        x, y = (axis - (axis @ normal) / (1 + normal[2]) * (normal + _Z) for axis in (_X, _Y))
    else:  # x is level and y is up
        x = np.cross(_Z, normal)
        x = x / np.linalg.norm(x) * np.sign(x[0] if abs(x[0]) >= abs(x[1]) - 1e-9 else x[1])
        y = _Z - normal[2] * normal
    return np.array([x, y / np.linalg.norm(y), normal]) + 0.0
