"""How large the cells should be: the rules behind the default accuracy.

Every rule gives a default size. `mesh.size` scales them all together, so that a finer mesh converges.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from febem.arrays import Floats
from febem.geometry.pieces import Arc, Line, Piece, as_xy, enclosed_area, turn_between
from febem.mesh.generation.arrangement import Drawing
from febem.mesh.generation.brief import Bed, Brief, thickness
from febem.mesh.generation.field import SizeField, sources
from febem.mesh.generation.network import GROUND, Edge, Owner

_WALL_CELLS = 80  # round an opening in elastic rock
_WALL_GROWTH = 0.09  # over the first radius
_YIELDING_WALL_CELLS = 112
_YIELDING_GROWTH = 0.035
_YIELDING_DEPTH = 2.3  # radii of rock behind the wall over which that growth holds
_GROWTH = 0.22
_DETAIL_GROWTH = 0.25
_POINT_GROWTH = 0.32
_SURFACE_GROWTH = 0.15
_INWARD_GROWTH = 0.4
_TURN = math.tau / _WALL_CELLS  # of a wall, along one cell
_CORNER = math.radians(20)
_COARSEST = 5.0  # times the default
_SLOPE_CELLS, _STRIP_CELLS = 10, 16  # over a slope's height and a surcharge's width; twice as many with yield
_MOST_SLOPE_CELLS = 150


@dataclass(frozen=True)
class Sizing:
    """The default field, and how the user's size scales it."""

    default: SizeField
    scale: float  # that of the largest opening
    is_graded: bool

    def field(self, coarsening: float = 1.0) -> SizeField:
        return self.default.scaled(self.scale, coarsening)


@dataclass(frozen=True)
class _Wall:
    """An opening's wall in the ground, and closely spaced points on it."""

    edges: list[Edge]
    perimeter: float
    size: float
    scale: float
    points: Floats
    normals: Floats  # into the rock
    curvatures: Floats


def sizing_of(brief: Brief, drawing: Drawing, enlargement: float) -> Sizing:
    """Sizes for walls, corners, thin pillars, faults, zones and the outer boundary."""
    walls = [
        _wall(brief, drawing, Owner("openings", name))
        for name, _ in brief.openings
        if name not in brief.banks
    ]
    walls = [wall for wall in walls if wall.edges]
    largest = _uniform_size(brief, bool(walls)) if brief.ground else math.inf
    on_surface = _surface_works(brief)
    plain = on_surface[:, 2].max() if len(on_surface) and not brief.ground else largest
    scale = min((wall.scale for wall in walls), default=brief.size / plain if brief.size else 1.0)
    tables = [_rock_behind(wall, brief.yields, enlargement) for wall in walls]
    tables.append(sources(on_surface[:, :2], on_surface[:, 2], _SURFACE_GROWTH, min(scale, _COARSEST)))
    tables += [_corners(wall, brief) for wall in walls]
    tables += _curves_and_gaps(walls, drawing, _TURN / brief.fineness)
    tables += _zones_and_boundary(brief, drawing, min(scale, _COARSEST))
    if walls:
        tables += _faults(brief, drawing, walls, scale)
    return Sizing(
        SizeField(np.concatenate([np.empty((0, 10)), *tables]), largest),
        scale,
        bool(walls) or not brief.ground,
    )


def _surface_works(brief: Brief) -> Floats:
    """(n, 3): points and sizes on slopes, under surcharges and round embankments."""
    surface, fineness = brief.surface, 2 if brief.yields else 1
    lines = []
    for _, shape in brief.bank_shapes:
        size = max(
            4 * thickness(shape) / _SLOPE_CELLS, sum(piece.length for piece in shape) / _MOST_SLOPE_CELLS
        )
        lines += [(piece, size / fineness) for piece in shape]
    rows = [np.empty((0, 3))]
    if surface:
        slopes = [Line(as_xy(a), as_xy(b)) for a, b in pairwise(surface.uneven_part) if a[1] != b[1]]
        size = max(surface.relief / _SLOPE_CELLS, sum(slope.length for slope in slopes) / _MOST_SLOPE_CELLS)
        lines += [(slope, size / fineness) for slope in slopes]
        for start, end in brief.strips:
            size = (end - start) / _STRIP_CELLS / fineness
            x = np.linspace(start, end, 2 * _STRIP_CELLS * fineness + 1)
            # The stress changes at once at a load's edge.
            rows.append(
                np.column_stack([x, surface.at(x), np.where(np.isin(x, (start, end)), size / 4, size)])
            )
    for piece, size in lines:
        points = piece.at(_parameters(piece, size / 2))
        rows.append(np.column_stack([points, np.full(len(points), size)]))
    return np.concatenate(rows)


def _default_scale(brief: Brief) -> float:
    return min(1.0, (1.5 if brief.yields else 1) / brief.fineness**0.7)


def _uniform_size(brief: Brief, has_walls: bool) -> float:
    assert brief.ground
    cells = 300 if has_walls else 2500 if brief.yields else 600
    return min(math.sqrt(enclosed_area(brief.ground) / cells), thickness(brief.ground) / 4)


def _parameters(piece: Piece, spacing: float, turn: float = 0.1) -> Floats:
    """Even steps, over each of which the piece runs at most `spacing` and turns at most `turn`."""
    count = piece.length / spacing
    if isinstance(piece, Arc):
        count = max(count, abs(piece.sweep) * min(max(piece.radii) / min(piece.radii), 12) / turn)
    return np.linspace(0, 1, 1 + max(1, math.ceil(count - 1e-3)))


def _wall(brief: Brief, drawing: Drawing, owner: Owner) -> _Wall:
    around = drawing.edges_round(owner)
    perimeter = sum(edge.piece.length for edge, _ in around)
    size = perimeter / (_YIELDING_WALL_CELLS if brief.yields else _WALL_CELLS)
    if brief.axis is not None and around:  # a deep shaft needs cells to suit its radius
        size = min(size, (max(edge.piece.at(0.5)[0] for edge, _ in around) - brief.axis) / 3)
    edges = [edge for edge, is_wall in around if is_wall]
    rows = [np.empty((0, 5))]
    for edge in edges:
        t = _parameters(edge.piece, size / 2, _TURN / brief.fineness / 2)
        along = edge.piece.derivative(t)
        normals = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1)[:, None]
        rows.append(np.column_stack([edge.piece.at(t), normals, np.abs(edge.piece.curvature(t))]))
    table = np.concatenate(rows)
    scale = min(brief.size / size, _COARSEST) if brief.size else _default_scale(brief)
    return _Wall(edges, perimeter, size, scale, table[:, :2], table[:, 2:4], table[:, 4])


def _rock_behind(wall: _Wall, yields: bool, enlargement: float) -> Floats:
    radius = wall.perimeter / math.tau
    depth = ((1 + _YIELDING_DEPTH) * enlargement - 1) * radius
    near = (_YIELDING_GROWTH, depth) if yields else (_WALL_GROWTH, radius)
    return sources(
        wall.points, wall.size, _GROWTH, wall.scale, near=near, normals=wall.normals, inward=_INWARD_GROWTH
    )


def _corners(wall: _Wall, brief: Brief) -> Floats:
    """Sharp corners, the gentle ones by which a polygon follows a curve, and the wall's ends."""
    arriving, leaving = (
        {edge.end: edge.piece for edge in wall.edges},
        {edge.start: edge.piece for edge in wall.edges},
    )
    yields_locally = brief.yields and not brief.is_regularised
    found = [(*piece.end, wall.size / 2) for vertex, piece in arriving.items() if vertex not in leaving]
    for vertex, piece in leaving.items():
        if vertex not in arriving:
            found.append((*piece.start, wall.size / 2))
        elif abs(turn := turn_between(arriving[vertex], piece)) > _CORNER:
            sharpness = min(abs(turn) / (math.pi / 2), 1) * (
                0.15 if turn < 0 else 0.25 if yields_locally else 1
            )
            found.append((*piece.start, wall.size / (1 + 8 * sharpness)))
        elif abs(turn) > 1e-3:
            spacing = (arriving[vertex].length + piece.length) / 2
            found.append((*piece.start, max(spacing * max(1, _TURN / abs(turn)), wall.size / 10)))
    table = np.array(found).reshape(-1, 3)
    if brief.axis is not None:  # nodes on the axis bear no area, and so err the most
        table[np.abs(table[:, 0] - brief.axis) < 1e-6, 2] = wall.size / 4
    if brief.is_regularised:  # Plastic flow fans out from a corner, so even a coarse mesh must follow it.
        table[:, 2] /= max(wall.scale / 2, 1)
    return sources(table[:, :2], table[:, 2], _POINT_GROWTH, wall.scale)


def _curves_and_gaps(walls: list[_Wall], drawing: Drawing, turn: float) -> list[Floats]:
    """Tight curves, and rock that is thin between a wall and another, or the edge of the ground."""
    free = [edge for wall in walls for edge in wall.edges]
    facing = [edge.piece.at(_parameters(edge.piece, math.inf)) for edge in free]
    for edge, _ in drawing.edges_round(GROUND):
        facing.append(edge.piece.at(_parameters(edge.piece, math.inf))[::-1])
    chords = np.concatenate([np.column_stack([line[:-1], line[1:]]) for line in facing])
    tables = []
    for wall in walls:
        gaps = _gaps(wall, chords, 3 * drawing.tolerance)
        # Jointing, which has made the whole wall finer, tells most on curves tighter than a circle's.
        curvatures = np.maximum(wall.curvatures, 1e-9)
        turns = np.maximum(turn, _TURN * np.sqrt(math.tau / wall.perimeter / curvatures))
        curved = np.maximum(np.minimum(turns, _TURN) / curvatures, wall.size / 40)
        sizes = np.minimum(curved, np.maximum(gaps / 5, wall.size / 4))
        finer = sizes < 0.99 * wall.size
        tables.append(
            sources(
                wall.points[finer],
                sizes[finer],
                0.6 * _DETAIL_GROWTH,
                wall.scale,
                normals=wall.normals[finer],
                inward=_INWARD_GROWTH,
            )
        )
    return tables


def _gaps(wall: _Wall, chords: Floats, least: float) -> Floats:
    """The distance along each normal to a chord that faces it. Chords have the rock on their right."""
    reach = 5 * wall.size
    start, end = chords[:, :2], chords[:, 2:]
    near = (np.maximum(start, end) > wall.points.min(axis=0) - reach) & (
        np.minimum(start, end) < wall.points.max(axis=0) + reach
    )
    start, end = (ends[near.all(axis=1)] @ np.array([1, 1j]) for ends in (start, end))
    gaps = np.empty(len(wall.points))
    points, normals = wall.points @ np.array([1, 1j]), wall.normals @ np.array([1, 1j])
    for rows in np.array_split(np.arange(len(points)), 1 + len(points) * len(start) // 500_000):
        # Each ray now runs along the real axis.
        a, b = ((ends - points[rows, None]) / normals[rows, None] for ends in (start, end))
        hit = (a.imag >= -1e-7) & (b.imag <= 1e-7) & (a.imag - b.imag > 0.5 * np.abs(end - start))
        distance = a.real + (b.real - a.real) * a.imag / np.where(hit, a.imag - b.imag, 1)
        gaps[rows] = np.where(hit & (distance > least), distance, np.inf).min(axis=1, initial=np.inf)
    return gaps


def _zones_and_boundary(brief: Brief, drawing: Drawing, scale: float) -> list[Floats]:
    """Enough cells to follow every curve, and to give every zone its shape."""
    tables = []
    for edge in drawing.edges:
        if isinstance(edge.piece, Arc):
            t = _parameters(edge.piece, math.inf)
            sizes = np.maximum(0.2 / np.abs(edge.piece.curvature(t)), 5 * drawing.tolerance)
            tables.append(sources(edge.piece.at(t), sizes, _INWARD_GROWTH, min(scale, 2.5)))
    for name, zone in brief.zones:
        if not isinstance(zone, Bed):
            size = sum(piece.length for piece in zone) / 24
            for edge, _ in drawing.edges_round(Owner("zones", name)):
                tables.append(
                    sources(edge.piece.at(_parameters(edge.piece, size / 2)), size, _INWARD_GROWTH, scale)
                )
    return tables


def _faults(brief: Brief, drawing: Drawing, walls: list[_Wall], scale: float) -> list[Floats]:
    """Faults and thin strata near the openings, and more so their tips and their crossings of walls."""
    plain = SizeField(np.concatenate([sources(w.points, w.perimeter / _WALL_CELLS, 0.15, 1) for w in walls]))
    near = max(wall.perimeter for wall in walls) * (1 / _WALL_CELLS + 0.15)  # six radii away
    edges = [edge for edge in drawing.edges if edge.owners]
    ends = [vertex for edge in edges for vertex in (edge.start, edge.end)]
    for name, zone in brief.zones:
        if (zone.top - zone.bottom if isinstance(zone, Bed) else thickness(zone)) < near / 10:
            edges += [edge for edge, inside in drawing.edges_round(Owner("zones", name)) if inside]
    tables = []
    for edge in edges:
        t, sizes = plain.along(edge.piece.at, np.linspace(0, 1, 3))
        tables.append(
            sources(edge.piece.at(t[sizes < near]), 0.7 * sizes[sizes < near], _DETAIL_GROWTH, scale)
        )
    on_walls = {vertex for wall in walls for edge in wall.edges for vertex in (edge.start, edge.end)}
    on_boundary = {edge.start for edge, _ in drawing.edges_round(GROUND)}
    special = [v for v in sorted(set(ends)) if v in on_walls or (ends.count(v) == 1 and v not in on_boundary)]
    points = drawing.vertices[special]
    return [*tables, sources(points, 0.3 * plain(points), _POINT_GROWTH, scale)]
