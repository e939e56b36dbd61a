"""The curves of DXF entities in space, in forms that any affine map keeps exact."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.geometry.pieces import Arc, Line, Piece, as_xy, bulged
from febem.model.limits import MOST_EXACT

KINDS = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"}
_FRAME_VERTEX = 16  # a control point of a spline-fit polyline, which the curve does not pass through


class Straight(NamedTuple):
    """Lines through (n, 3) points."""

    points: Floats

    def mapped(self, matrix: Floats) -> Straight:
        return Straight(_mapped(self.points, matrix))

    def samples(self) -> Floats:
        return self.points

    def pieces(self) -> list[Piece]:
        return [Line(*ends) for ends in pairwise(map(tuple, self.points[:, :2].tolist()))]


class Conic(NamedTuple):
    """center + axes[0] cos φ + axes[1] sin φ, from φ = first through `sweep`."""

    center: Floats
    axes: Floats
    first: float
    sweep: float

    def mapped(self, matrix: Floats) -> Conic:
        return self._replace(center=_mapped(self.center, matrix), axes=self.axes @ matrix[:3, :3])

    def samples(self) -> Floats:
        angles = self.first + self.sweep * np.linspace(0, 1, 9)
        return self.center + np.column_stack([np.cos(angles), np.sin(angles)]) @ self.axes

    def pieces(self) -> list[Piece]:
        # An ellipse is the sum of two circular motions, one each way round.
        u, v = self.axes[:, :2] @ np.array([1, 1j])
        forward, backward, sense = (u - 1j * v) / 2, (u + 1j * v) / 2, 1
        if abs(backward) > abs(forward):
            forward, backward, sense = backward, forward, -1
        if abs(backward) <= 1e-12 * abs(forward):
            backward = 0
        radii = float(abs(forward) + abs(backward)), float(abs(forward) - abs(backward))
        if radii[1] <= 1e-9 * radii[0]:
            return Straight(self.samples()).pieces()
        lead = float(np.angle(forward / backward)) / 2 if backward else 0.0
        rotation = float(np.angle(forward)) - lead
        arc = Arc(as_xy(self.center), radii, sense * self.first + lead, sense * self.sweep, rotation)
        return [*arc.quartered()]


class Spline(NamedTuple):
    """A rational B-spline."""

    points: Floats
    weights: Floats
    knots: Floats
    degree: int

    def mapped(self, matrix: Floats) -> Spline:
        return self._replace(points=_mapped(self.points, matrix))

    def samples(self) -> Floats:
        return self.points

    def pieces(self) -> list[Piece]:
        from scipy.interpolate import BSpline

        weighted = np.column_stack([self.points[:, :2], np.ones(len(self.points))]) * self.weights[:, None]
        spline = BSpline(self.knots, weighted, self.degree)

        def at(t: Floats) -> Floats:
            return (values := spline(t))[:, :2] / values[:, 2:]

        knots = np.unique(self.knots[self.degree : len(self.points) + 1])
        if len(knots) > MOST_EXACT:  # it will be simplified
            return Straight(at(knots)).pieces()
        tolerance = 1e-5 * float(np.ptp(self.points, axis=0).max())
        return [arc for first, last in pairwise(knots) for arc in _arcs_along(at, first, last, tolerance)]


Curve = Straight | Conic | Spline


def _mapped(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3] + matrix[3, :3]


def _arcs_along(at: Any, first: float, last: float, tolerance: float, depth: int = 0) -> list[Piece]:
    """Circular arcs that stay within `tolerance` of a stretch of a spline."""
    points = at(np.linspace(first, last, 5))
    start, _, middle, _, end = points @ np.array([1, 1j])
    if start != middle != end != start:
        half_sweep = float(np.angle((end - middle) / (middle - start)))
        piece = bulged(as_xy(points[0]), as_xy(points[4]), math.tan(half_sweep / 2))
        if np.abs(piece.at(piece.nearest(points)) - points).max() <= tolerance:
            return [piece]
    if depth == 10 or np.ptp(points, axis=0).max() <= tolerance:
        return [Line(as_xy(points[0]), as_xy(points[4]))]
    halves = pairwise((first, (first + last) / 2, last))
    return [piece for start, stop in halves for piece in _arcs_along(at, start, stop, tolerance, depth + 1)]


def curves_of(entity: Any) -> list[Curve]:
    """In the coordinates of the block, or the model space, that holds the entity."""
    kind, values = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Straight(np.array([values.start.xyz, values.end.xyz]))]
    if kind == "SPLINE":
        return [_spline(entity)]
    if kind == "ELLIPSE":
        ellipse = entity.construction_tool()
        axes = np.array([ellipse.major_axis.xyz, ellipse.minor_axis.xyz])
        return [Conic(np.array(ellipse.center.xyz), axes, ellipse.start_param, _sweep(ellipse.param_span))]
    if kind == "POLYLINE" and entity.is_3d_polyline:
        points = np.array([vertex.dxf.location.xyz for vertex in _on_curve(entity)]).reshape(-1, 3)
        return [Straight(np.concatenate([points, points[: int(entity.is_closed)]]))] if len(points) else []
    # The others are flat, in the coordinates that their extrusion direction defines.
    ocs, to_space = entity.ocs(), np.eye(4)
    to_space[:3, :3] = [ocs.ux.xyz, ocs.uy.xyz, ocs.uz.xyz]
    return [curve.mapped(to_space) for curve in _flat_curves(entity)]


def _sweep(angle: float) -> float:
    return math.tau if abs(angle - math.tau) < 1e-5 else angle  # a full turn is often written to six digits


def _on_curve(polyline: Any) -> list[Any]:
    return [vertex for vertex in polyline.vertices if not vertex.dxf.flags & _FRAME_VERTEX]


def _flat_curves(entity: Any) -> Iterator[Curve]:
    from ezdxf.math import arc_angle_span_deg

    kind, values = entity.dxftype(), entity.dxf
    if kind in ("ARC", "CIRCLE"):
        first, last = (values.start_angle, values.end_angle) if kind == "ARC" else (0, 360)
        sweep = math.radians(arc_angle_span_deg(first, last))
        yield Conic(
            np.array(values.center.xyz), abs(values.radius) * np.eye(2, 3), math.radians(first), sweep
        )
        return
    if kind == "LWPOLYLINE":
        rows, elevation = np.array(entity.lwpoints.values).reshape(-1, 5)[:, [0, 1, 4]], values.elevation
    else:
        vertices = [vertex.dxf for vertex in _on_curve(entity)]
        rows = np.array([(each.location.x, each.location.y, each.bulge) for each in vertices]).reshape(-1, 3)
        elevation = values.elevation.z or (vertices[0].location.z if vertices else 0.0)
    rows = np.concatenate([rows, rows[: int(entity.is_closed)]])
    points, done = np.column_stack([rows[:, :2], np.full(len(rows), elevation)]), 0
    for i in np.flatnonzero(rows[:-1, 2]):
        arc = bulged(as_xy(points[i]), as_xy(points[i + 1]), rows[i, 2])
        if isinstance(arc, Arc):
            if i > done:
                yield Straight(points[done : i + 1])
            yield Conic(np.array([*arc.center, elevation]), arc.radii[0] * np.eye(2, 3), arc.first, arc.sweep)
            done = int(i) + 1
    if len(points) > done + 1:
        yield Straight(points[done:])


def _spline(entity: Any) -> Spline:
    from scipy.interpolate import make_interp_spline

    if not len(entity.control_points) and (entity.closed or len(entity.fit_points) > MOST_EXACT):
        points = np.array(entity.fit_points)
        points = np.concatenate([points, points[: int(entity.closed)]])
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        is_new = np.append(True, steps > 1e-12 * steps.sum())
        points, along = points[is_new], np.append(0, steps.cumsum())[is_new]
        points[-1] = points[0 if entity.closed else -1]
        fitted = make_interp_spline(along, points, bc_type="periodic" if entity.closed else "natural")
        return Spline(fitted.c, np.ones(len(fitted.c)), fitted.t, 3)
    curve = entity.construction_tool()
    points = np.array([point.xyz for point in curve.control_points])
    return Spline(
        points, np.array(curve.weights() or np.ones(len(points))), np.array(curve.knots()), curve.degree
    )
