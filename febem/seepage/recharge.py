"""Ground whose head never changes: above a recharged table, or beyond the radius of influence.

Its edge need not follow the mesh. A cell that it cuts conducts only on the near side, and springs hold the
head where the edge crosses a fine lattice in the cell.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.mesh import Grid
from febem.seepage.conductors import Rule, product_rule

Beyond = Callable[[Floats], Floats]  # how far points (..., 2) lie inside the held ground

_DIVISIONS = 10
_SPRINGS = 2000.0  # times the permeability: the edge is misplaced by about a cell over this
_GHOST = 1e-6  # the share that the held part of a cut cell conducts, so that its nodes are determined


class Recharge(NamedTuple):
    """How the held ground divides some cells."""

    whole: Ints  # cells that lie outside it
    cut: Ints
    shares: Floats  # (cut, points of `fine_rule`)
    springs: Floats  # (cut, 8, 8), for a unit permeability
    on_edge: Bools  # (nodes,)
    within: Bools  # (nodes,): in it, or on its edge


@cache
def fine_rule() -> Rule:
    """Two Gauss points each way in each square of the lattice."""
    middles = (2 * np.arange(_DIVISIONS) + 1) / _DIVISIONS - 1
    points = (middles[:, None] + np.array([-1, 1]) / (np.sqrt(3) * _DIVISIONS)).ravel()
    return product_rule(points, np.full(len(points), 1 / _DIVISIONS))


@cache
def _lattice() -> Floats:
    """(2, rows, columns, 8): the shape functions at its corners."""
    rule = product_rule(np.linspace(-1, 1, _DIVISIONS + 1), np.ones(_DIVISIONS + 1))
    return rule.shapes[:, :, 0].reshape(2, _DIVISIONS + 1, _DIVISIONS + 1, 8)


def find_recharge(grid: Grid, cells: Ints, beyond: Beyond) -> Recharge:
    """Sort the `cells`."""
    slack = 1e-7 * grid.size
    at_nodes = beyond(grid.points)
    nodes = grid.cells[cells]
    own = at_nodes[np.where(nodes < 0, nodes[:, :1], nodes)]
    outside, inside = own.min(axis=1) < -slack, own.max(axis=1) > slack
    cut = cells[outside & inside]
    shares, springs = _cut(grid, cut, beyond) if len(cut) else (np.empty((0, 0)), np.empty((0, 8, 8)))
    return Recharge(
        cells[outside & ~inside], cut, shares, springs, np.abs(at_nodes) <= slack, at_nodes >= -slack
    )


def _cut(grid: Grid, cells: Ints, beyond: Beyond) -> tuple[Floats, Floats]:
    kind, points = grid.is_triangle[cells].astype(int), grid.points[grid.cells[cells]]
    size = 2 * _DIVISIONS
    level = beyond(fine_rule().shapes[kind, :, 0] @ points).reshape(-1, size, size)
    spread = np.hypot(*np.gradient(level, axis=(1, 2))) + np.finfo(float).tiny
    shares = (0.5 - level.clip(-spread, spread) / spread).clip(_GHOST, 1).reshape(len(cells), -1)

    shapes = _lattice()[kind]
    level = beyond(shapes @ points[:, None])
    springs = np.zeros((len(cells), 8, 8))
    for level_, shapes_ in ((level, shapes), (level.swapaxes(1, 2), shapes.swapaxes(1, 2))):
        cell, row, column = np.nonzero((level_[:, :-1] > 0) != (level_[:, 1:] > 0))
        before, after = level_[cell, row, column], level_[cell, row + 1, column]
        # Shape functions are quadratic along the lattice's lines, so three corners give them exactly.
        first = np.minimum(row, _DIVISIONS - 2)
        t = (row - first + before / (before - after))[:, None]
        a, b, c = (shapes_[cell, first + step, column] for step in range(3))
        at_edge = a + t * (b - a) + t * (t - 1) / 2 * (a - 2 * b + c)
        np.add.at(springs, cell, _SPRINGS / _DIVISIONS * at_edge[:, :, None] * at_edge[:, None, :])
    return shares, springs
