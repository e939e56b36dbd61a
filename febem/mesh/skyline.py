"""The sides that are seen from above."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Ints
from febem.mesh.boundaries import exposed
from febem.mesh.grid import ABSENT, Grid

_UPRIGHT = 1e-6  # run over length


def skyline(grid: Grid, solid: Bools) -> Ints:
    """The sides of the `solid` cells that have none above their middle, from left to right."""
    sides = grid.sides_of(np.flatnonzero(solid)).ravel()
    sides = exposed(grid, sides[grid.twins[sides] != ABSENT], solid).astype(np.int32)
    right, left, middle = grid.points[grid.side_nodes(sides)].transpose(1, 0, 2)
    faces_up = np.flatnonzero((right - left)[:, 0] > _UPRIGHT * np.linalg.norm(right - left, axis=1))
    order = faces_up[np.argsort(middle[faces_up, 0], kind="stable")]
    sides, right, left, x = sides[order], right[order], left[order], middle[order, 0]
    first, last = np.searchsorted(x, left[:, 0]), np.searchsorted(x, right[:, 0], "right")
    # Each side is paired with every middle that it spans.
    above = np.repeat(np.arange(len(sides)), last - first)
    below = np.arange(len(above)) - np.repeat(np.cumsum(last - first) - last, last - first)
    slope = (right - left)[:, 1] / (right - left)[:, 0]
    height, own = (left[each, 1] + slope[each] * (x[below] - left[each, 0]) for each in (above, below))
    return np.delete(sides, below[height > own])
