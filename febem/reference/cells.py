"""Shape functions, quadrature and facets of the 8-node quad, the 6-node triangle and the 3-node line.

Tables are indexed by kind: 0 for quads, on [-1, 1]², and 1 for triangles, on the unit triangle. A
triangle's absent nodes have zero shape functions, and its fourth Gauss point has no weight.
"""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import inner

QUAD, TRIANGLE = 0, 1

NODES = np.array(
    [
        [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0)],
        [(0, 0), (1, 0), (0, 1), (0, 0), (0.5, 0), (0.5, 0.5), (0, 0.5), (0, 0)],
    ]
)
GAUSS_POINTS = np.array(
    [NODES[QUAD, :4] / np.sqrt(3), [(1 / 6, 1 / 6), (2 / 3, 1 / 6), (1 / 6, 2 / 3), (1 / 3, 1 / 3)]]
)
GAUSS_WEIGHTS = np.array([[1, 1, 1, 1], [1 / 6, 1 / 6, 1 / 6, 0]])
OWN_NODES = (np.arange(8), np.array([0, 1, 2, 4, 5, 6]))  # those that each kind has

LINE_NODES = np.array([-1.0, 1.0, 0.0])  # start, end, middle
LINE_COEFFICIENTS = np.array([[0.0, 0.0, 1.0], [-0.5, 0.5, 0.0], [0.5, 0.5, -1.0]])  # row k: of sᵏ in N
LINE_MASS = np.array([[4.0, -1.0, 2.0], [-1.0, 4.0, 2.0], [2.0, 2.0, 16.0]]) / 15  # ∫ N Nᵀ ds
# Rules on [-1, 1], as (points, weights).
LINE_GAUSS_2 = np.array([-1.0, 1.0]) / np.sqrt(3), np.ones(2)
LINE_GAUSS_3 = np.sqrt(0.6) * np.array([-1.0, 0.0, 1.0]), np.array([5, 8, 5]) / 9
LINE_SIMPSON = LINE_NODES, np.array([1, 1, 4]) / 3


@inner
def fill_shapes(kind: int, r: float, s: float, out: Floats) -> None:
    """Write N, dN/dr and dN/ds into the rows of `out` (3, 8)."""
    if kind == TRIANGLE:
        t = 1 - r - s
        out[0, 0], out[1, 0], out[2, 0] = t * (2 * t - 1), 1 - 4 * t, 1 - 4 * t
        out[0, 1], out[1, 1], out[2, 1] = r * (2 * r - 1), 4 * r - 1, 0.0
        out[0, 2], out[1, 2], out[2, 2] = s * (2 * s - 1), 0.0, 4 * s - 1
        out[0, 4], out[1, 4], out[2, 4] = 4 * r * t, 4 * (t - r), -4 * r
        out[0, 5], out[1, 5], out[2, 5] = 4 * r * s, 4 * s, 4 * r
        out[0, 6], out[1, 6], out[2, 6] = 4 * s * t, -4 * s, 4 * (t - s)
        for row in range(3):
            out[row, 3] = out[row, 7] = 0.0
        return
    for node in range(8):
        a, b = NODES[QUAD, node, 0], NODES[QUAD, node, 1]
        if node < 4:
            out[0, node] = (1 + a * r) * (1 + b * s) * (a * r + b * s - 1) / 4
            out[1, node] = a * (1 + b * s) * (2 * a * r + b * s) / 4
            out[2, node] = b * (1 + a * r) * (a * r + 2 * b * s) / 4
        elif a == 0:
            out[0, node] = (1 - r * r) * (1 + b * s) / 2
            out[1, node] = -r * (1 + b * s)
            out[2, node] = b * (1 - r * r) / 2
        else:
            out[0, node] = (1 + a * r) * (1 - s * s) / 2
            out[1, node] = a * (1 - s * s) / 2
            out[2, node] = -s * (1 + a * r)


def tabulate(local: Floats) -> Floats:
    """(2, points, 3, 8): `fill_shapes` at a few local points (2, points, 2) of each kind."""
    table = np.empty((*local.shape[:2], 3, 8))
    for kind, point in np.ndindex(local.shape[:2]):
        fill_shapes(kind, local[kind, point, 0], local[kind, point, 1], table[kind, point])
    return table


AT_GAUSS_POINTS = tabulate(GAUSS_POINTS)
# (2, 4, 3, 4): the same for a field that is linear along each side, whose middles are the means of its ends.
CORNERS_AT_GAUSS_POINTS = AT_GAUSS_POINTS[..., :4].copy()
for _kind, _count in ((QUAD, 4), (TRIANGLE, 3)):
    _middles = AT_GAUSS_POINTS[_kind, ..., 4 : 4 + _count]
    CORNERS_AT_GAUSS_POINTS[_kind, ..., :_count] += (_middles + np.roll(_middles, 1, axis=-1)) / 2


@inner
def map_terms(points: Floats, cells: Ints, cell: int, axis: int) -> tuple[float, ...]:
    """Corners 1 to 3 from corner 0, then how far each middle lies from its chord's (zero if it is -1)."""
    origin = points[cells[cell, 0], axis]
    b = points[cells[cell, 1], axis] - origin
    c = points[cells[cell, 2], axis] - origin
    d = points[cells[cell, 3], axis] - origin if cells[cell, 3] >= 0 else 0.0
    return (
        b,
        c,
        d,
        points[cells[cell, 4], axis] - origin - 0.5 * b if cells[cell, 4] >= 0 else 0.0,
        points[cells[cell, 5], axis] - origin - 0.5 * (b + c) if cells[cell, 5] >= 0 else 0.0,
        points[cells[cell, 6], axis] - origin - 0.5 * (c + d) if cells[cell, 6] >= 0 else 0.0,
        points[cells[cell, 7], axis] - origin - 0.5 * d if cells[cell, 7] >= 0 else 0.0,
    )


@inner
def map_slopes(terms: tuple[float, ...], triangle: bool, u: float, v: float) -> tuple[float, float]:
    """Derivatives of one coordinate over the unit square or triangle: quicker than a sum over the nodes."""
    b, c, d, p, q, r, s = terms
    if triangle:
        w = 1 - u - v
        return b + 4 * (p * (w - u) + (q - r) * v), c + 4 * (r * (w - v) + (q - p) * u)
    return (
        b + (c - b - d) * v + 4 * ((1 - 2 * u) * (p + (r - p) * v) + v * (1 - v) * (q - s)),
        d + (c - b - d) * u + 4 * ((1 - 2 * v) * (s + (q - s) * u) + u * (1 - u) * (r - p)),
    )


def _monomials(local: Floats) -> Floats:
    r, s = local.T
    return np.array([np.ones(len(r)), r, s, r * r, r * s, s * s, r * r * s, r * s * s]).T


_COEFFICIENTS = [
    np.linalg.solve(_monomials(NODES[kind, own])[:, : len(own)], np.eye(8)[own])
    for kind, own in enumerate(OWN_NODES)
]


def cell_shapes(kind: int, local: Floats) -> Floats:
    """N (p, 8) at many local points (p, 2), outside a kernel."""
    return _monomials(local)[:, : len(OWN_NODES[kind])] @ _COEFFICIENTS[kind]


def gauss_weights(triangle: Bools, local: Floats) -> Floats:
    """(p, 4): the weights that carry values at a cell's Gauss points to local points (p, 2)."""
    r, s = local.T
    a, b = math.sqrt(3) * r, math.sqrt(3) * s
    quad = np.column_stack([(1 - a) * (1 - b), (1 + a) * (1 - b), (1 + a) * (1 + b), (1 - a) * (1 + b)]) / 4
    linear = np.column_stack([5 / 3 - 2 * (r + s), 2 * r - 1 / 3, 2 * s - 1 / 3, 0 * r])
    return np.where(triangle[:, None], linear, quad)


TO_NODES = np.array([gauss_weights(np.full(8, kind == TRIANGLE), NODES[kind]) for kind in range(2)])


def facet_nodes(cells: Ints, row: Ints, facet: Ints) -> Ints:
    """(p, 3): the start, end and middle of a facet of each of these rows of `cells` (n, 8)."""
    end = (facet + 1) % np.where(cells[row, 3] < 0, 3, 4)
    return np.column_stack([cells[row, facet], cells[row, end], cells[row, facet + 4]])


def line_shapes(s: Floats) -> tuple[Floats, Floats]:
    """N and dN/ds, each (points, 3), for nodes in the order start, end, middle."""
    values = np.stack([s * (s - 1) / 2, s * (s + 1) / 2, 1 - s * s], axis=-1)
    return values, np.stack([s - 0.5, s + 0.5, -2 * s], axis=-1)
