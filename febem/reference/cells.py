"""Shape functions and Gauss rules of the 8-node quad, the 6-node triangle and the 3-node line.

Tables are indexed by kind: 0 for quads, on [-1, 1]², and 1 for triangles, on the unit triangle. A
triangle's absent nodes have zero shape functions, and its fourth Gauss point has no weight.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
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
LINE_NODES = np.array([-1.0, 1.0, 0.0])  # start, end, middle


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


def line_shapes(s: Floats) -> tuple[Floats, Floats]:
    """N and dN/ds, each (points, 3), for nodes in the order start, end, middle."""
    values = np.stack([s * (s - 1) / 2, s * (s + 1) / 2, 1 - s * s], axis=-1)
    return values, np.stack([s - 0.5, s + 0.5, -2 * s], axis=-1)
