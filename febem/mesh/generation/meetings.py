"""Where two pieces cross, or graze each other."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.geometry.pieces import Arc, Line, Piece

_GRAZING = 0.05  # radians


def foot(piece: Piece, points: Floats) -> Floats:
    """The nearest points of a piece, its ends included."""
    return piece.at(np.clip(piece.nearest(points), 0, 1))


def bounds(piece: Piece) -> Floats:
    """Left, bottom, right and top of a box that holds the piece."""
    if isinstance(piece, Line):
        points, slack = np.array([piece.start, piece.end]), 0.0
    else:
        points, slack = piece.at(np.linspace(0, 1, 9)), max(piece.radii) * piece.sweep**2 / 500
    return np.concatenate([points.min(axis=0) - slack, points.max(axis=0) + slack])


def meetings(new: Piece, old: Piece, tolerance: float) -> list[Floats]:
    """Points of `old`: the crossings, and the ends of each stretch that `new` grazes and should share."""
    if isinstance(new, Line) and isinstance(old, Line):
        before, after = old.offset(np.array([new.start, new.end]))
        if before * after >= 0 or min(abs(before), abs(after)) < 1e-4 * tolerance:
            return []
        point = new.at(before / (before - after))
        return [point] if 0 <= old.nearest(point) <= 1 else []
    arc, other = sorted((new, old), key=lambda piece: (isinstance(piece, Line), round(piece.length, 6)))
    assert isinstance(arc, Arc)
    return [foot(old, arc.at(t)) for t in _along_arc(arc, other, tolerance)]


def _along_arc(arc: Arc, other: Piece, tolerance: float) -> list[float]:
    t = np.linspace(0, 1, 1 + 32 * int(np.clip(arc.length / (128 * tolerance), 1, 64)))
    points = arc.at(t)
    gap = other.offset(points)
    crosses = ((gap[:-1] > 0) != (gap[1:] > 0)) & (np.abs(np.diff(gap)) > 1e-5 * tolerance)
    found: list[float] = []

    close = np.abs(gap) < 2 * tolerance
    if close.sum() > 1:
        beside = np.abs(other.nearest(points) - 0.5) <= 0.5 + 1e-6
        slope = np.abs(np.gradient(gap)) / np.linalg.norm(np.gradient(points, axis=0), axis=1)
        grazes = (np.abs(gap) < tolerance) & (slope < _GRAZING)
        runs = np.flatnonzero(np.diff(close & beside, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in runs:
            if stop - start > 1 and grazes[start:stop].any():
                parts_before, parts_after = start > 0 and beside[start - 1], stop < len(t) and beside[stop]
                found += [t[start]] * bool(parts_before) + [t[stop - 1]] * bool(parts_after)
                if parts_before and parts_after:
                    crosses[start : stop - 1] = False

    for i in np.flatnonzero(crosses):
        low, high = t[i], t[i + 1]
        for _ in range(3):
            finer = np.linspace(low, high, 33)
            values = other.offset(arc.at(finer))
            j = int(np.argmax((values[1:] > 0) != (values[0] > 0)))
            low, high = finer[j], finer[j + 1]
        root = low + (high - low) * np.clip(values[j] / (values[j] - values[j + 1] or 1), 0, 1)
        if 0 <= other.nearest(arc.at(root)) <= 1:
            found.append(root)
    return found
