"""A dense or scanned line as a few lines and arcs.

Scatter is averaged out first, since a fit through the raw points would turn it into corners that
concentrate stress. The mean line is then split as by Douglas and Peucker (1973), with arcs as well as lines.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.geometry.pieces import Line, Piece, as_xy, bulged, traced
from febem.model.limits import MOST_EXACT

_MOST_CHOSEN = 200  # pieces, when febem chooses the tolerance
_FINEST, _COARSEST = 1e-4, 0.03  # of the line's size


class Simplified(NamedTuple):
    """`tolerance` bounds the distance from the mean line, and `farthest` is that of any given point."""

    pieces: list[Piece]
    given: int  # points
    tolerance: float
    farthest: float

    def __str__(self) -> str:
        return (
            f"its {self.given:,} points were simplified to {len(self.pieces)} pieces, within a tolerance of "
            f"{self.tolerance:.2g} of their mean line; no point is more than {self.farthest:.2g} away."
        )


def simplified(points: Floats, closed: bool, tolerance: float | None, arcs: bool = True) -> Simplified:
    """An open line keeps its ends. Raises ValueError if too many pieces would be left."""
    size, scatter = float(np.ptp(points, axis=0).max()), _scatter(points)
    trial = tolerance or _rounded(_FINEST * size)
    while trial == tolerance or trial <= _COARSEST * size:
        means, noise = _mean_line(points, closed, scatter, trial)
        pieces = None
        if tolerance or 5 * noise <= trial:
            pieces = _fitted(means, closed, trial, arcs, MOST_EXACT if tolerance else _MOST_CHOSEN)
        if pieces and (tolerance or _is_simple(pieces, closed)):
            return Simplified(pieces, len(points), trial, _farthest(points, pieces))
        if tolerance:
            raise ValueError(
                f"a tolerance of {tolerance:g} would leave over {MOST_EXACT:,} pieces, as its points scatter "
                f"by about {scatter:.2g}. Give a larger tolerance, or none."
            )
        trial = _rounded(1.4 * trial)
    raise ValueError(
        f"its {len(points):,} points do not follow one line. They must run along it once, in order."
    )


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _scatter(points: Floats) -> float:
    """The standard deviation of the points across the line, as far as neighbours are independent."""
    reach = max(len(points) // 200, 1)
    if len(points) < 100:
        return 0.0
    path = points @ np.array([1, 1j])
    along = np.exp(1j * np.angle(path[2 * reach :] - path[: -2 * reach]))
    bends = np.diff(path, 2)[reach - 1 :][: len(along)]
    across = (bends / along).imag
    # The median of a normal deviate's size is 0.6745; a second difference has six times the variance.
    return float(np.median(np.abs(across - np.median(across)))) / (0.6745 * math.sqrt(6))


def _mean_line(points: Floats, closed: bool, scatter: float, tolerance: float) -> tuple[Floats, float]:
    """The means of runs of points that lie close together, and the scatter that is left in those."""
    if 5 * scatter <= tolerance:
        means, counts, reach = points, np.ones(len(points)), tolerance
    else:
        reach = max(5 * scatter, 2 * tolerance)
        firsts, mean, count = [], complex(math.inf), 0
        for number, point in enumerate((points @ np.array([1, 1j])).tolist()):
            if abs(point - mean) > reach:
                firsts.append(number)
                mean, count = point, 0
            count += 1
            mean += (point - mean) / count
        counts = np.diff([*firsts, len(points)])
        means = points[0] + np.add.reduceat(points - points[0], firsts) / counts[:, None]
    before, after = np.roll(means, 1, axis=0), np.roll(means, -1, axis=0)
    gap, rise = (
        np.hypot(*(after - before).T),
        np.minimum(*(np.hypot(*(means - x).T) for x in (before, after))),
    )
    # A stray return from a bolt or a cable would be a slit, and what is left of a run has a poor mean.
    is_stray = (counts <= 2) & (rise > 2 * gap) & (gap < 100 * scatter + 4 * reach) & (scatter > 0)
    is_stray |= (counts < np.median(counts) / 4) & (gap < 4 * reach)
    means = means[~is_stray]
    if not closed:
        means = np.concatenate([points[:1], means[1:-1], points[-1:]])
    return means, scatter / math.sqrt(np.median(counts))


def _fitted(points: Floats, closed: bool, tolerance: float, arcs: bool, most: int) -> list[Piece] | None:
    path = points @ np.array([1, 1j])
    if closed:  # the point farthest out is a corner, if there are any
        path = np.roll(path, -int(np.argmax(np.abs(path - path.mean()))))
        path = np.append(path, path[0])
    knots, waiting = [0], [len(path) - 1]
    while waiting:
        stretch = path[knots[-1] : waiting[-1] + 1]
        if _piece(stretch, tolerance, arcs):
            knots.append(waiting.pop())
        elif len(stretch) <= 2:  # a point given twice
            knots[-1] = waiting.pop()
        else:
            waiting.append(knots[-1] + 1 + int(np.argmax(_from_chord(stretch)[1:-1])))
        if len(knots) + len(waiting) > 2 * most:
            return None
    kept = knots[:1]
    for knot, following in pairwise(knots[1:]):
        if not _piece(path[kept[-1] : following + 1], tolerance, arcs):
            kept.append(knot)
    pieces = [_piece(path[first : last + 1], tolerance, arcs) for first, last in pairwise([*kept, knots[-1]])]
    return [piece for piece in pieces if piece] if len(pieces) <= most else None


def _from_chord(stretch: np.ndarray) -> Floats:
    spokes, chord = stretch - stretch[0], stretch[-1] - stretch[0]
    return np.abs(spokes - chord * np.clip((spokes / chord).real, 0, 1) if chord else spokes)


def _piece(stretch: np.ndarray, tolerance: float, arcs: bool) -> Piece | None:
    """The line, or else the arc, between the ends that keeps within the tolerance of the whole stretch."""
    start, end = ((float(point.real), float(point.imag)) for point in stretch[[0, -1]])
    if start == end:
        return None
    if _from_chord(stretch).max() <= tolerance:
        return Line(start, end)
    if not arcs:
        return None
    # With the ends at ±1, the circle is sin α (x² + y² − 1) / 2 = y cos α, whose residual is a distance.
    half = (stretch[-1] - stretch[0]) / 2
    local = (stretch - stretch[0]) / half - 1
    local = np.concatenate([local, (local[1:] + local[:-1]) / 2])
    power = (np.abs(local) ** 2 - 1) / 2
    angle = math.atan2(power @ local.imag, power @ power)
    misses = np.abs(power * math.sin(angle) - local.imag * math.cos(angle))
    if abs(angle) > math.pi / 3 or max(misses.max(), np.abs(local.real).max() - 1) * abs(half) > tolerance:
        return None
    return bulged(start, end, math.tan(angle / 2))


def polyline(pieces: list[Piece], step: float = math.radians(2)) -> Floats:
    """(n, 2) points along the pieces, with both ends."""
    return np.concatenate([traced(pieces, step), [as_xy(pieces[-1].end)]])


def _is_simple(pieces: list[Piece], closed: bool) -> bool:
    import shapely

    return bool(
        (shapely.LinearRing(traced(pieces)) if closed else shapely.LineString(polyline(pieces))).is_simple
    )


def _farthest(points: Floats, pieces: list[Piece]) -> float:
    import shapely

    line = polyline(pieces, math.radians(0.25))
    tree = shapely.STRtree(shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1)))
    return float(tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1].max())
