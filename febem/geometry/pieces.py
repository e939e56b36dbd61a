"""Straight lines and elliptic arcs, each followed by a parameter that runs from 0 to 1."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from febem.arrays import Bools, Floats

XY = tuple[float, float]


@dataclass(frozen=True)
class Line:
    """A straight line."""

    start: XY
    end: XY

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def at(self, t: ArrayLike) -> Floats:
        """(..., 2) points."""
        return np.add(self.start, np.multiply.outer(t, np.subtract(self.end, self.start)))

    def derivative(self, t: ArrayLike) -> Floats:
        """(..., 2): d(point)/dt."""
        return np.multiply.outer(np.ones_like(t, dtype=float), np.subtract(self.end, self.start))

    def curvature(self, t: ArrayLike) -> Floats:
        """Positive where the piece turns left."""
        return np.zeros_like(t, dtype=float)

    def nearest(self, points: Floats) -> Floats:
        """The parameter of the nearest point; outside 0 to 1 beyond the ends."""
        along = np.subtract(self.end, self.start)
        return (points - self.start) @ along / (along @ along)

    def offset(self, points: Floats) -> Floats:
        """The distance to the right of the endless line."""
        x, y = np.subtract(self.end, self.start) / self.length
        return (points - self.start) @ np.array([y, -x])

    def between(self, start: XY, end: XY) -> Line:
        """The line between two points that lie on this one, or nearly."""
        return Line(start, end)

    def reversed(self) -> Line:
        return Line(self.end, self.start)

    def local(self, origin: XY, unit: float) -> Line:
        """The same piece, measured from `origin` in multiples of `unit`."""
        return Line(_local(self.start, origin, unit), _local(self.end, origin, unit))


@dataclass(frozen=True)
class Arc:
    """center + (radii[0] cos φ, radii[1] sin φ) turned by `rotation`; φ = first + t sweep, in radians."""

    center: XY
    radii: XY
    first: float
    sweep: float
    rotation: float = 0.0

    @cached_property
    def start(self) -> XY:
        return as_xy(self.at(0.0))

    @cached_property
    def end(self) -> XY:
        return as_xy(self.at(1.0))

    @cached_property
    def length(self) -> float:
        if self.radii[0] == self.radii[1]:
            return self.radii[0] * abs(self.sweep)
        return float(np.linalg.norm(self.derivative((np.arange(256) + 0.5) / 256), axis=1).mean())

    def at(self, t: ArrayLike) -> Floats:
        """(..., 2) points."""
        return self._spoke(t, 0.0) + self.center

    def derivative(self, t: ArrayLike) -> Floats:
        """(..., 2): d(point)/dt."""
        return self._spoke(t, math.pi / 2) * self.sweep

    def curvature(self, t: ArrayLike) -> Floats:
        """Positive where the piece turns left."""
        speed = np.linalg.norm(self._spoke(t, math.pi / 2), axis=-1)
        return math.copysign(self.radii[0] * self.radii[1], self.sweep) / speed**3

    def nearest(self, points: Floats) -> Floats:
        """The parameter of the nearest point, for points close by; outside 0 to 1 beyond the ends."""
        offset = (points - self.center) @ np.array([1, 1j]) * np.exp(-1j * self.rotation)
        turn = np.arctan2(offset.imag / self.radii[1], offset.real / self.radii[0]) - self.first
        t = 0.5 + ((turn - self.sweep / 2 + math.pi) % math.tau - math.pi) / self.sweep
        for _ in range(0 if self.radii[0] == self.radii[1] else 4):
            along = self.derivative(t)
            step = ((points - self.at(t)) * along).sum(axis=-1) / (along * along).sum(axis=-1)
            t = t + np.clip(step, -0.2, 0.2)
        return t

    def offset(self, points: Floats) -> Floats:
        """The distance outside the whole ellipse: exact in sign, and to first order in size."""
        spoke = (points - self.center) @ np.array([1, 1j]) * np.exp(-1j * self.rotation)
        x, y = spoke.real / self.radii[0] + 1e-100, spoke.imag / self.radii[1]
        level = np.hypot(x, y)
        return (level - 1) * level / np.hypot(x / self.radii[0], y / self.radii[1])

    def between(self, start: XY, end: XY) -> Arc:
        """The part between two points that lie on this arc, or nearly: turned and scaled to meet them."""
        t = self.nearest(np.array([start, end]))
        old_start, old_end = self.at(t) @ np.array([1, 1j])
        change = complex((complex(*end) - complex(*start)) / (old_end - old_start))
        center = complex(*start) + change * (complex(*self.center) - old_start)
        return Arc(
            (center.real, center.imag),
            (self.radii[0] * abs(change), self.radii[1] * abs(change)),
            self.first + t[0] * self.sweep,
            (t[1] - t[0]) * self.sweep,
            self.rotation + math.atan2(change.imag, change.real),
        )

    def reversed(self) -> Arc:
        return replace(self, first=self.first + self.sweep, sweep=-self.sweep)

    def local(self, origin: XY, unit: float) -> Arc:
        """The same piece, measured from `origin` in multiples of `unit`."""
        radii = (self.radii[0] / unit, self.radii[1] / unit)
        return replace(self, center=_local(self.center, origin, unit), radii=radii)

    def quartered(self) -> list[Arc]:
        """Equal parts that each sweep a right angle at most."""
        count = max(1, math.ceil(abs(self.sweep) / (math.pi / 2) - 1e-6))
        sweep = self.sweep / count
        return [replace(self, first=self.first + part * sweep, sweep=sweep) for part in range(count)]

    def _spoke(self, t: ArrayLike, lead: float) -> Floats:
        angle = np.multiply(t, self.sweep) + (self.first + lead)
        x, y = self.radii[0] * np.cos(angle), self.radii[1] * np.sin(angle)
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        spoke = np.empty((*np.shape(x), 2))
        spoke[..., 0], spoke[..., 1] = cos * x - sin * y, sin * x + cos * y
        return spoke


Piece = Line | Arc


def as_xy(point: ArrayLike) -> XY:
    """The first two coordinates, as plain numbers."""
    values = np.asarray(point, dtype=float)
    return float(values[0]), float(values[1])


def bulged(start: XY, end: XY, bulge: float) -> Piece:
    """The arc between two points whose bulge, tan(sweep / 4), is given; a line if that is negligible."""
    if abs(bulge) < 1e-6:
        return Line(start, end)
    chord = complex(*end) - complex(*start)
    spoke = -chord / 2 * (1 + 0.5j * (1 / bulge - bulge))
    center = (start[0] - spoke.real, start[1] - spoke.imag)
    return Arc(center, (abs(spoke), abs(spoke)), math.atan2(spoke.imag, spoke.real), 4 * math.atan(bulge))


def traced(pieces: tuple[Piece, ...] | list[Piece], step: float = math.radians(2)) -> Floats:
    """(n, 2): a polyline along the pieces, without its last point. It follows arcs in angles of `step`."""
    parts = []
    for piece in pieces:
        if isinstance(piece, Line):
            parts.append(np.array([piece.start]))
        else:
            count = max(2, math.ceil(abs(piece.sweep) / step - 1e-6))
            parts.append(piece.at(np.arange(count) / count))
    return np.concatenate(parts)


def enclosed_area(pieces: tuple[Piece, ...] | list[Piece]) -> float:
    """The exact area inside a closed outline, positive if it runs anticlockwise."""
    origin, twice = pieces[0].start, 0.0
    for piece in pieces:
        (x0, y0), (x1, y1) = _local(piece.start, origin, 1), _local(piece.end, origin, 1)
        twice += x0 * y1 - x1 * y0
        if isinstance(piece, Arc):
            twice += piece.radii[0] * piece.radii[1] * (piece.sweep - math.sin(piece.sweep))
    return twice / 2


def turn_between(before: Piece, after: Piece) -> float:
    """The angle by which the outline turns left where two pieces join, in radians."""
    return float(np.angle(complex(*after.derivative(0.0)) / complex(*before.derivative(1.0))))


def encloses(polygon: Floats, points: Floats) -> Bools:
    """Which of (n, 2) points lie inside a polygon, by counting the sides that a ray to the right crosses."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    inside = np.empty(len(points), dtype=bool)
    batch = 1 + 1_000_000 // len(polygon)
    for first in range(0, len(points), batch):
        x, y = points[first : first + batch].T
        row, side = np.nonzero((start[:, 1] > y[:, None]) != (end[:, 1] > y[:, None]))
        share = (y[row] - start[side, 1]) / (end[side, 1] - start[side, 1])
        crossed = x[row] < start[side, 0] + share * (end[side, 0] - start[side, 0])
        inside[first : first + batch] = np.bincount(row[crossed], minlength=len(x)) % 2
    return inside


def _local(point: XY, origin: XY, unit: float) -> XY:
    return (point[0] - origin[0]) / unit, (point[1] - origin[1]) / unit
