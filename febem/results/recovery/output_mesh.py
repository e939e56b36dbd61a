"""The ground that remains in a stage, cut apart wherever stress may jump."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.grid import SIDES, Grid
from febem.model import Description
from febem.reference.cells import facet_nodes
from febem.staging.snapshot import Snapshot


class OutputMesh(NamedTuple):
    """Cells in the grid's layout, whose nodes are doubled between materials, fills and across faults."""

    cells: Ints  # (k,) in the grid
    rows: Ints  # (grid cells,): the inverse, -1 where excavated
    nodes: Ints  # (n,) in the grid
    points: Floats  # (n, 2)
    connectivity: Ints  # (k, 8) in `nodes`

    def side_nodes(self, sides: Ints) -> Ints:
        """(sides, 3): start, end and middle of sides of the grid."""
        return facet_nodes(self.connectivity, self.rows[Grid.cell_of(sides)], sides % SIDES)

    def owners(self) -> tuple[Ints, Ints]:
        """For each node, the first grid cell that holds it, and its place in that cell."""
        first = np.full(len(self.nodes) + 1, self.connectivity.size)
        np.minimum.at(first, self.connectivity.ravel(), np.arange(self.connectivity.size))
        return self.cells[first[:-1] // 8], first[:-1] % 8

    def averaged(self, values: Floats) -> Floats:
        """(n,): the mean at each node of what the cells give it, (k, 8)."""
        slots = self.connectivity.ravel() + 1
        return np.bincount(slots, values.ravel())[1:] / np.bincount(slots)[1:]


def cut_output_mesh(description: Description, grid: Grid, snapshot: Snapshot) -> OutputMesh:
    """Faults have split the grid already; this parts the materials, fills and boundary element regions."""
    cells = np.flatnonzero(snapshot.material >= 0).astype(np.int32)
    rows = np.full(len(grid.cells), -1, np.int32)
    rows[cells] = np.arange(len(cells))
    group, corners = _groups(description, grid, snapshot)[cells, None], grid.cells[cells]

    # Each node stays with one of its groups, and the few others get copies. The last slot takes the -1s.
    keeper = np.full(len(grid.points) + 1, -1)
    keeper[corners] = group
    keeper[-1] = -1
    kept = keeper >= 0
    numbers = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
    connectivity = numbers[corners]
    row, place = np.nonzero((keeper[corners] != group) & (corners >= 0))
    copies, copy = np.unique(group[row, 0] * len(grid.points) + corners[row, place], return_inverse=True)
    connectivity[row, place] = kept.sum() + copy
    nodes = np.concatenate([np.flatnonzero(kept), copies % len(grid.points)]).astype(np.int32)
    return OutputMesh(cells, rows, nodes, grid.points.take(nodes, axis=0), connectivity)


def _groups(description: Description, grid: Grid, snapshot: Snapshot) -> Ints:
    # Fill starts unstressed, so two pours of one material differ in stress where they meet.
    part = np.zeros(len(grid.cells), np.int64)
    for number, stage in enumerate(description.schedule, 1):
        for region in stage.fill:
            part[grid.regions[region]] = number
        if stage.name == snapshot.name:
            break
    part *= snapshot.filled
    for number, state in enumerate(snapshot.boundary_regions, len(description.schedule) + 1):
        part[state.cells] = number
    return (2 * part + snapshot.filled) * len(description.materials) + snapshot.material
