"""Grids and snapshots made from closed forms, for testing results without the solver."""

import numpy as np

from febem.mesh.grid import ABSENT, FREE, Grid


def mapped_grid(place, across, along, triangles=False, closed=False):
    """Cells over the unit square, moved by place(u, v). `closed` joins v = 1 to v = 0."""
    rows, columns = 2 * across + 1, 2 * along + (not closed)
    u, v = np.meshgrid(np.arange(rows) / (2 * across), np.arange(columns) / (2 * along), indexing="ij")
    i, j = (2 * index.reshape(-1, 1) for index in np.indices((across, along)))
    patterns = [[(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]]
    if triangles:
        patterns = [
            [(0, 0), (2, 0), (2, 2), (0, 0), (1, 0), (2, 1), (1, 1), (0, 0)],
            [(0, 0), (2, 2), (0, 2), (0, 0), (1, 1), (1, 2), (0, 1), (0, 0)],
        ]
    steps = np.array(patterns).reshape(-1, 2)
    used, cells = np.unique((i + steps[:, 0]) * columns + (j + steps[:, 1]) % columns, return_inverse=True)
    cells = cells.reshape(-1, 8).astype(np.int32)
    if triangles:
        cells[:, [3, 7]] = -1
    middles = cells[:, 4:].ravel()
    twins = np.where(middles < 0, ABSENT, FREE).astype(np.int32)
    order = np.argsort(middles)
    pairs = np.flatnonzero((np.diff(middles[order]) == 0) & (middles[order][1:] >= 0))
    twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
    points = np.column_stack(place(u.ravel()[used], v.ravel()[used]))
    return Grid(points, cells, twins, np.arange(len(points), dtype=np.int32), {}, {})


def ring(across, along, outer=3.0, triangles=False, center=(0, 0)):
    """Graded cells round a hole of radius 1."""

    def place(u, v):
        return center[0] + outer**u * np.cos(2 * np.pi * v), center[1] + outer**u * np.sin(2 * np.pi * v)

    return mapped_grid(place, across, along, triangles, closed=True)
