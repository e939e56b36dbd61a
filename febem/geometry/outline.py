"""The outlines of openings and zones, as exact pieces and as points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError, warn
from febem.geometry.dxf import read_loop
from febem.geometry.pieces import XY, Arc, Line, Piece, as_xy, enclosed_area, traced, turn_between
from febem.geometry.simplification import Simplified, simplified
from febem.model.limits import MOST_EXACT
from febem.model.shapes import Circle, Dxf, Ellipse, Horseshoe, Opening, Polygon, Rectangle

Outline = tuple[Piece, ...]
_RIGHT_ANGLE = math.pi / 2


def outline(opening: Opening, name: str = "polygon") -> Outline:
    """The closed, anticlockwise outline. No arc sweeps more than a right angle. Errors start with `name`."""
    match opening:
        case Circle():
            return tuple(Arc(opening.center, (opening.radius, opening.radius), 0.0, math.tau).quartered())
        case Ellipse():
            radii = (opening.width / 2, opening.height / 2)
            return tuple(Arc(opening.center, radii, 0.0, math.tau, math.radians(opening.angle)).quartered())
        case Rectangle():
            return _placed(_rectangle(opening), opening)
        case Horseshoe():
            return _placed(_horseshoe(opening), opening)
        case Polygon():
            if len(opening.points) <= MOST_EXACT and opening.tolerance is None:
                return polygon_outline(opening.points, name)
            try:
                scan = _simplified_polygon(opening.points, opening.tolerance)
            except ValueError as error:
                raise ModelError(f"{name}: {error}") from None
            if opening.tolerance is None:
                warn(f"{name}: {scan}")
            return _checked(scan.pieces, name)
        case Dxf():
            return _checked(read_loop(opening, not name.startswith("zones.")), str(opening.file))


@lru_cache(maxsize=8)
def _simplified_polygon(points: tuple[XY, ...], tolerance: float | None) -> Simplified:
    return simplified(np.array(points), True, tolerance)


def polygon_outline(points: Sequence[XY], name: str) -> Outline:
    """The anticlockwise outline through points given in either direction, closed or not."""
    negligible = 1e-9 * float(np.ptp(points, axis=0).max())
    corners = [point for i, point in enumerate(points) if math.dist(point, points[i - 1]) > negligible]
    if corners[0] != points[0]:
        corners.insert(0, corners.pop())
    return _checked([Line(*ends) for ends in zip(corners, corners[1:] + corners[:1], strict=True)], name)


def outline_points(opening: Opening, count: int) -> Floats:
    """(n, 2) points, anticlockwise and about evenly spaced, without the first repeated.

    Every corner is among them, so n is `count` unless there are more corners than that.
    """
    pieces = outline(opening)
    corners = [i for i, piece in enumerate(pieces) if abs(turn_between(pieces[i - 1], piece)) > 1e-2] or [0]
    pieces = pieces[corners[0] :] + pieces[: corners[0]]
    starts = np.concatenate([[0], np.cumsum([piece.length for piece in pieces])])
    stops = starts[[*(corner - corners[0] for corner in corners), len(pieces)]]
    spans = np.diff(stops)
    counts = np.maximum(1, np.floor(spans / starts[-1] * (count - len(spans)))).astype(int)
    for _ in range(count - counts.sum()):
        counts[np.argmax(np.round(spans / counts / starts[-1], 9))] += 1
    along = np.concatenate(
        [stop + span * np.arange(n) / n for stop, span, n in zip(stops, spans, counts, strict=False)]
    )
    owner = np.searchsorted(starts, along, side="right") - 1
    return np.concatenate(
        [_at_distance(piece, along[owner == i] - starts[i]) for i, piece in enumerate(pieces)]
    )


def first_crossing(points: Floats, closed: bool = True) -> XY | None:
    """A place where a polyline crosses, touches or doubles back on itself."""
    path = (points - points[0]) @ np.array([1, 1j])
    step = np.roll(path, -1) - path
    count = len(path) if closed else len(path) - 1
    slack = 1e-9
    for i in range(count):
        # In these coordinates the side runs from 0 to 1 along the real axis.
        start, along = (path[i + 1 : count] - path[i]) / step[i], step[i + 1 : count] / step[i]
        parallel = np.abs(along.imag) <= slack * np.abs(along)
        share = -start.imag / np.where(parallel, 1, along.imag)
        low = np.minimum(start.real, (start + along).real)
        place = np.where(parallel, np.maximum(low, 0), (start + share * along).real)
        meets = np.where(
            parallel,
            (np.abs(start.imag) <= slack) & (low + np.abs(along.real) >= -slack),
            np.abs(share - 0.5) <= 0.5 + slack,
        ) & (np.abs(place - 0.5) <= 0.5 + slack)
        for neighbour in (0, -1) if closed and i == 0 else (0,):
            if len(meets):
                meets[neighbour] = parallel[neighbour] and along[neighbour].real < 0
        if meets.any():
            found = path[i] + place[np.argmax(meets)] * step[i]
            return as_xy(points[0] + (found.real, found.imag))
    return None


def _checked(pieces: list[Piece], name: str) -> Outline:
    if place := first_crossing(traced(pieces)):
        raise ModelError(
            f"{name}: the outline crosses or touches itself at ({place[0]:.10g}, {place[1]:.10g}). "
            "Its points must go round it once, in order."
        )
    if enclosed_area(pieces) < 0:
        pieces = [piece.reversed() for piece in reversed(pieces)]
    return tuple(
        part for piece in pieces for part in (piece.quartered() if isinstance(piece, Arc) else [piece])
    )


def _at_distance(piece: Piece, distance: Floats) -> Floats:
    if isinstance(piece, Line) or piece.radii[0] == piece.radii[1]:
        return piece.at(distance / piece.length)
    t = np.linspace(0, 1, 513)
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(piece.at(t), axis=0), axis=1))])
    return piece.at(np.interp(distance / piece.length, along / along[-1], t))


def _rectangle(shape: Rectangle) -> list[Arc]:
    r = shape.corner_radius
    x, y = shape.width / 2 - r, shape.height / 2 - r
    centers = [(x, -y), (x, y), (-x, y), (-x, -y)]
    return [Arc(center, (r, r), (i - 1) * _RIGHT_ANGLE, _RIGHT_ANGLE) for i, center in enumerate(centers)]


def _horseshoe(shape: Horseshoe) -> list[Arc]:
    half, r = shape.width / 2, shape.corner_radius
    radius = half if shape.height >= half else (half**2 + shape.height**2) / (2 * shape.height)
    arch_y, corner_y = shape.height / 2 - radius, r - shape.height / 2
    # Where the walls are too low for the corners, these meet the arch itself, above its springing.
    springing = math.asin(min(1.0, max(0.0, corner_y - arch_y) / (radius - r))) if radius > r else 0.0
    corner_x = (radius - r) * math.cos(springing)
    haunch = _RIGHT_ANGLE - springing
    return [
        Arc((corner_x, corner_y), (r, r), -_RIGHT_ANGLE, _RIGHT_ANGLE + springing),
        Arc((0.0, arch_y), (radius, radius), springing, haunch),
        Arc((0.0, arch_y), (radius, radius), _RIGHT_ANGLE, haunch),
        Arc((-corner_x, corner_y), (r, r), math.pi - springing, _RIGHT_ANGLE + springing),
    ]


def _placed(arcs: list[Arc], shape: Rectangle | Horseshoe) -> Outline:
    """Join the arcs (of no radius at sharp corners) with lines, then turn and move them into place."""
    rotation, negligible = math.radians(shape.angle), 1e-7 * min(shape.width, shape.height)

    def place(point: XY) -> XY:
        turned = complex(*point) * complex(math.cos(rotation), math.sin(rotation))
        return shape.center[0] + turned.real, shape.center[1] + turned.imag

    pieces: list[Piece] = []
    for arc, following in zip(arcs, arcs[1:] + arcs[:1], strict=True):
        if arc.length > negligible:
            pieces += Arc(place(arc.center), arc.radii, arc.first, arc.sweep, rotation).quartered()
        if math.dist(arc.end, following.start) > negligible:
            pieces.append(Line(place(arc.end), place(following.start)))
    return tuple(pieces)
