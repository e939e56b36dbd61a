"""Water at rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Floats
from febem.model import Description


@dataclass(frozen=True, eq=False)
class Hydrostatic:
    """Water under a `table` (k, 2), level beyond its ends; or, with none, weightless water at `uniform`."""

    unit_weight: float
    table: Floats | None
    uniform: float = 0.0

    @classmethod
    def of(cls, model: Description, stages: int = 0) -> Hydrostatic:
        """That which the model states, after its first `stages`."""
        water = model.water
        assert water is not None
        if water.pressure is not None:
            return cls(water.unit_weight, None, water.pressure)
        tables = [water.table, *(stage.water_table for stage in model.stages[:stages])]
        table = [each for each in tables if each is not None][-1]
        return cls(water.unit_weight, np.array(table if isinstance(table, tuple) else [(0.0, table)]))

    def head(self, points: Floats) -> Floats:
        """(...,) at points (..., 2)."""
        if self.table is None:
            return np.full(points.shape[:-1], self.uniform / self.unit_weight)
        return np.interp(points[..., 0], *self.table.T)

    def elevation(self, points: Floats) -> Floats:
        """The head at which the pressure is zero."""
        return np.zeros(points.shape[:-1]) if self.table is None else points[..., 1]

    def pressure(self, points: Floats) -> Floats:
        """Zero above the table: suction is not counted on."""
        if self.table is None:
            return np.full(points.shape[:-1], self.uniform)
        return self.unit_weight * (self.head(points) - points[..., 1]).clip(min=0)

    def buoyancy(self, points: Floats, surface: Floats | float | None) -> Floats:
        """What water takes off the overburden: its pressure, less that of any water on the `surface`."""
        if self.table is None or surface is None:
            return self.pressure(points)
        return self.unit_weight * (np.minimum(self.head(points), surface) - points[..., 1]).clip(min=0)
