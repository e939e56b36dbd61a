"""The stress before anything is dug."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import kernel
from febem.elements.solid import gauss_coordinates
from febem.geometry.beds import Beds
from febem.geometry.ground_surface import Surface, simplified
from febem.mesh import FREE, Grid, free_sides, outer_sides
from febem.model import DepthStress, Description, SelfWeight, UniformStress
from febem.seepage.hydrostatic import Hydrostatic
from febem.staging.far_field import LEVEL_TOLERANCE, far_beds, far_material
from febem.staging.regions import cell_materials
from febem.staging.restraints import symmetry_sides
from febem.staging.spreading import SpreadLoad
from febem.staging.terrain import Terrain

_MOST_KINKS = 40  # in the load of hills that is spread; settling takes up the rest


class InSituStress:
    """The model's effective stress before it `settles`; zero if it has none or takes it from self-weight."""

    def __init__(self, model: Description, grid: Grid) -> None:
        self._model, self._grid = model, grid
        # Under self-weight the water comes with the weight, as a load.
        self.holds_water = model.water is not None and not isinstance(model.in_situ, SelfWeight)
        self._water = Hydrostatic.of(model) if self.holds_water else None
        self.terrain = Terrain(model, grid)
        self._varies = model.has_gravity and not isinstance(model.in_situ, SelfWeight)

    def at(self, points: Floats, cells: Ints | None = None, spread: bool = True) -> Floats:
        """(p, 4) at points in `cells`, or else beyond the mesh. Unless `spread`, columns bear all weight."""
        given = self._model.in_situ
        stress = np.zeros((len(points), 4))
        if isinstance(given, UniformStress):
            stress[:] = given.components
            if given.gravity:
                stress[:, 1] += self._overburden(points, cells) - self._overburden(self.reference[None], None)
        elif isinstance(given, DepthStress):
            stress[:, :3] = self._overburden(points, cells).clip(min=0)[:, None]
            if self._water:
                stress[:, :3] -= self._water.buoyancy(points, self._top(points, cells))[:, None]
            materials = self._beds.material_at(points[:, 1]) if cells is None else self._materials[cells]
            k, k_zz, locked_in = self._ratios[materials].T
            stress[:, 0], stress[:, 2] = locked_in + k * stress[:, 0], locked_in + k_zz * stress[:, 2]
            if spread and self._hills:
                self._spread(points, cells, np.column_stack([k, k_zz]), stress)
        if self._water and not isinstance(given, DepthStress):
            stress[:, :3] -= self._water.pressure(points)[:, None]
        if cells is not None and self._model.ground.has_surface and self._varies:
            stress[self.terrain.raised[cells]] = 0
        return stress

    def in_cells(self, spread: bool = True) -> Floats:
        """(cells, 4, 4): at the Gauss points."""
        count = len(self._grid.cells)
        if self._varies or self.holds_water:
            points = gauss_coordinates(self._grid).reshape(-1, 2)
            return self.at(points, np.arange(count).repeat(4), spread).reshape(count, 4, 4)
        return np.tile(self.at(np.zeros((1, 2))), (count, 4, 1))

    def along(self, sides: Ints, points: Floats) -> Floats:
        """(sides, k, 4): at points (sides, k, 2) of the sides."""
        cells = np.repeat(self._grid.cell_of(sides), points.shape[1])
        return self.at(points.reshape(-1, 2), cells).reshape(*points.shape[:2], 4)

    @cached_property
    def settles(self) -> bool:
        """Whether this stress is out of equilibrium, and is brought there before the first stage."""
        given, terrain = self._model.in_situ, self.terrain
        if given is None or isinstance(given, SelfWeight):
            return given is not None
        if (terrain.empty & ~terrain.raised).any() or (terrain.empty.any() and self.presses_on_surface):
            return True
        is_uneven = self._frees_surface and terrain.surface is not None and terrain.surface.relief > 0
        is_uneven |= isinstance(given, DepthStress) and self._table.relief > 0
        return is_uneven or (self._varies and self._has_steep_contacts())

    @property
    def presses_on_surface(self) -> bool:
        """Whether it is a uniform stress that a level surface can have only under a load."""
        given = self._model.in_situ
        return isinstance(given, UniformStress) and (given.gravity or any(given.components[1::2]))

    @cached_property
    def freed(self) -> Ints:
        """The sides that lose their traction as the ground settles."""
        return self.terrain.bare if self.settles and self._frees_surface else np.empty(0, np.int32)

    @cached_property
    def reference(self) -> Floats:
        """(2,): where a uniform stress with gravity has its stated value: by default, amid the openings."""
        model, grid = self._model, self._grid
        names = tuple(model.openings) or next((each.excavate for each in model.stages if each.excavate), ())
        nodes = np.concatenate([[-1], *(grid.cells[grid.regions.get(name, [])].ravel() for name in names)])
        if nodes.max() < 0:
            nodes = grid.side_nodes(np.setdiff1d(free_sides(grid), outer_sides(grid))).ravel()
        points = grid.points[nodes[nodes >= 0]] if len(nodes) else grid.points
        x, y = (points.min(axis=0) + points.max(axis=0)) / 2
        elevation = model.in_situ.elevation if isinstance(model.in_situ, UniformStress) else None
        return np.array([x, y if elevation is None else elevation])

    @property
    def _frees_surface(self) -> bool:
        return self._model.ground.has_surface and not self.presses_on_surface

    def _overburden(self, points: Floats, cells: Ints | None) -> Floats:
        """The weight of the column above: that of the level beds, corrected where the mesh differs."""
        top = self._top(points, cells) if self._frees_surface else self.reference[1]
        overburden = self._beds.integral(self._unit_weights, points[:, 1], top)
        if len(self._contacts):
            x = self._inside(points, cells)
            order = np.argsort(x)
            x, excess = x[order], np.zeros(len(x))
            spans = np.searchsorted(x, np.sort(self._contacts[:, [0, 2]], axis=1))
            _add_columns(self._contacts, spans, x, points[order, 1], excess)
            overburden[order] += excess
        return overburden

    def _spread(self, points: Floats, cells: Ints | None, ratios: Floats, stress: Floats) -> None:
        """Below the lowest ground, replace the columns' share of what is above it."""
        below = points[:, 1] < self._base
        x, y = points[below].T
        columns = self._loads_on_base(x, self._top(points, cells)[below])
        # Ground pushes sideways by its ratios, and water equally.
        for load, column, lateral in zip(self._hills, columns, (ratios[below].T, np.ones(2)), strict=False):
            vertical, horizontal, shear = load.at(x, self._base - y)
            xx, zz = (ratio * (horizontal - column) for ratio in lateral)
            stress[below] += np.column_stack([xx, vertical - column, zz, shear])

    def _top(self, points: Floats, cells: Ints | None) -> Floats:
        """The surface's elevation over the points."""
        surface = self.terrain.surface
        assert surface
        return surface.at(self._inside(points, cells) if surface.relief else points[:, 0])

    def _inside(self, points: Floats, cells: Ints | None) -> Floats:
        """The points' x, moved to their own side of an upright contact or cliff."""
        x = points[:, 0]
        return x if cells is None else x + 1e-6 * (self._grid.centers[cells, 0] - x)

    def _loads_on_base(self, x: Floats, top: Floats) -> list[Floats]:
        """The effective weight of the beds up to the `top`, and the pore pressure if there is a table."""
        base = np.column_stack([x, np.full(len(x), self._base)])
        weight = self._beds.integral(self._unit_weights, base[:, 1], top)
        return (
            [weight - self._water.buoyancy(base, top), self._water.pressure(base)]
            if self._water
            else [weight]
        )

    @cached_property
    def _table(self) -> Surface:
        return (
            Surface.level(0)
            if self._water is None or self._water.table is None
            else Surface(self._water.table)
        )

    @cached_property
    def _base(self) -> float:
        """The elevation beneath which neither the surface nor the water table is uneven."""
        assert self.terrain.surface
        return min(self.terrain.surface.lowest, self._table.lowest if self._table.relief else np.inf)

    @cached_property
    def _hills(self) -> list[SpreadLoad]:
        """Those of `_loads_on_base`; none under level ground."""
        model, grid, surface, table = self._model, self._grid, self.terrain.surface, self._table
        heaviest = self._unit_weights[self._beds.materials].max()
        if surface is None or not (surface.relief or table.relief) or not heaviest:
            return []
        relief, mirrors = max(surface.relief, table.relief), []
        x = np.append(surface.uneven_part[:, 0], table.uneven_part[:, 0])
        ends = x.min() - relief, x.max() + relief
        if not model.has_far_field:
            ends = grid.points[:, 0].min(), grid.points[:, 0].max()
            held = grid.points[grid.side_nodes(symmetry_sides(model, grid)), 0]
            mirrors = [end for end in ends if (np.abs(held - end) < 1e-6 * grid.size).all(axis=1).any()]
        line, x = surface.between(*ends), np.setdiff1d(table.between(*ends)[1:-1, 0], surface.points[:, 0])
        line = np.insert(line, np.searchsorted(line[:, 0], x), np.column_stack([x, surface.at(x)]), axis=0)
        # Between its corners the line may pass from one bed into another, or under water.
        pieces = np.ceil(50 * np.abs(np.diff(line[:, 1])) / relief).clip(min=1)
        along = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), np.arange(len(line)))
        x, y = (np.interp(along, np.arange(len(line)), values) for values in line.T)
        spread = []
        for load, k in zip(
            self._loads_on_base(x, y), (self._ratios[far_material(model, grid), 0], 1), strict=False
        ):
            tolerance = 1e-4 * relief
            while len(kept := simplified(np.column_stack([x, load / heaviest]), tolerance)) > _MOST_KINKS:
                tolerance *= 1.5
            spread.append(SpreadLoad(kept * [1, heaviest], k, tuple(mirrors)))
        return spread

    def _has_steep_contacts(self) -> bool:
        """Whether ground of two weights or horizontal stresses meets anywhere but on a level."""
        if not self._model.regions:
            return False
        grid, standing = self._grid, self.terrain.standing
        kinds = np.unique(
            np.column_stack([self._unit_weights, self._ratios[:, ::2]]), axis=0, return_inverse=True
        )
        kind = kinds[1].ravel()[self._materials]
        sides = np.flatnonzero(grid.twins >= 0)
        own, other = grid.cell_of(sides), grid.across(sides)
        contacts = sides[(kind[own] > kind[other]) & standing[own] & standing[other]]
        rises = np.ptp(grid.points[grid.side_nodes(contacts), 1], axis=1)
        return bool((rises > LEVEL_TOLERANCE * grid.size).any())

    @cached_property
    def _beds(self) -> Beds:
        return far_beds(self._model, self._grid)

    @cached_property
    def _materials(self) -> Ints:
        return cell_materials(self._model, self._grid)

    @cached_property
    def _unit_weights(self) -> Floats:
        return np.array([material.unit_weight for material in self._model.materials.values()])

    @cached_property
    def _ratios(self) -> Floats:
        """(materials, 3): k, k along the tunnel, and the locked-in stress."""
        given, ratios = self._model.in_situ, np.zeros((len(self._model.materials), 3))
        if isinstance(given, DepthStress):
            for row, material in zip(ratios, self._model.materials.values(), strict=True):
                k = given.k if material.k is None else material.k
                locked_in = given.locked_in if material.locked_in is None else material.locked_in
                row[:] = k, k if given.k_zz is None else given.k_zz, locked_in
        return ratios

    @cached_property
    def _contacts(self) -> Floats:
        """(k, 5): straight pieces x0, y0, x1, y1, and how much heavier it is on their left than right."""
        grid = self._grid
        excess = (
            self._unit_weights[self._materials]
            - self._unit_weights[self._beds.material_at(grid.centers[:, 1])]
        )
        excess[~self.terrain.standing] = 0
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
