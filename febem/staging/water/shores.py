"""What each boundary of the ground is to water: a drain, the open surface, a sealed wall or a cut edge."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError
from febem.fem.sides import frames
from febem.mesh import FREE, chains, outer_sides, parts
from febem.mesh.boundaries import boundary_sides, exposed, facing
from febem.seepage.hydrostatic import Hydrostatic
from febem.staging.far_field import LEVEL_TOLERANCE

if TYPE_CHECKING:
    from febem.staging.configuration import Configuration
    from febem.staging.discrete_model import DiscreteModel

NO_SIDES: Ints = np.empty(0, np.int32)
_UPRIGHT = 0.7  # a normal with more than this along x


class Shores:
    """Those of `config`. `start` are those in situ, unless these are, and `drains` the names in force."""

    def __init__(
        self,
        discrete: DiscreteModel,
        start: Shores | None,
        config: Configuration,
        at_rest: Hydrostatic,
        drains: list[str],
        path: str,
    ) -> None:
        self._discrete, self._grid, self._config = discrete, discrete.grid, config
        self._start_shores = start
        self._start: Configuration = start._config if start else config
        self._at_rest, self._slack = at_rest, LEVEL_TOLERANCE * discrete.grid.size
        self.drains = {
            name: boundary_sides(self._grid, name, config.active, f"{path}.drains") for name in drains
        }
        for name in config.stage.drains:
            if not len(self.drains[name]):
                raise ModelError(
                    f'{path}.drains: "{name}" is nowhere a wall, an edge or a line in the ground at this '
                    "stage. Excavate it in this stage or an earlier one."
                )
            if np.isin(self.drains[name], discrete.far_field_sides).any():
                raise ModelError(
                    f'{path}.drains: "{name}" is joined to the far field, so it is not an edge of the '
                    "ground. For a finite block, set ground.far_field = false."
                )
        self.drained = np.concatenate([NO_SIDES, *self.drains.values()])

    def depth(self, points: Floats) -> Floats:
        """The pressure head at rest; negative above the table, and exactly zero on it."""
        depth = self._at_rest.head(points) - self._at_rest.elevation(points)
        return np.where(np.abs(depth) <= self._slack, 0.0, depth)

    @cached_property
    def surface(self) -> Ints:
        """The sides that are open to the air or to standing water, and are not pumped dry."""
        grid, active = self._grid, self._config.active
        sides = np.concatenate([self._rim, facing(grid, np.flatnonzero(self._open_cells))])
        return np.setdiff1d(sides[active[grid.cell_of(sides)]], self._pumped).astype(np.int32)

    @cached_property
    def walls(self) -> Ints:
        """The sides of excavations that neither drain nor are flooded."""
        grid, active = self._grid, self._config.active
        sides = np.concatenate([facing(grid, np.flatnonzero(~active)), self._pressed_walls])
        sides = sides[active[grid.cell_of(sides)]]
        return np.setdiff1d(sides, np.concatenate([self.surface, self.drained])).astype(np.int32)

    @cached_property
    def propped(self) -> Ints:
        """The bare walls of regions that are partly released, on which the water still presses."""
        grid, config = self._grid, self._config
        cells = np.concatenate([NO_SIDES, *(grid.regions[name] for name in config.stage.release)])
        return np.setdiff1d(np.intersect1d(facing(grid, cells), self.walls), self.lined).astype(np.int32)

    @cached_property
    def lined(self) -> Ints:
        """The sides that have a liner."""
        linings = [each.placement.lining for each in self._config.supports.values()]
        return np.concatenate([NO_SIDES, *(lining.sides for lining in linings if lining)])

    def named(self, key: str) -> Ints:
        """The sides in `water.fixed_head` or `water.impermeable`."""
        names, active = getattr(self._discrete.model.water, key), self._config.active
        return np.concatenate(
            [NO_SIDES, *(boundary_sides(self._grid, each, active, f"water.{key}") for each in names)]
        )

    @cached_property
    def lids(self) -> Ints:
        """Restrained edges that face up, which water crosses as it does the surface."""
        edges = np.setdiff1d(self._edges, self._planes_of_symmetry)
        return edges[self._inward(edges)[:, 1] < -_UPRIGHT]

    @cached_property
    def feeding_edges(self) -> Ints:
        """Restrained edges that stand for more ground: not the base, nor a plane through the works."""
        grid, config = self._grid, self._config
        if self._discrete.model.has_far_field:
            return NO_SIDES
        edges = np.setdiff1d(self._edges, np.concatenate([self.drained, self.lids, self._planes_of_symmetry]))
        x, y = self._inward(edges).T
        groups = [x > _UPRIGHT, x < -_UPRIGHT] + [(np.abs(x) <= _UPRIGHT) & (y > 0)] * (
            self._at_rest.table is None
        )
        works = np.concatenate([self.drained, self.walls, facing(grid, np.flatnonzero(~config.original))])
        reached = grid.origins[grid.side_nodes(works)]
        runs = [run for group in groups for run, _ in chains(grid, edges[group])]
        apart = [run for run in runs if not np.isin(grid.origins[grid.side_nodes(run)], reached).any()]
        return np.concatenate([NO_SIDES, *apart])

    @cached_property
    def _planes_of_symmetry(self) -> Ints:
        restraints, active = self._discrete.model.restraints, self._config.active
        names = [name for each in restraints if each.fix == "symmetry" for name in each.boundaries]
        return np.concatenate([NO_SIDES, *(boundary_sides(self._grid, name, active, "") for name in names)])

    @cached_property
    def _outer(self) -> Ints:
        if self._start_shores:
            return self._start_shores._outer
        return np.setdiff1d(outer_sides(self._grid), self._discrete.far_field_sides)

    @cached_property
    def _is_restrained(self) -> Bools:
        grid, everything = self._grid, np.ones(len(self._grid.cells), bool)
        names = [name for each in self._discrete.model.restraints for name in each.boundaries]
        held = [boundary_sides(grid, name, everything, "restraints") for name in names]
        return np.isin(self._outer, np.concatenate([self._discrete.symmetry.sides, *held]))

    @cached_property
    def _edges(self) -> Ints:
        return self._outer[self._is_restrained & self._config.active[self._grid.cell_of(self._outer)]]

    @cached_property
    def _rim(self) -> Ints:
        """The mesh's own part of the ground surface."""
        return np.setdiff1d(self._outer[~self._is_restrained], self._pressed_walls)

    @cached_property
    def _pressed_walls(self) -> Ints:
        """Openings that were never meshed: holes, and notches that have a roof."""
        grid, pressed = self._grid, self._config.pressed
        runs = [run for run, _ in chains(grid, pressed[grid.twins[pressed] == FREE])]
        walls = [run for run in runs if (self._inward(run)[:, 1] > 0.1).any()]
        return np.concatenate([NO_SIDES, *walls])

    @cached_property
    def _open_cells(self) -> Bools:
        """Empty cells that were never ground, or into which standing water runs."""
        grid, empty = self._grid, ~self._config.active
        if self._at_rest.table is None or not empty.any():
            return empty & ~self._start.active
        labels, _ = parts(grid, empty)
        rim = self._rim[empty[grid.cell_of(self._rim)]]
        sunk = rim[(self.depth(grid.points[grid.side_nodes(rim)]) > 0).any(axis=1)]
        pumped = labels[grid.across(self._pumped[grid.twins[self._pumped] >= 0])]
        flooded = np.setdiff1d(labels[grid.cell_of(sunk)], pumped)
        return empty & (~self._start.active | np.isin(labels, flooded))

    @cached_property
    def _pumped(self) -> Ints:
        """The drains, less those that run down the ground's surface into tailwater."""
        grid, table = self._grid, self._at_rest.table
        tailwater = [NO_SIDES]
        if table is not None and np.ptp(table[:, 1]):
            for run, _ in chains(grid, np.intersect1d(self.drained, self._outer)):
                points = grid.points[grid.side_nodes(run)]
                depth = self.depth(points)
                is_lower = (self._at_rest.head(points)[depth > 0] < table[:, 1].max() - self._slack).all()
                if depth.min() <= 0 and is_lower and not (self._inward(run)[:, 1] > 0.1).any():
                    tailwater.append(run)
        return np.setdiff1d(exposed(grid, self.drained, self._config.active), np.concatenate(tailwater))

    @cached_property
    def tailwater(self) -> Ints:
        """The drains on the surface, which keep the water that stands against them."""
        return np.setdiff1d(exposed(self._grid, self.drained, self._config.active), self._pumped)

    def _inward(self, sides: Ints) -> Floats:
        return frames(self._grid, sides, np.zeros(1)).normal[:, 0]
