"""The error that comes of counting the yielded area by Gauss points.

Each point stands for a tile of its cell, so the counted front is a staircase of the tiles' edges. A straight
run of it lies off the true front by one unknown distance, whereas different runs err independently. A front
that follows a ring of cells is thus far less certain than one that crosses them, and two meshes can agree on
it by chance.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from febem.arrays import Floats
from febem.mesh.grid import ABSENT, SIDES
from febem.mesh.refinement import cell_sizes
from febem.results.recovery.stage_fields import StageFields

_STRAIGHT = np.cos(np.radians(25))
_OFFSET = 0.15  # the standard deviation of a run's distance from the front, over the two tiles' depth
_STEP = 0.5  # how much of that remains in an open run, whose two ends err in opposite ways


def counting_variances(fields: StageFields) -> Floats:
    """(cells,): each cell's share of the variance of the yielded area."""
    grid, snapshot = fields.grid, fields.snapshot
    corners = np.where(grid.is_triangle, 3, 4)
    # Tile j lies at the start of side j, and has its number.
    side = np.flatnonzero((grid.twins != ABSENT) & (snapshot.material >= 0).repeat(SIDES))
    cell, place = np.divmod(side, SIDES)
    start, _, middle = grid.side_nodes(side).T
    following = np.zeros(len(grid.twins), int)
    following[side] = SIDES * cell + (place + 1) % corners[cell]
    twin = grid.twins[side]
    joined = (twin >= 0) & (snapshot.material[grid.cell_of(twin)] == snapshot.material[cell])
    joined &= grid.cells[grid.cell_of(twin), 4 + twin % SIDES] == middle

    tiles = np.column_stack([np.tile(side, 2), np.append(following[side], following[twin])])
    ends = np.column_stack([np.tile(middle, 2), np.append(len(grid.points) + cell, start)])
    yielded = snapshot.yielded.ravel()[tiles] != 0
    on_front = (yielded[:, 0] != yielded[:, 1]) & np.append(np.ones(len(side), bool), joined)
    cells, ends = tiles[on_front] // SIDES, ends[on_front]
    if not len(cells):
        return np.zeros(len(grid.cells))

    places = np.concatenate([grid.points, grid.centers]).view(complex).ravel()
    step = places[ends[:, 1]] - places[ends[:, 0]]
    away, nodes = np.column_stack([step, -step]).ravel() / np.abs(step).repeat(2), ends.ravel()
    order = nodes.argsort(kind="stable")
    one, other = order[:-1], order[1:]
    straight = (nodes[one] == nodes[other]) & ((away[one] * away[other].conj()).real < -_STRAIGHT)
    one, other = one[straight] // 2, other[straight] // 2
    count, run = connected_components(coo_array((np.ones(len(one)), (one, other)), (len(cells),) * 2))

    areas = (cell_sizes(grid.points, grid.cells) ** 2 / np.where(grid.is_triangle, 6, 4))[cells]
    is_closed = np.bincount(run[one], minlength=count) >= np.bincount(run)
    spread = (_OFFSET * np.where(is_closed, 1, _STEP)) ** 2 * np.bincount(run, areas.sum(axis=1))
    return np.bincount(cells.ravel(), (areas * spread[run, None]).ravel(), len(grid.cells))
