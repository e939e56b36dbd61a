"""The ground surface as an elevation at every x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from febem.arrays import Floats
from febem.model import Ground


@dataclass(frozen=True, eq=False)
class Surface:
    """A line through `points` (n, 2), from left to right, that is level beyond its ends."""

    points: Floats

    @classmethod
    def level(cls, elevation: float) -> Surface:
        """Level everywhere."""
        return cls(np.array([[0.0, elevation]]))

    def at(self, x: ArrayLike) -> Floats:
        """The elevation; on an upright face, that to its right."""
        return np.interp(np.asarray(x, float), *self.points.T)

    @property
    def lowest(self) -> float:
        """The least elevation."""
        return float(self.points[:, 1].min())

    @property
    def relief(self) -> float:
        """The greatest elevation less the least."""
        return float(np.ptp(self.points[:, 1]))

    @property
    def uneven_part(self) -> Floats:
        """(k, 2): the points from the start of the first slope to the end of the last; none if level."""
        slopes = np.flatnonzero(np.diff(self.points[:, 1]))
        return self.points[slopes[0] : slopes[-1] + 2] if len(slopes) else self.points[:0]

    def between(self, left: float, right: float) -> Floats:
        """(k, 2): the line from one x to another."""
        x = self.points[:, 0]
        ends = np.column_stack([[left, right], self.at([left, np.nextafter(right, left)])])
        return np.vstack([ends[0], self.points[(x > left) & (x < right)], ends[1]])

    def with_stretch(self, points: Floats) -> Surface:
        """The surface with other points in place of those that they span."""
        x = self.points[:, 0]
        return Surface(np.vstack([self.points[x < points[0, 0]], points, self.points[x > points[-1, 0]]]))

    def depth_of(self, points: Floats) -> Floats:
        """How far points (..., 2) lie from the surface; negative above it."""
        below = self.at(points[..., 0]) - points[..., 1]
        if not self.relief:
            return below
        import shapely

        x = np.append(points[..., 0], self.points[:, 0])
        line = shapely.LineString(self.between(x.min() - self.relief, x.max() + self.relief))
        return np.sign(below) * shapely.distance(line, shapely.points(points))


def stated_surface(ground: Ground) -> Surface | None:
    """That of `surface` or `profile`; None for deep ground."""
    if ground.profile is None:
        return None if ground.surface is None else Surface.level(ground.surface)
    points = np.array(ground.profile)
    return Surface(points if points[0, 0] < points[-1, 0] else points[::-1])


def simplified(points: Floats, tolerance: float) -> Floats:
    """Those points of a line without which it would move by more than the tolerance."""
    import shapely

    line = shapely.simplify(shapely.LineString(points), tolerance, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(line))
