"""What keeps its strength in a strength reduction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Ints
from febem.errors import ModelError, suggestion
from febem.mesh import Grid
from febem.model import Description
from febem.model.networks import between_joints


class Exempt(NamedTuple):
    """Flags by cell, by material and by fault element."""

    cells: Bools
    materials: Bools
    faults: Bools


def exempt_parts(model: Description, grid: Grid, fault_cells: Ints, fault_numbers: Ints) -> Exempt | None:
    """A name is a region, with the faults inside it; else a fault; else a material, wherever it is used."""
    if not (model.safety and model.safety.exempt):
        return None
    cells, materials, faults = np.zeros(len(grid.cells), bool), set(), set()
    for name in model.safety.exempt:
        if name in grid.regions:
            cells[grid.regions[name]] = True
        elif name in model.discontinuities:
            faults.add(name)
        elif name in model.materials:
            materials.add(name)
        else:
            known = [*grid.regions, *model.discontinuities, *model.materials]
            raise ModelError(
                f'safety.exempt: unknown region, fault or material "{name}". {suggestion(name, known)}'
            )
    materials |= set(map(between_joints, materials))
    named = np.array(
        [name in faults or each.material in materials for name, each in model.discontinuities.items()], bool
    )
    return Exempt(
        cells,
        np.array([name in materials for name in model.materials]),
        named[fault_numbers] | cells[fault_cells].all(axis=1),
    )
