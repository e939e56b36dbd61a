"""The outer boundary of the mesh: the hull of discs round everything that matters, or a box."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from febem.arrays import Floats
from febem.geometry.ground_surface import Surface
from febem.geometry.outline import Outline, polygon_outline
from febem.geometry.pieces import XY, Arc, Line, Piece, as_xy, traced
from febem.mesh.generation.brief import Bed, Brief, bounding_disc

# Default extents, in opening radii.
_ELASTIC = 3.0
_YIELDING = 7.0
_LAYERED = 30.0  # beyond the mesh the layers are lost, and the error falls as 1 / extent²
_BOX = 60.0  # so does the error of a held edge
_BEYOND_CONTACT = 8.0  # times the distance to a contact between layers, and their contrast
_FARTHEST = 4000.0
_HILLS = 4.0  # times the relief, round uneven ground
_STEP = 20.0  # times the difference between its ends, which shears the far field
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
        if brief.axis is not None:
            left, right = brief.axis, max(right, brief.axis + discs[:, 2].max())
        if surface is None:
            return box(left, right, bottom, top)
        bottom = min(bottom, surface.lowest - discs[:, 2].min())
        return polygon_outline([(left, bottom), (right, bottom), *_top(surface, left, right)], "mesh")
    discs = _plumped(discs)
    if surface is None or (discs[:, 1] + (1 + _NECK) * discs[:, 2]).max() <= surface.lowest:
        pieces = _hull(discs, 0.0)
        pieces.append(Line(pieces[-1].end, pieces[0].start))
    else:
        # Upright sides rise from the lower half, to meet the surface squarely.
        left, right = (discs[:, 0] - discs[:, 2]).min(), (discs[:, 0] + discs[:, 2]).max()
        discs[:, 1] = np.minimum(discs[:, 1], surface.between(left, right)[:, 1].min())
        lower = _hull(discs, math.pi)
        start, end = lower[0].start, lower[-1].end
        top_line = _top(surface, start[0], end[0])
        pieces = [*(Line(*ends) for ends in pairwise([*top_line, start])), *lower, Line(end, top_line[0])]
    return tuple(piece for piece in pieces if piece.length > 1e-7)


def box(left: float, right: float, bottom: float, top: float) -> Outline:
    """An upright rectangle."""
    return polygon_outline([(left, bottom), (right, bottom), (right, top), (left, top)], "mesh")


def _top(surface: Surface, left: float, right: float) -> list[XY]:
    """The surface, from right to left."""
    points = surface.between(left, right)
    is_corner = np.ones(len(points), bool)
    is_corner[1:-1] = (points[:-2, 1] != points[1:-1, 1]) | (points[2:, 1] != points[1:-1, 1])
    return [as_xy(point) for point in points[is_corner][::-1]]


def _discs(brief: Brief, enlargement: float) -> Floats:
    """(n, 3): the centres and radii of the discs that the mesh must hold."""
    surface = brief.surface
    works = [brief.buried(shape) for name, shape in brief.openings if name not in brief.banks]
    works += [traced(shape) for _, shape in brief.bank_shapes]
    strips = [np.column_stack([x, surface.at(x)]) for x in brief.strips] if surface else []
    hills = [surface.uneven_part] if surface and surface.relief else []
    found = [bounding_disc(points) for points in works or strips + hills]
    centers, radii = np.array([center for center, _ in found]), np.array([radius for _, radius in found])
    if brief.axis is not None:  # a ring's size is its reach from the axis
        radii = np.maximum(radii, np.abs(centers[:, 0] - brief.axis))
        radii = np.maximum(radii, np.ptp(centers[:, 1]) / 2)
    elif brief.extent:
        return np.column_stack([centers, brief.extent * radii])

    extent = (_YIELDING if brief.yields else _ELASTIC) * enlargement
    if not brief.far_field:
        extent = max(extent, _BOX, brief.extent or 0)
    elif any(isinstance(zone, Bed) for _, zone in brief.zones):
        extent = max(extent, _LAYERED)
    discs = np.column_stack([centers, np.maximum(extent * radii, 1.5 * (radii + brief.bolt_length))])
    discs[:, 2] = np.maximum(discs[:, 2], brief.drawdown)
    for center, radius in map(bounding_disc, strips if works else []):
        discs = np.vstack([discs, (*center, max(extent / 2, 2) * radius)])
    if surface and hills:
        center, radius = bounding_disc(hills[0])
        step = abs(hills[0][0, 1] - hills[0][-1, 1])
        reach = max(2 * radius, radius + _HILLS * surface.relief * enlargement, _STEP * step)
        discs = np.vstack([discs, (*center, reach * (1 if brief.far_field else 10))])
    if brief.contacts and brief.far_field:
        levels = [*brief.contacts, *([surface.lowest] if surface else [])]
        reach = _BEYOND_CONTACT * brief.contrast * np.ptp([*levels, *centers[:, 1]]) * enlargement
        discs[: len(radii), 2] = np.maximum(discs[: len(radii), 2], np.minimum(reach, _FARTHEST * radii))

    def distances(points: Floats) -> Floats:
        return np.linalg.norm(points[:, None] - centers, axis=2)

    if brief.joints:
        apart = distances(brief.joints.lines.reshape(-1, 2))
        nearest = (apart / radii).argmin(axis=1)
        np.maximum.at(discs[:, 2], nearest, (1 + _MARGIN) * apart[np.arange(len(apart)), nearest])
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


def _below(line: Line, surface: Surface | None) -> Floats:
    """The ends of the part of a line that is in the ground."""
    ends = np.array([line.start, line.end])
    heights = ends[:, 1] - (surface.at(ends[:, 0]) if surface else math.inf)
    above = heights > 0
    if above.sum() == 1:
        ends[above] = line.at(heights[0] / (heights[0] - heights[1]))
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
