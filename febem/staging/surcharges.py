"""Vertical loads on the ground surface, in the mesh and beyond it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError, warn
from febem.fem.family import scatter
from febem.fem.fields import displacement_field
from febem.mesh import FREE, Grid
from febem.mesh.skyline import skyline
from febem.model import Stage, Surcharge
from febem.reference.cells import LINE_GAUSS_3, line_shapes
from febem.staging.discrete_model import DiscreteModel
from febem.staging.far_field import side_depths


class SurfaceLoad(NamedTuple):
    """Strips are rows of from, to and pressure; the whole surface runs from −∞ to ∞."""

    strips: Floats = np.empty((0, 3))  # (n, 3): all that are in force
    sides: Ints = np.empty(0, np.int32)  # (k,): a side for each strip that loads it
    on_sides: Floats = np.empty((0, 3))  # (k, 3): those strips

    def add_forces(self, grid: Grid, on: Bools, forces: Floats) -> None:
        """Add those on the cells `on`. A strip may end anywhere along a side."""
        chosen = on[grid.cell_of(self.sides)]
        nodes, strips = grid.side_nodes(self.sides[chosen]), self.on_sides[chosen]
        x = grid.points[nodes, 0]
        low, high = (_local(x, strips[:, end]) for end in (1, 0))
        points, weights = LINE_GAUSS_3
        local = (high + low)[:, None] / 2 + (high - low)[:, None] / 2 * points
        shapes, slopes = (each.reshape(-1, 3, 3) for each in line_shapes(local.ravel()))
        runs = np.einsum("kpa,ka->kp", slopes, x - x[:, :1]) * weights * (high - low)[:, None] / 2
        nodal = np.einsum("kpa,kp->ka", shapes, runs) * strips[:, 2:]
        scatter(np.ascontiguousarray(displacement_field(grid).along(1, nodes)).reshape(-1, 3), nodal, forces)

    def pressure_on(self, grid: Grid, sides: Ints) -> Floats:
        """(sides,): the vertical stress that gives their load; NaN where a strip ends on one."""
        x = grid.points[grid.side_nodes(self.sides), 0]
        covered = _local(x, self.on_sides[:, 0]) - _local(x, self.on_sides[:, 1]) > 2 - 1e-6
        totals = np.bincount(self.sides, np.where(covered, self.on_sides[:, 2], np.nan), len(grid.twins))
        return totals[sides].astype(float)


def _local(x: Floats, place: Floats) -> Floats:
    """Where sides whose nodes are at `x` (k, 3), running from right to left, come nearest to an x."""
    offset = np.clip(place, x[:, 1], x[:, 0]) - x[:, 2]
    slope, bend = (x[:, 1] - x[:, 0]) / 2, (x[:, 0] - x[:, 2] + x[:, 1] - x[:, 2]) / 2
    return 2 * offset / (slope - np.sqrt(np.maximum(slope**2 + 4 * bend * offset, 0)))


class Surcharges:
    """Those in force. Each lasts until a stage names it again, rides on fill, and goes with what is dug."""

    def __init__(self, discrete: DiscreteModel) -> None:
        self._discrete = discrete
        # With each, the cells whose removal takes it away.
        self._loads: dict[tuple[str, str], tuple[Surcharge, Bools]] = {}

    def is_surface(self, name: str) -> bool:
        """Whether a pressure of that name loads all the ground surface, beyond the mesh too."""
        discrete, grid = self._discrete, self._discrete.grid
        if not len(discrete.far_field_sides) or not discrete.model.ground.has_surface:
            return False
        if name in grid.lines:
            top = discrete.in_situ.terrain.top
            top = top[~side_depths(discrete.model, grid, top).any(axis=1)]
            return len(top) > 0 and set(grid.lines[name].tolist()) == set(top.tolist())
        return discrete.model.is_surface(name) and name not in grid.regions

    def applied(self, stage: Stage, active: Bools, path: str) -> SurfaceLoad:
        """The load at the end of a stage that leaves the `active` cells."""
        grid, standing = self._discrete.grid, self._discrete.in_situ.terrain.standing
        named = {("surcharges", name): load for name, load in stage.surcharges.items()}
        for name, pressure in stage.pressures.items():
            if self.is_surface(name):
                named["pressures", name if name in grid.lines else "top"] = Surcharge(pressure=pressure)
        self._loads |= {key: (load, active if load.x else standing) for key, load in named.items()}
        self._loads = {key: each for key, each in self._loads.items() if each[0].pressure}
        if not self._loads:
            return SurfaceLoad()
        top = np.setdiff1d(skyline(grid, active), self._discrete.far_field_sides)
        top = np.setdiff1d(top, self._buried)
        right, left = grid.points[grid.side_nodes(top)[:, :2], 0].T
        strips, sides = [], []
        for key, (load, bearing) in self._loads.items():
            start, end = load.x or (-math.inf, math.inf)
            under = np.minimum(right, end) - np.maximum(left, start) > 1e-9 * (right - left)
            loaded = under & ((grid.twins[top] == FREE) | ~bearing[grid.across(top)])
            if key in named:
                self._check_on_ground(f"{path}.{'.'.join(key)}", load, left[loaded], right[loaded])
            strips.append((start, end, load.pressure))
            sides.append(top[loaded])
        rows = np.array(strips)
        return SurfaceLoad(rows, np.concatenate(sides), rows.repeat([len(each) for each in sides], axis=0))

    @property
    def _buried(self) -> Ints:
        """The top of a mesh that is known to lie below the surface."""
        terrain = self._discrete.in_situ.terrain
        return terrain.top[: 0 if terrain.stated is None or len(terrain.bare) else None]

    def _check_on_ground(self, path: str, load: Surcharge, left: Floats, right: Floats) -> None:
        grid = self._discrete.grid
        if len(self._discrete.far_field_sides):
            return
        first, last = grid.points[:, 0].min(), grid.points[:, 0].max()
        if len(left) == 0 and len(self._buried):
            raise ModelError(
                f"{path}: it is off the ground, since the mesh does not reach the surface and has no far "
                "field. Mesh up to the surface, or give the mesh's top a pressure."
            )
        extent = f"which runs from x = {first:.10g} to {last:.10g} and has no far field"
        if len(left) == 0:
            raise ModelError(f"{path}: it is off the ground, {extent}. Check x, or widen the mesh.")
        mirrors = grid.points[grid.side_nodes(self._discrete.symmetry.sides), 0]
        for start, edge in zip(load.x or (), (first, last), strict=False):
            # Beyond a line of symmetry lies the load's own image.
            is_image = load.x and np.isclose(sum(load.x), 2 * edge) and (mirrors == edge).all(axis=1).any()
            if not first - 1e-6 * grid.size <= start <= last + 1e-6 * grid.size and not is_image:
                warn(f"{path}: part of it is off the ground, {extent}, and is left out.")
