"""The water in the ground at one time: its head and pressure at any point."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.solid import gauss_coordinates
from febem.fem.sides import frames
from febem.mesh import Grid
from febem.model import Water
from febem.reference.cells import AT_GAUSS_POINTS, line_shapes
from febem.seepage.far_field import Surroundings
from febem.seepage.hydrostatic import Hydrostatic


class WaterState(NamedTuple):
    """All that is stored of it. From `permeability` on, these are the `Surroundings`."""

    table: Floats  # (k, 2); empty in deep ground
    rise: Floats = np.empty(0)  # (nodes,): of the head, over that at rest; empty while nothing drains
    recharged: bool = False  # whether the table is held
    far_sides: Ints = np.empty(0, np.int32)  # those through which the far field feeds the mesh
    permeability: Floats = np.array([1.0, 1.0, 0.0])
    center: Floats = np.zeros(2)
    radius: float = np.inf
    top: int = 0


class PoreWater:
    """A state on its grid. Pressure is never negative: suction is not counted on."""

    def __init__(self, water: Water, grid: Grid, state: WaterState) -> None:
        self.grid, self.state = grid, state
        self.at_rest = Hydrostatic(
            water.unit_weight, state.table if len(state.table) else None, water.pressure or 0.0
        )
        self.surroundings = Surroundings(*state[-len(Surroundings._fields) :])  # type: ignore[arg-type]
        self.flows = len(state.rise) > 0

    def beyond(self, points: Floats) -> Floats:
        """How far points (..., 2) lie inside ground whose head never changes; negative outside it."""
        distance = np.full(points.shape[:-1], -self.grid.size)
        if np.isfinite(self.state.radius):
            distance = np.abs(self.surroundings.places(points)) - self.state.radius
        if self.state.recharged:
            distance = np.maximum(distance, points[..., 1] - self.at_rest.head(points))
        return distance

    @cached_property
    def nodal_head(self) -> Floats:
        """(nodes,)"""
        return self.at_rest.head(self.grid.points) + (self.state.rise if self.flows else 0)

    def head(self, points: Floats, nodes: Ints, shapes: Floats) -> Floats:
        """(n, k) at points (n, k, 2), where the `shapes` (n or 1, k, m) weigh the `nodes` (n, m)."""
        still = self.at_rest.head(points)
        if not self.flows:
            return still
        if self.state.recharged:
            head = still + (shapes @ self.state.rise[nodes][..., None])[..., 0]
        else:
            head = (shapes @ self.nodal_head[nodes][..., None])[..., 0]
        return np.where(self.beyond(points) >= 0, still, head)

    def pressure_of(self, head: Floats, points: Floats) -> Floats:
        """That of a head at points."""
        if not self.flows:
            return self.at_rest.pressure(points)
        depth = head - self.at_rest.elevation(points)
        return self.at_rest.unit_weight * np.where(depth > 1e-12 * (self.grid.size + np.abs(head)), depth, 0)

    def in_cells(self) -> Floats:
        """(cells, 4): the pressure at the Gauss points."""
        points, shapes = gauss_coordinates(self.grid), AT_GAUSS_POINTS[:, :, 0]
        if not self.flows:
            return self.at_rest.pressure(points)
        head = self.head(points, self.grid.cells, shapes[self.grid.is_triangle.astype(int)])
        return self.pressure_of(head, points)

    def along(self, sides: Ints, local: Floats) -> Floats:
        """(sides, k): the pressure at local coordinates (k,)."""
        points = frames(self.grid, sides, local).position
        return self.pressure_of(self.head(points, self.grid.side_nodes(sides), line_shapes(local)[0]), points)
