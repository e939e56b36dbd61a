"""The stress before anything is dug."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import kernel
from febem.elements.solid import gauss_coordinates
from febem.mesh import FREE, Grid
from febem.model import DepthStress, Description, Layer, SelfWeight, UniformStress
from febem.seepage.hydrostatic import Hydrostatic
from febem.staging.regions import cell_materials


class InSituStress:
    """The model's effective in-situ stress; zero where it has none, or takes it from self-weight."""

    def __init__(self, model: Description, grid: Grid) -> None:
        self._model, self._grid = model, grid
        # Under self-weight the water comes with the weight, as a load.
        self.holds_water = model.water is not None and not isinstance(model.in_situ, SelfWeight)

    def at(self, points: Floats, cells: Ints | None = None) -> Floats:
        """(p, 4). `cells` tells which side of an upright contact between materials each point is on."""
        given = self._model.in_situ
        stress = np.zeros((len(points), 4))
        if isinstance(given, UniformStress):
            stress[:] = given.components
        elif isinstance(given, DepthStress):
            stress[:, 1] = self._overburden(points, cells)
            if self.holds_water:
                stress[:, 1] -= Hydrostatic.of(self._model).buoyancy(points, self._model.ground.surface)
            stress[:, 0] = stress[:, 2] = given.locked_in + given.k * stress[:, 1]
        if self.holds_water and not isinstance(given, DepthStress):
            stress[:, :3] -= Hydrostatic.of(self._model).pressure(points)[:, None]
        return stress

    def in_cells(self) -> Floats:
        """(cells, 4, 4): at the Gauss points."""
        count = len(self._grid.cells)
        varies = isinstance(self._model.in_situ, DepthStress) or self.holds_water
        if varies:
            return self.at(gauss_coordinates(self._grid).reshape(-1, 2)).reshape(count, 4, 4)
        return np.tile(self.at(np.zeros((1, 2))), (count, 4, 1))

    def along(self, sides: Ints, points: Floats) -> Floats:
        """(sides, k, 4): at points (sides, k, 2) of the sides."""
        cells = np.repeat(self._grid.cell_of(sides), points.shape[1])
        return self.at(points.reshape(-1, 2), cells).reshape(*points.shape[:2], 4)

    def _overburden(self, points: Floats, cells: Ints | None) -> Floats:
        """The weight of the column above: that of the level beds, corrected where the mesh differs."""
        levels, weights = self._beds
        depths = np.clip(levels[:-1] - points[:, 1:], 0, -np.diff(levels))
        overburden = (depths * weights).sum(axis=1)
        if len(self._contacts):
            x = points[:, 0]
            if cells is not None:
                x = x + 1e-6 * (self._grid.centers[cells, 0] - x)
            order = np.argsort(x)
            x, excess = x[order], np.zeros(len(x))
            spans = np.searchsorted(x, np.sort(self._contacts[:, [0, 2]], axis=1))
            _add_columns(self._contacts, spans, x, points[order, 1], excess)
            overburden[order] += excess
        return overburden

    @cached_property
    def _beds(self) -> tuple[Floats, Floats]:
        """Elevations from the surface down to minus infinity, and the unit weights between them."""
        model, surface = self._model, self._model.ground.surface
        assert surface is not None
        layers = [
            (
                math.inf if zone.top is None else zone.top,
                -math.inf if zone.bottom is None else zone.bottom,
                name,
            )
            for name, zone in model.zones.items()
            if isinstance(zone, Layer)
        ]
        limits = {level for top, bottom, _ in layers for level in (top, bottom) if level < surface}
        levels = np.array(sorted(limits | {surface, -math.inf}, reverse=True))
        weights = np.full(len(levels) - 1, model.materials[model.ground.material].unit_weight)
        for top, bottom, name in layers:
            material = model.materials[model.regions.get(name, model.ground.material)]
            weights[(levels[:-1] <= top) & (levels[1:] >= bottom)] = material.unit_weight
        return levels, weights

    @cached_property
    def _contacts(self) -> Floats:
        """(k, 5): straight pieces x0, y0, x1, y1, and how much heavier it is on their left than right."""
        model, grid = self._model, self._grid
        levels, weights = self._beds
        bed = np.searchsorted(-levels[1:], -grid.centers[:, 1])
        unit_weights = np.array([material.unit_weight for material in model.materials.values()])
        excess = unit_weights[cell_materials(model, grid)] - weights[bed]
        excess[grid.centers[:, 1] > levels[0]] = 0
        sides = np.flatnonzero((grid.twins == FREE) | (grid.twins > np.arange(len(grid.twins))))
        twins = grid.twins[sides]
        jump = excess[grid.cell_of(sides)] - np.where(twins == FREE, 0, excess[grid.cell_of(twins)])
        nodes = grid.side_nodes(sides[jump != 0])
        halves = grid.points[np.vstack([nodes[:, [0, 2]], nodes[:, [2, 1]]])].reshape(-1, 4)
        return np.column_stack([halves, np.tile(jump[jump != 0], 2)])


@kernel
def _add_columns(contacts: Floats, spans: Ints, x: Floats, y: Floats, excess: Floats) -> None:
    for piece in range(len(contacts)):
        x0, y0, x1, y1 = contacts[piece, 0], contacts[piece, 1], contacts[piece, 2], contacts[piece, 3]
        heavier_below = contacts[piece, 4] if x1 < x0 else -contacts[piece, 4]
        for point in range(spans[piece, 0], spans[piece, 1]):
            height = y0 + (y1 - y0) * (x[point] - x0) / (x1 - x0) - y[point]
            excess[point] += heavier_below * max(height, 0.0)
