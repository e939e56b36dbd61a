"""A stage's fields on its remaining cells, for pictures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.mesh.grid import Grid
from febem.results.fields import Fields, YieldState
from febem.results.patches import TO_NODES


@dataclass(frozen=True, eq=False)
class NodalFields:
    """Nodes are doubled where stress may jump: between materials and fills, and across faults."""

    points: Floats  # (n, 2)
    cells: Ints  # (k, 8): four corners, then four middles; a triangle has -1 for the fourth of each
    grid_nodes: Ints  # (n,)
    grid_cells: Ints  # (k,)
    displacement: Floats  # (n, 2)
    stress: Floats  # (n, 4)
    plastic_strain: Floats  # (n,)
    strength_factor: Floats | None  # (n,); None if nothing has a strength
    region: Ints  # (k,): position in the grid's regions of the smallest that holds the cell, or -1
    material: Ints  # (k,): position in the model's materials
    filled: Bools  # (k,)
    yield_state: YieldState  # each (k,): the highest in the cell


def nodal_fields(fields: Fields) -> NodalFields:
    """Recover everything at the nodes."""
    sheet, snapshot, stress = fields.sheet, fields.snapshot, fields.nodal_stress()
    now, ever = (
        np.bitwise_or.reduce(flags.take(sheet.cells, axis=0), axis=1)
        for flags in (snapshot.yielding, snapshot.yielded)
    )
    plastic = np.zeros(len(sheet.nodes))
    if ever.any():
        strain, triangle = snapshot.rock_state[sheet.cells, :, 0], fields.grid.is_triangle[sheet.cells, None]
        plastic = sheet.averaged(
            np.where(triangle, strain @ TO_NODES[1].T, strain @ TO_NODES[0].T).clip(min=0)
        )
    return NodalFields(
        points=sheet.points,
        cells=sheet.connectivity,
        grid_nodes=sheet.nodes,
        grid_cells=sheet.cells,
        displacement=snapshot.displacement.take(sheet.nodes, axis=0),
        stress=stress,
        plastic_strain=plastic,
        strength_factor=fields.strength_factor(fields.node_places, stress)
        if fields.strengths.exist
        else None,
        region=region_numbers(fields.grid)[sheet.cells],
        material=snapshot.material[sheet.cells],
        filled=snapshot.filled[sheet.cells],
        yield_state=YieldState.from_flags(now, ever),
    )


def region_numbers(grid: Grid) -> Ints:
    numbers, names = np.full(len(grid.cells), -1, np.int32), list(grid.regions)
    # The last to write wins: the smallest region, and a name before the same region's number.
    for name in sorted(names, key=lambda name: (-len(grid.regions[name]), not name.isdecimal())):
        numbers[grid.regions[name]] = names.index(name)
    return numbers
