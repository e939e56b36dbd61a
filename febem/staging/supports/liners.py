"""Liners, on the sides of a wall."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.beam import LinerState, add_beam_nodes, at_beam_nodes, beam_operator
from febem.elements.lines import Lines
from febem.errors import ModelError
from febem.fem.fields import DofMap
from febem.fem.stress_points import History
from febem.mesh import Grid, chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.mesh.symmetry import Symmetry
from febem.model import Liner
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.placement import Placement


@dataclass(frozen=True, eq=False)
class LinerPlacement(Placement):
    """`sides` are in order along it."""

    output = "liners"
    grid: Grid
    symmetry: Symmetry
    liner: Liner
    sides: Ints

    @classmethod
    def installed(cls, discrete: DiscreteModel, support: Liner, active: Bools, path: str) -> Self:
        grid = discrete.grid
        wall = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in support.on]))
        middles = grid.points[grid.side_nodes(wall)[:, 2]]
        sides = wall[within_arc(discrete.symmetry.whole_wall(wall), middles, support.arc)]
        if len(sides) == 0:
            raise ModelError(
                f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x."
            )
        return cls(grid, discrete.symmetry, support, _in_order(grid, sides))

    def remaining(self, intact: Bools) -> tuple[Self, Ints]:
        sides = _in_order(self.grid, self.sides[intact[self.grid.cell_of(self.sides)]])
        order = np.argsort(self.sides)
        return replace(self, sides=sides), order[np.searchsorted(self.sides, sides, sorter=order)]

    @classmethod
    def families(cls, placed: Sequence[tuple[Self, History | None]], dofs: DofMap) -> list[Lines]:
        grid, symmetry = placed[0][0].grid, placed[0][0].symmetry
        nodes = add_beam_nodes(grid, np.concatenate([each.sides for each, _ in placed]), dofs, symmetry)
        return [
            Lines(
                beam_operator(grid, each.sides, each.liner, nodes),
                history or History.virgin(np.zeros((len(each.sides), 2, 3)), 1),
            )
            for each, history in placed
        ]

    def state(self, history: History, displacement: Floats) -> LinerState:
        return LinerState(self.sides, *np.moveaxis(at_beam_nodes(history.stress), -1, 0).copy())

    @property
    def lined_sides(self) -> Ints:
        return self.sides


def _in_order(grid: Grid, sides: Ints) -> Ints:
    return np.concatenate([sides[:0], *(chain for chain, _ in chains(grid, sides))])
