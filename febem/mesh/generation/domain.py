"""The outer boundary of the mesh: the hull of discs round everything that matters, or a box."""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats
from febem.geometry.outline import Outline, polygon_outline
from febem.geometry.pieces import Arc, Line, Piece, as_xy
from febem.mesh.generation.brief import Bed, Brief, bounding_disc

# Default extents, in opening radii.
_ELASTIC = 3.0
_YIELDING = 7.0
_LAYERED = 30.0  # beyond the mesh the layers are lost, and the error falls as 1 / extent²
_BOX = 60.0  # so does the error of a held edge
_NEAR_ZONE = 20.0
_MARGIN = 0.4  # round a fault or a zone, as a share of its distance from the nearest opening
_NECK = 0.3  # the least unmeshed cover, as a share of the boundary's radius


def outer_boundary(brief: Brief, enlargement: float) -> Outline:
    """The closed, anticlockwise boundary of the meshed ground."""
    if brief.ground:
        return brief.ground
    discs = _discs(brief, enlargement)
    surface = brief.surface
    if not brief.far_field:
        left, bottom = (discs[:, :2] - discs[:, 2:]).min(axis=0)
        right, top = (discs[:, :2] + discs[:, 2:]).max(axis=0)
        return box(left, right, bottom, top if surface is None else surface)
    discs = _plumped(discs)
    if surface is None or (discs[:, 1] + (1 + _NECK) * discs[:, 2]).max() <= surface:
        pieces = _hull(discs, 0.0)
        pieces.append(Line(pieces[-1].end, pieces[0].start))
    else:
        # Upright sides rise from the lower half, to meet the surface squarely.
        discs[:, 1] = np.minimum(discs[:, 1], surface)
        lower = _hull(discs, math.pi)
        start, end = lower[0].start, lower[-1].end
        west, east = (start[0], surface), (end[0], surface)
        pieces = [Line(east, west), Line(west, start), *lower, Line(end, east)]
    return tuple(piece for piece in pieces if piece.length > 1e-7)


def box(left: float, right: float, bottom: float, top: float) -> Outline:
    """An upright rectangle."""
    return polygon_outline([(left, bottom), (right, bottom), (right, top), (left, top)], "mesh")


def _discs(brief: Brief, enlargement: float) -> Floats:
    """(n, 3): the centres and radii of the discs that the mesh must hold."""
    found = [bounding_disc(brief.buried(shape)) for _, shape in brief.openings]
    centers, radii = np.array([center for center, _ in found]), np.array([radius for _, radius in found])
    if brief.extent:
        return np.column_stack([centers, brief.extent * radii])

    extent = (_YIELDING if brief.yields else _ELASTIC) * enlargement
    if not brief.far_field:
        extent = max(extent, _BOX)
    elif any(isinstance(zone, Bed) for _, zone in brief.zones):
        extent = max(extent, _LAYERED)
    discs = np.column_stack([centers, np.maximum(extent * radii, 1.5 * (radii + brief.bolt_length))])
    discs[:, 2] = np.maximum(discs[:, 2], brief.drawdown)

    def distances(points: Floats) -> Floats:
        return np.linalg.norm(points[:, None] - centers, axis=2)

    held = [np.array(brief.bolt_ends).reshape(-1, 2)]
    held += [_below(line, brief.surface) for _, lines in brief.faults for line in lines]
    for _, zone in brief.zones:
        if not isinstance(zone, Bed) and len(points := brief.buried(zone)):
            center, radius = bounding_disc(points)
            if ((distances(np.array([center])) - radius) / radii).min() < _NEAR_ZONE * enlargement:
                held.append(points if len(points) <= 32 else _round_about(points))
    points = np.concatenate(held)
    margins = _MARGIN * np.maximum(distances(points), radii).min(axis=1)
    return np.concatenate([discs, np.column_stack([points, margins])])


def _below(line: Line, surface: float | None) -> Floats:
    """The ends of the part of a line that is in the ground."""
    ends = np.array([line.start, line.end])
    above = ends[:, 1] > (math.inf if surface is None else surface)
    if surface is not None and above.sum() == 1:
        ends[above] = line.at((surface - ends[0, 1]) / (ends[1, 1] - ends[0, 1]))
        return ends
    return ends[~above]


def _round_about(points: Floats) -> Floats:
    """The points that reach farthest in twelve directions."""
    angles = np.arange(12) * math.tau / 12 + 0.01
    return points[np.argmax(points @ np.array([np.cos(angles), np.sin(angles)]), axis=0)]


def _plumped(discs: Floats) -> Floats:
    """Add a disc in the middle of a slender hull, whose long sides would need many boundary elements."""
    center, half_span = bounding_disc(discs[:, :2])
    if half_span < 4 * discs[:, 2].max():
        return discs
    return np.concatenate([discs, [(*center, half_span / 4)]])


def _hull(discs: Floats, bearing: float) -> list[Piece]:
    """The arcs and common tangents of the discs' convex hull, as its normal turns from `bearing` to 2π."""
    centers, radii = discs[:, :2] @ np.array([1, 1j]), discs[:, 2]
    pieces: list[Piece] = []
    nudge = 1e-5  # settles ties in favour of the disc that leads next
    while bearing < math.tau - nudge:
        i = np.argmax((centers * np.exp(-1j * (bearing + nudge))).real + radii)
        apart = centers - centers[i]
        sticks_out = np.abs(apart) > np.abs(radii[i] - radii) + 1e-9
        overtakes = np.angle(apart[sticks_out]) - np.arccos(
            (radii[i] - radii[sticks_out]) / np.abs(apart[sticks_out])
        )
        sweep = min(
            float(((overtakes - bearing - nudge) % math.tau + nudge).min(initial=math.tau)),
            math.tau - bearing,
        )
        arc = Arc(as_xy(discs[i]), (float(radii[i]), float(radii[i])), bearing, sweep)
        if pieces and math.dist(pieces[-1].end, arc.start) > 1e-7:
            pieces.append(Line(pieces[-1].end, arc.start))
        pieces += arc.quartered()
        bearing += sweep
    return pieces
