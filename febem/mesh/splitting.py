"""Cutting the mesh along faults."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from febem.arrays import Ints
from febem.mesh.grid import SIDES, Grid


def split(grid: Grid, sides: Ints, tied_nodes: Ints) -> Grid:
    """Give each fan of cells that `sides` part at a node its own copy of it, except at `tied_nodes`.

    A tip inside the rock has one fan, so it stays single. New nodes are appended; all other numbers stay.
    """
    sides = np.asarray(sides, dtype=np.int64)
    sides = sides[grid.twins[sides] >= 0]
    if not len(sides):
        return grid
    sides = np.unique(np.maximum(sides, grid.twins[sides]))
    is_cut = np.zeros(len(grid.twins), bool)
    is_cut[sides] = is_cut[grid.twins[sides]] = True
    nodes = grid.side_nodes(sides)
    may_split = np.zeros(len(grid.points) + 1, bool)  # the last stands for a triangle's -1
    may_split[nodes] = True
    may_split[np.asarray(tied_nodes, dtype=np.int64)] = False

    # A cell's corner is known by the side that leaves it.
    corner_nodes = grid.cells[:, :4].ravel()
    corners = np.flatnonzero(may_split[corner_nodes])
    fans = _fans(grid, corners, corner_nodes, is_cut)
    leaders = np.unique(fans)
    _, keepers = np.unique(corner_nodes[corners[leaders]], return_index=True)
    leaders = np.delete(leaders, keepers)
    moved = np.isin(fans, leaders)
    cells = grid.cells.copy()
    cells[np.divmod(corners[moved], SIDES)] = len(grid.points) + leaders.searchsorted(fans[moved])

    parted = may_split[nodes[:, 2]] & (nodes[:, 2] == grid.side_nodes(grid.twins[sides])[:, 2])
    sides = sides[parted]
    cells[grid.cell_of(sides), sides % SIDES + 4] = len(grid.points) + len(leaders) + np.arange(len(sides))
    copied = np.concatenate([corner_nodes[corners[leaders]], nodes[parted, 2]])
    return replace(
        grid,
        points=np.concatenate([grid.points, grid.points[copied]]),
        cells=cells,
        origins=np.concatenate([grid.origins, grid.origins[copied]]),
    )


def _fans(grid: Grid, corners: Ints, corner_nodes: Ints, is_cut: np.ndarray) -> Ints:
    """For each corner, the position of the first one that it reaches round its node without a cut."""
    here = np.flatnonzero((grid.twins[corners] >= 0) & ~is_cut[corners])
    cell, local = np.divmod(grid.twins[corners[here]], SIDES)
    beyond = SIDES * cell + (local + 1) % np.where(grid.is_triangle[cell], 3, 4)
    is_shared = corner_nodes[beyond] == corner_nodes[corners[here]]
    here, there = here[is_shared], corners.searchsorted(beyond[is_shared])
    fans = np.arange(len(corners))
    while (fans[here] != fans[there]).any():
        fans[here] = np.minimum(fans[here], fans[there])
        fans[there] = np.minimum(fans[here], fans[there])
    return fans
