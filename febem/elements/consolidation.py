"""How a new water table strains the ground beyond the mesh: as level beds, which cannot spread sideways."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.geometry.beds import Beds
from febem.geometry.ground_surface import Surface, stated_surface
from febem.materials import compliance
from febem.model import Description


def confined_response(model: Description) -> tuple[Floats, Floats]:
    """By material, under a unit vertical stress: the movement (2,) across a unit height, and stress (4,)."""
    compliances = np.array([compliance(each) for each in model.materials.values()])
    lateral = -compliances[:, 0, 1] / compliances[:, 0, 0]
    strains = compliances[:, :, 0] * lateral[:, None] + compliances[:, :, 1]
    poisson = np.array([each.poisson for each in model.materials.values()])
    stress = np.column_stack([lateral, np.ones_like(lateral), poisson * (1 + lateral), 0 * lateral])
    return strains[:, [2, 1]], stress


def consolidation(model: Description, beds: Beds, table: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Displacement (p, 2) from that of the surface, and total stress (p, 4), under a new `table` (k, 2)."""
    assert model.water is not None and model.water.table is not None
    first = model.water.table
    tables = np.array(first if isinstance(first, tuple) else [(0.0, first)]), table
    (x, y), surface = points.T, stated_surface(model.ground)
    strains, confined = confined_response(model)
    limits = np.append(-np.inf, beds.contacts), np.append(beds.contacts, np.inf)
    moved, stress = np.zeros_like(points), np.zeros((len(points), 4))
    for line, weight in zip(tables, (model.water.unit_weight, -model.water.unit_weight), strict=True):
        level = Surface(line).at(x)
        top = np.minimum(level, surface.at(x)) if surface else level
        low, high = ((top[:, None] - np.maximum(y[:, None], limit)).clip(min=0) for limit in limits)
        moved += weight * (low**2 - high**2) / 2 @ strains[beds.materials]
        stress += weight * (top - y).clip(min=0)[:, None] * confined[beds.material_at(y)]
        stress[:, :3] -= weight * (level - y).clip(min=0)[:, None]
    return moved, stress
