"""Values in the far field and in finite boundary element regions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from febem.arrays import Bools, Floats
from febem.bem import Boundary, field_values
from febem.materials import compliance
from febem.mesh.grid import Grid
from febem.model import Description
from febem.reference.cells import line_shapes
from febem.staging.snapshot import BoundaryState

_PIECES = 8  # straight ones, for each curved element


class ElasticRegion:
    """One boundary element region in one stage."""

    def __init__(self, description: Description, grid: Grid, state: BoundaryState) -> None:
        self.state = state
        self.is_far_field = not len(state.cells)
        self._material = list(description.materials.values())[state.material]
        self._surface = description.ground.surface if self.is_far_field else None
        self._points = grid.points[state.nodes]

    @cached_property
    def _boundary(self) -> Boundary:
        elements = self.state.elements
        return Boundary(self._points, elements, compliance(self._material), self.is_far_field, self._surface)

    def changes(self, points: Floats) -> tuple[Floats, Floats]:
        """Displacement (p, 2), before the datum's shift, and the change in stress (p, 4)."""
        moved, stress = field_values(self._boundary, self.state.displacement, self.state.tractions, points)
        xx, yy, xy = stress.T
        return moved, np.column_stack([xx, yy, self._material.poisson * (xx + yy), xy])

    def surrounds(self, points: Floats) -> Bools:
        """Which points lie in the far field: not in the air, and not inside its boundary.

        A ray is cast downward, since the boundary may be open at the ground surface.
        """
        origin = self._points[0]
        curves = (
            line_shapes(np.linspace(-1, 1, _PIECES + 1))[0] @ (self._points - origin)[self.state.elements]
        )
        start, end = curves[:, :-1].reshape(-1, 2), curves[:, 1:].reshape(-1, 2)
        step, local = end - start, points - origin
        squares = (step * step).sum(axis=1)
        low, high = curves.min(axis=(0, 1)), curves.max(axis=(0, 1))
        found = np.ones(len(points), bool)
        near = np.flatnonzero((local[:, 0] >= low[0]) & (local[:, 0] <= high[0]) & (local[:, 1] >= low[1]))
        for batch in np.array_split(near, 1 + len(near) * len(start) // 200_000):
            x, y = local[batch].T[:, :, None]
            dx, dy = x - start[:, 0], y - start[:, 1]
            left = step[:, 0] * dy - step[:, 1] * dx
            crossed = ((start[:, 0] <= x) != (end[:, 0] <= x)) & (left * step[:, 0] > 0)
            along = ((dx * step[:, 0] + dy * step[:, 1]) / squares).clip(0, 1)
            touching = (dx - along * step[:, 0]) ** 2 + (dy - along * step[:, 1]) ** 2 < 4e-4 * squares
            found[batch] = (crossed.sum(axis=1) % 2 == 0) | touching.any(axis=1)
        if self._surface is not None:
            found &= points[:, 1] <= self._surface + self._boundary.tolerance
        return found
