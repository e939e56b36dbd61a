"""Cuts that free the end of a fault or a joint which stops on the wall of an excavation.

Its two faces would share their last node, through the rock that is not yet dug, and stay pinned together
afterwards. So one side in that rock is split too, and is welded shut for as long as the rock is there.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Ints
from febem.mesh import Grid, free_sides
from febem.model import Description

SEAMS = "faults.seams"  # among the grid's lines


def dug_regions(model: Description) -> tuple[str, ...]:
    """Those that are dug, or that a later stage might dig."""
    dug = (name for stage in model.schedule for name in stage.excavate)
    return tuple(sorted({*model.openings, *model.ground.empty, *dug}))


def seam_sides(model: Description, grid: Grid, faults: Ints) -> Ints:
    """A side at each node where the `faults` reach such a region, and neither enter nor follow it."""
    ends = grid.side_nodes(faults)[:, :2]
    found: list[Ints] = [np.empty(0, np.int32)]
    beside = np.column_stack([grid.cell_of(faults), grid.across(faults)])
    reached = np.setdiff1d(ends, grid.side_nodes(free_sides(grid)))
    for name in (name for name in dug_regions(model) if name in grid.regions):
        cells = grid.regions[name]
        nodes = np.setdiff1d(reached, ends[np.isin(beside, cells).any(axis=1)])
        sides = grid.sides_of(cells).ravel()
        sides = sides[grid.twins[sides] >= 0]
        sides = sides[np.isin(grid.side_nodes(sides)[:, 0], nodes)]
        # A side inside the region is better than one on its wall.
        sides = sides[np.argsort(~np.isin(grid.across(sides), cells), kind="stable")]
        found.append(sides[np.unique(grid.side_nodes(sides)[:, 0], return_index=True)[1]])
    sides = np.concatenate(found)
    return sides[np.unique(np.maximum(sides, grid.twins[sides]), return_index=True)[1]].astype(np.int32)
