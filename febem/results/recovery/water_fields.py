"""Head, pore pressure and flow at any place."""

from __future__ import annotations

import weakref
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError
from febem.mesh.locate import shape_values
from febem.reference.cells import AT_GAUSS_POINTS
from febem.results.recovery.patch_recovery import recover
from febem.seepage import permeability
from febem.seepage.far_field import FarFlow
from febem.seepage.hydrostatic import Hydrostatic
from febem.seepage.pore_water import PoreWater

if TYPE_CHECKING:
    from febem.results.recovery.stage_fields import Places, StageFields

_STEP = 1e-4  # of the mesh's size, for the gradient in the far field


class WaterFields:
    """The water of a stage. Values are NaN where there is no ground."""

    def __init__(self, fields: StageFields) -> None:
        self._model, self._grid, self._snapshot = fields.description, fields.grid, fields.snapshot
        self._fields = weakref.proxy(fields)  # which holds this

    @cached_property
    def pore_water(self) -> PoreWater:
        """If there is any."""
        if self._model.water is None or self._snapshot.water is None:
            raise ModelError("The model has no water, so there is no head or flow. Add a [water] table.")
        return PoreWater(self._model.water, self._grid, self._snapshot.water)

    def total(self, places: Places, effective: Floats) -> Floats:
        """(p, 4): the total stress."""
        if self._snapshot.water is None:
            return effective
        return effective + np.outer(self.pressure(places), [1, 1, 1, 0])

    def change(self, places: Places) -> Floats:
        """(p,): that of the pressure, since the in-situ state."""
        return self.pressure(places) - Hydrostatic.of(self._model).pressure(places.points)

    def head(self, places: Places) -> Floats:
        """(p,). In dry ground it lies below the point."""
        head = np.full(len(places.cell), np.nan)
        own = places.cell >= 0
        cell, points = places.cell[own], places.points[own, None]
        shapes = shape_values(self._grid, cell, places.local[own])[:, None]
        head[own] = self.pore_water.head(points, self._grid.cells[cell], shapes)[:, 0]
        far = ~own & (places.region >= 0)
        head[far] = self._far_head(places.points[far])
        return head

    def pressure(self, places: Places) -> Floats:
        """(p,)"""
        if self._snapshot.water is None:
            return np.where((places.cell >= 0) | (places.region >= 0), 0.0, np.nan)
        head = self.head(places)
        return np.where(np.isnan(head), np.nan, self.pore_water.pressure_of(head, places.points))

    def flow(self, places: Places) -> Floats:
        """(p, 2): Darcy's flux, which is zero in dry ground and until something drains."""
        water, head = self.pore_water, self.head(places)
        flow = np.where(np.isnan(head), np.nan, 0.0)[:, None].repeat(2, axis=1)
        if not water.flows:
            return flow
        own, mesh = places.cell >= 0, self._fields.output_mesh
        shapes = shape_values(self._grid, places.cell[own], places.local[own])
        flow[own] = (shapes[:, None] @ self._nodal_flow[mesh.connectivity[mesh.rows[places.cell[own]]]])[:, 0]
        far = ~own & (places.region >= 0)
        steps = _STEP * self._grid.size * np.eye(2)
        # Taken a little below the point, so that neither end lies in the air.
        points = places.points[far] - steps[1]
        slopes = [
            (self._far_head(points + step) - self._far_head(points - step)) / (2 * step.sum())
            for step in steps
        ]
        flow[far] = _darcy(water.state.permeability, *slopes)
        slack = 1e-6 * self._grid.size
        flow[head < water.at_rest.elevation(places.points) - slack] = 0
        flow[np.isfinite(head) & (water.beyond(places.points) > slack)] = 0
        return flow

    @cached_property
    def _far_flow(self) -> FarFlow:
        return FarFlow(self._grid, self.pore_water.state.far_sides, self.pore_water.surroundings)

    def _far_head(self, points: Floats) -> Floats:
        water = self.pore_water
        head = water.at_rest.head(points)
        if len(water.state.far_sides) and len(points):
            head += self._far_flow.rise_at(water.state.rise, points)
        return head

    @cached_property
    def _nodal_flow(self) -> Floats:
        """(n, 2) on the output mesh, recovered from the Gauss points as stress is."""
        grid = self._grid
        values = np.column_stack([grid.points, self.pore_water.nodal_head])[grid.cells]
        table, values = AT_GAUSS_POINTS[grid.is_triangle.astype(int)], values - values[:, :1]
        (xr, yr, hr), (xs, ys, hs) = (np.moveaxis(table[:, :, axis] @ values, 2, 0) for axis in (1, 2))
        jacobian = xr * ys - xs * yr
        tensors = permeability.tensors(self._model)[self._snapshot.material, None]
        flow = _darcy(tensors, (hr * ys - hs * yr) / jacobian, (hs * xr - hr * xs) / jacobian)
        padded = np.pad(flow, ((0, 0), (0, 0), (0, 2)))
        return recover(self._fields.output_mesh, padded, np.zeros(jacobian.shape, bool))[:, :2]


def _darcy(tensor: Floats, along_x: Floats, along_y: Floats) -> Floats:
    xx, yy, xy = np.moveaxis(tensor, -1, 0)
    return -np.stack([xx * along_x + xy * along_y, xy * along_x + yy * along_y], axis=-1)
