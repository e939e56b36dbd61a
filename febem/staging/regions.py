"""Named regions, and the material of every cell."""

from __future__ import annotations

import numpy as np

from febem.arrays import Ints
from febem.errors import ModelError, suggestion
from febem.mesh import Grid
from febem.mesh.places import place
from febem.model import Description
from febem.model.networks import between_joints


def region_cells(grid: Grid, name: str, path: str) -> Ints:
    """The cells of the region that the model names at `path`."""
    if name not in grid.regions:
        hint = "That is a line group." if name in grid.lines else suggestion(name, grid.regions)
        raise ModelError(f'{path}: unknown region "{name}". {hint}')
    return grid.regions[name]


def material_number(model: Description, name: str) -> int:
    """The material's position among the model's."""
    return list(model.materials).index(name)


def cell_materials(model: Description, grid: Grid) -> Ints:
    """(cells,): the material before anything is dug."""
    material = np.full(len(grid.cells), material_number(model, model.ground.material), np.int32)
    assigned_by = np.full(len(grid.cells), -1, np.int32)
    for position, (region, name) in enumerate(model.regions.items()):
        cells, number = region_cells(grid, region, "regions"), material_number(model, name)
        clashes = cells[(assigned_by[cells] >= 0) & (material[cells] != number)]
        if len(clashes):
            other = list(model.regions)[assigned_by[clashes[0]]]
            raise ModelError(
                f'regions: "{other}" and "{region}" overlap, which gives two materials, '
                f'"{model.regions[other]}" and "{name}", to the cell at '
                f"{place(grid, grid.centers[clashes[0]])}. List only one, or make the regions disjoint."
            )
        material[cells], assigned_by[cells] = number, position
    for name in set(model.explicit_sets.values()):
        if between_joints(name) in model.materials:
            cells = grid.regions[between_joints(name)]
            cells = cells[material[cells] == material_number(model, name)]
            material[cells] = material_number(model, between_joints(name))
    return material
