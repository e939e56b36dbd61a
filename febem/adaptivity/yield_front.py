"""The error that comes of counting the yielded area by Gauss points.

Each point stands for a tile of its cell, so the counted front is a staircase of the tiles' edges. A straight
run of it lies off the true front by one unknown distance, whereas different runs err independently. A front
that follows a ring of cells is thus far less certain than one that crosses them, and two meshes can agree on
it by chance. So they can on a yielded skin of the wall that is too thin for any point to lie in it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from febem.arrays import Floats, summed
from febem.mesh.grid import ABSENT, SIDES, Grid
from febem.mesh.refinement import cell_sizes
from febem.results.recovery.stage_fields import StageFields
from febem.results.recovery.stress_error import finite_elements, with_wall_tractions

_STRAIGHT = np.cos(np.radians(25))
_OFFSET = 0.15  # the standard deviation of a run's distance from the front, over the two tiles' depth
_POINT_DEPTH = 1 - 1 / np.sqrt(3)  # of a Gauss point, as a share of its tile
_STEP = 0.5  # how much of that remains in an open run, whose two ends err in opposite ways


def counting_variances(fields: StageFields) -> Floats:
    """(cells,): each cell's share of the variance of the yielded area."""
    if not fields.strengths.exist or fields.description.solver.elastic:
        return np.zeros(len(fields.grid.cells))
    skin = _unseen_skin(fields)
    return _staircase_variances(fields) + skin * skin.sum()


def _tile_areas(grid: Grid) -> Floats:
    return cell_sizes(grid.points, grid.cells) ** 2 / np.where(grid.is_triangle, 6, 4)


def _unseen_skin(fields: StageFields) -> Floats:
    """(cells,): the area over which stress passes the strength, between a wall and points that have not."""
    grid, snapshot = fields.grid, fields.snapshot
    sides = snapshot.walls.sides[finite_elements(fields)[grid.cell_of(snapshot.walls.sides)]]
    recovered = with_wall_tractions(fields, fields.patch_stress, snapshot.walls.stress)
    start, end, middle = recovered[fields.output_mesh.side_nodes(sides).T]
    cell, place = np.divmod(sides, SIDES)
    tiles = np.append(sides, SIDES * cell + (place + 1) % np.where(grid.is_triangle[cell], 3, 4))
    cells = grid.cell_of(tiles)
    on_wall, inside = (
        fields.strengths.factor(snapshot.material[cells], tiles, stress)
        for stress in (
            np.concatenate([start + middle, end + middle]) / 2,
            snapshot.stress.reshape(-1, 4)[tiles],
        )
    )
    unseen = (on_wall < 1) & (inside > 1) & (snapshot.yielded.ravel()[tiles] == 0)
    share = _POINT_DEPTH * (1 - on_wall[unseen]) / (inside - on_wall)[unseen]
    return np.bincount(cells[unseen], share, len(grid.cells)) * _tile_areas(grid)


def _staircase_variances(fields: StageFields) -> Floats:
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

    areas = _tile_areas(grid)[cells]
    is_closed = np.bincount(run[one], minlength=count) >= np.bincount(run)
    spread = (_OFFSET * np.where(is_closed, 1, _STEP)) ** 2 * np.bincount(run, areas.sum(axis=1))
    return summed(cells.ravel(), (areas * spread[run, None]).ravel(), len(grid.cells))
