"""Places, as messages name them."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.mesh import Grid


def place(grid: Grid, point: Floats) -> str:
    """A point, to four digits of the mesh's size, however far it is from the origin."""
    decimals = 4 - int(np.floor(np.log10(grid.size)))
    x, y = (round(float(value), decimals) + 0.0 for value in point)
    return f"({x:.12g}, {y:.12g})"


def side_place(grid: Grid, side: int) -> str:
    """The middle of a side."""
    return place(grid, grid.points[grid.side_nodes(np.array([side]))[0, 2]])
