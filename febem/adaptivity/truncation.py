"""Whether the answer depends on how far away the far field is. In uniform, elastic ground it does not."""

from __future__ import annotations

import numpy as np

from febem.staging.diagnostics import yield_at_far_field
from febem.staging.discrete_model import DiscreteModel
from febem.staging.snapshot import Snapshot


def cut_short(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """The end of a sentence, if yield or slip has reached the far field, which no finer cells can mend."""
    if len(yield_at_far_field(discrete, snapshot)):
        return "yield reaches the elastic far field, so the mesh must reach farther."
    for name, fault in snapshot.faults.items():
        if _is_tied(discrete, fault.sides[fault.yielded.any(axis=1)]):
            return f'the fault "{name}" slips as far as the far field, so the mesh must reach farther.'
    return None


def depends_on_reach(discrete: DiscreteModel, snapshot: Snapshot) -> bool:
    """Whether the far field cuts off yield, a fault, a zone or a layer."""
    model, grid = discrete.model, discrete.grid
    materials = list(model.materials.values())
    at_edge = [materials[number] for number in np.unique(discrete.material[discrete.far_field_cells])]
    missed = [zone for zone in model.zones.keys() & model.regions if not grid.regions[zone].size]
    at_edge += [model.materials[model.regions[zone]] for zone in missed]
    return (
        any(material != model.materials[model.ground.material] for material in at_edge)
        or _is_tied(discrete, discrete.fault_sides)
        or cut_short(discrete, snapshot) is not None
    )


def _is_tied(discrete: DiscreteModel, sides: np.ndarray) -> bool:
    grid = discrete.grid
    return bool(np.isin(grid.side_nodes(sides), grid.side_nodes(discrete.far_field_sides)).any())
