"""Where the mesh meets the far field."""

from __future__ import annotations

import numpy as np

from febem.analysis.places import side_place
from febem.arrays import Ints
from febem.errors import ModelError
from febem.mesh import Grid, chains, outer_sides
from febem.model import Description

LEVEL_TOLERANCE = 1e-7  # of the mesh's size: a node this near the ground surface lies on it


def interface_sides(model: Description, grid: Grid) -> Ints:
    """The outer boundary, less what is open to the air; none without a far field."""
    if not model.has_far_field:
        return np.empty(0, np.int32)
    sides = outer_sides(grid)
    if model.ground.surface is None:
        return sides
    height = (grid.points[grid.side_nodes(sides), 1] - model.ground.surface) / grid.size
    below, above = (height < -LEVEL_TOLERANCE).any(axis=1), (height > LEVEL_TOLERANCE).any(axis=1)
    if (below & above).any():
        raise ModelError(
            f"ground.surface: the mesh's boundary crosses it near {side_place(grid, sides[below & above][0])}, "
            "with no node on it. Check the elevation, or end the mesh at the surface."
        )
    if not below.any():
        raise ModelError(f"ground.surface: the whole mesh lies above {model.ground.surface:g}. Check it.")
    buried = []
    for chain, closed in chains(grid, sides[below]):
        nodes = grid.side_nodes(chain)
        # With the mesh on its left, a chain that runs right to left is a pit that was never meshed.
        if closed or grid.points[nodes[0, 0], 0] < grid.points[nodes[-1, 1], 0]:
            buried.append(chain)
    return np.concatenate(buried)
