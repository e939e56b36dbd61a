"""Values in the far field and in finite boundary element regions."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats
from febem.elements.boundary_region import BoundaryRegion, BoundaryState
from febem.mesh.grid import Grid
from febem.mesh.winding import as_complex, winding_numbers
from febem.model import Description
from febem.reference.cells import line_shapes
from febem.staging.far_field import far_beds

_PIECES = 8  # straight ones, for each curved element
_TOUCHING = 0.02  # of a piece's length


class ElasticRegion:
    """One boundary element region in one stage."""

    def __init__(self, description: Description, grid: Grid, state: BoundaryState) -> None:
        self.state = state
        self.is_far_field = not len(state.cells)
        beds = far_beds(description, grid) if len(state.surcharges) or len(state.water_table) else None
        self._region = BoundaryRegion(description, grid, *state[:4], beds)

    def changes(self, points: Floats) -> tuple[Floats, Floats]:
        """Displacement (p, 2), before the datum's shift, and the change in stress (p, 4)."""
        return self._region.changes(self.state, points)

    def surrounds(self, points: Floats) -> Bools:
        """Which points lie in the far field or touch it: not in the air, and not inside its boundary."""
        boundary, points = self._region.boundary, self._region.levelled(points)
        origin, along = boundary.points[0], line_shapes(np.linspace(-1, 1, _PIECES + 1))[0]
        curves = as_complex(along @ (boundary.points - origin)[self.state.elements])
        sides = np.stack([curves[:, :-1:2], curves[:, 2::2], curves[:, 1::2]], axis=2).reshape(-1, 3)
        if boundary.surface is not None:  # its mirror image closes a boundary that is open there
            sides = np.concatenate([sides, sides[:, [1, 0, 2]].conj() + 2j * (boundary.surface - origin[1])])
        places = as_complex(points - origin)
        found = winding_numbers(sides, places) % 2 == 0
        start, step, inside = curves[:, :-1].ravel(), np.diff(curves).ravel(), np.flatnonzero(~found)
        for batch in np.array_split(inside, 1 + len(inside) * len(start) // 200_000):
            on_piece = (places[batch, None] - start) / step  # from 0 to 1 along it
            gap = on_piece.real - on_piece.real.clip(0, 1)
            found[batch] = (gap * gap + on_piece.imag**2 < _TOUCHING**2).any(axis=1)
        if boundary.surface is not None:
            found &= points[:, 1] <= boundary.surface + boundary.tolerance
        return found
