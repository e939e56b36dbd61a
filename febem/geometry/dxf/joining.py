"""Loose pieces, drawn in any order and direction, as chains that run end to end."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from febem.geometry.pieces import XY, Line, Piece, bulged, enclosed_area, encloses, traced
from febem.geometry.simplification import Simplified, polyline, simplified
from febem.model.limits import MOST_EXACT

MOST_LOOSE = 5000  # pieces left to join once the long runs are simplified
_JOINING = 1e-4  # ends this close, as a share of the drawing's size, are one point
_SHORTEST_RUN = 50  # pieces; fewer are drawn, not scanned


def thinned(
    pieces: list[Piece], arcs: bool, tolerance: float | None, scale: float, notes: list[str]
) -> list[Piece]:
    """With long runs simplified, if there are too many pieces or a tolerance, in model units, is given."""
    if len(pieces) <= MOST_EXACT and tolerance is None:
        return pieces
    kept: list[Piece] = []
    done: list[Simplified] = []
    for run in _runs(pieces):
        if len(run) >= _SHORTEST_RUN and len(kept) <= MOST_LOOSE:
            points = polyline(run, math.radians(0.5)) * scale
            steps = np.hypot(*np.diff(points, axis=0).T)
            # A scan goes round once, but seldom ends on its first point.
            closed = math.dist(points[0], points[-1]) <= (3 * np.quantile(steps, 0.99) if arcs else 0)
            done.append(simplified(points, closed, tolerance, arcs))
            run = [piece.local((0, 0), scale) for piece in done[-1].pieces]
        kept += run
    if len(kept) > MOST_LOOSE:
        raise ValueError(
            f"it has more than the limit of {MOST_LOOSE:,} separate pieces. Put the shape on a layer of its "
            "own, as one polyline."
        )
    if done and tolerance is None:
        parts, counts, tolerances, distances = zip(*done, strict=True)
        whole = Simplified(
            [each for part in parts for each in part], sum(counts), max(tolerances), max(distances)
        )
        notes.append(str(whole))
    return kept


def _runs(pieces: list[Piece]) -> list[list[Piece]]:
    """Chains of the pieces whose ends meet exactly, two at a time. Those drawn twice count once."""
    ends = np.array([(piece.start, piece.end) for piece in pieces]).reshape(-1, 2)
    ends = np.round((ends - ends[0]) / (1e-9 * np.ptp(ends, axis=0).max() or 1)) @ np.array([1, 1j])
    vertices = np.unique(ends, return_inverse=True)[1].tolist()
    meeting, seen = defaultdict(list), set()
    for number, piece in enumerate(pieces):
        a, b = vertices[2 * number : 2 * number + 2]
        key = (min(a, b), max(a, b), None if isinstance(piece, Line) else piece.center)
        if a != b and key not in seen:
            seen.add(key)
            meeting[a].append(2 * number)
            meeting[b].append(2 * number + 1)
    runs, used = [], set()
    for entry in sorted(
        (end for fan in meeting.values() for end in fan),
        key=lambda end: (len(meeting[vertices[end]]) == 2, end),
    ):
        run = []
        while entry // 2 not in used:
            used.add(entry // 2)
            run.append(pieces[entry // 2].reversed() if entry % 2 else pieces[entry // 2])
            if len(fan := meeting[vertices[entry ^ 1]]) == 2:
                entry = sum(fan) - (entry ^ 1)
        if run:
            runs.append(run)
    return runs


def joined(pieces: list[Piece], closed: bool) -> list[list[Piece]]:
    """Order loose pieces into chains, dropping those drawn twice. If `closed`, each must be a loop."""
    if not pieces or not (size := float(np.ptp(traced(pieces), axis=0).max() or pieces[0].length)):
        raise ValueError("what is drawn has no length.")
    pieces = [piece for piece in pieces if piece.length > 1e-9 * size]
    pieces = _without_overlaps(pieces, _JOINING * size)
    ends = np.array([(piece.start, piece.end) for piece in pieces]).reshape(-1, 2) @ np.array([1, 1j])
    unused, is_free = np.ones(len(ends), dtype=bool), np.zeros(len(ends), dtype=bool)
    for number, end in enumerate(ends):
        gaps = np.abs(ends - end)
        if (meeting := np.count_nonzero(gaps <= 1e-7 * size)) > 2:
            place = _place((end.real, end.imag))
            raise ValueError(f"{meeting} ends meet at {place}, so the line branches. Delete the extra lines.")
        gaps[[number, number ^ 1]] = np.inf
        is_free[number] = not closed and gaps.min() > _JOINING * size
    chains: list[list[Piece]] = []
    while unused.any():
        first = entry = int(np.argmax(unused & is_free if (unused & is_free).any() else unused))
        chain: list[Piece] = []
        while not chain or entry != first:
            chain.append(pieces[entry // 2].reversed() if entry % 2 else pieces[entry // 2])
            unused[[entry, entry ^ 1]] = False
            gaps = np.where(unused, np.abs(ends - ends[entry ^ 1]), np.inf)
            gaps[first] = abs(ends[first] - ends[entry ^ 1])
            entry = int(np.argmin(gaps))
            if gaps[entry] > _JOINING * size:
                if not closed:
                    break
                raise ValueError(
                    f"the outline is open at {_place(chain[-1].end)}: the nearest free end is "
                    f"{gaps[entry]:.3g} away. Close the gap, or delete the stray line."
                )
        chains.append(_welded(chain, 1e-9 * size, not is_free[first]))
    return chains


def outermost(loops: list[list[Piece]]) -> list[Piece]:
    """The loop that holds all others."""
    outer = max(loops, key=lambda loop: abs(enclosed_area(loop)))
    inner = [piece for loop in loops if loop is not outer for piece in loop]
    if inner and not encloses(traced(outer), traced(inner)).all():
        places = ", ".join(_place(loop[0].start) for loop in loops[:4])
        raise ValueError(
            f"there are {len(loops)} closed outlines (through {places}). Give each its own layer."
        )
    return outer


def only_line(chains: list[list[Piece]]) -> list[Piece]:
    """The one chain that there should be."""
    if len(chains) > 1:
        places = ", ".join(_place(chain[0].start) for chain in chains[:4])
        raise ValueError(
            f"there are {len(chains)} separate lines (from {places}). Join them, or give each its own layer."
        )
    return chains[0]


def _without_overlaps(pieces: list[Piece], tolerance: float) -> list[Piece]:
    """Drop each piece that lies wholly along a longer or an earlier one."""
    marks = np.array([piece.at([0, 0.5, 1]) for piece in pieces])
    lengths = np.array([piece.length for piece in pieces])
    kept = np.ones(len(pieces), dtype=bool)
    for i in np.argsort(-np.round(lengths / lengths.max(), 7), kind="stable"):
        near = np.flatnonzero(kept & (np.abs(marks[:, 1] - marks[i, 1]).max(axis=1) <= lengths[i] / 2))
        if kept[i] and len(near := near[near != i]):
            feet = pieces[i].at(np.clip(pieces[i].nearest(marks[near]), 0, 1))
            kept[near] = np.abs(feet - marks[near]).max(axis=(1, 2)) > np.minimum(
                tolerance, lengths[near] / 20
            )
    return [piece for piece, keep in zip(pieces, kept, strict=True) if keep]


def _welded(loop: list[Piece], negligible: float, closed: bool) -> list[Piece]:
    """Close the small gaps, by moving the ends of lines and circular arcs."""
    for i in range(0 if closed else 1, len(loop)):
        before, after = loop[i - 1], loop[i]
        if math.dist(before.end, after.start) <= negligible:
            continue
        if isinstance(after, Line):
            loop[i] = Line(before.end, after.end)
        elif isinstance(before, Line):
            loop[i - 1] = Line(before.start, after.start)
        elif after.radii[0] == after.radii[1]:
            loop[i] = bulged(before.end, after.end, math.tan(after.sweep / 4))
    return loop


def _place(point: XY) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"
