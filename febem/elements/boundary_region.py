"""The far field, or a finite elastic region, joined to the mesh as one nonsymmetric element."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem import Boundary, SuperElement, field_values
from febem.fem.family import ElementFamily
from febem.fem.fields import Field
from febem.linalg import Block, multiply
from febem.materials import compliance
from febem.mesh import FREE, Grid
from febem.model import Description


class BoundaryState(NamedTuple):
    """The far field (`cells` is empty) or a finite boundary element region, as `febem.bem` takes it."""

    cells: Ints
    material: int
    nodes: Ints  # (m,) in the grid
    elements: Ints  # (e, 3) in `nodes`
    displacement: Floats  # (m, 2), before the datum's shift
    tractions: Floats  # (e, 3, 2): the change since the in-situ state


@dataclass(frozen=True, eq=False)
class BoundaryRegion:
    """`cells` are those that it replaces: none for the far field. `nodes` are its boundary's, in the grid."""

    cells: Ints
    material: int
    nodes: Ints
    boundary: Boundary

    @classmethod
    def outside(cls, model: Description, grid: Grid, interface: Ints, material: int) -> BoundaryRegion:
        """The ground beyond the interface."""
        edges = grid.side_nodes(interface)[:, [1, 0, 2]]
        return cls._bounded_by(edges, model, grid, np.empty(0, np.int32), material)

    @classmethod
    def replacing(cls, model: Description, grid: Grid, cells: Ints, material: int) -> BoundaryRegion:
        """The region that the cells cover."""
        sides = grid.sides_of(cells).ravel()
        twins = grid.twins[sides]
        rim = sides[(twins == FREE) | ((twins >= 0) & ~np.isin(grid.cell_of(twins), cells))]
        return cls._bounded_by(grid.side_nodes(rim), model, grid, cells, material)

    @classmethod
    def _bounded_by(
        cls, edges: Ints, model: Description, grid: Grid, cells: Ints, material: int
    ) -> BoundaryRegion:
        nodes, elements = np.unique(edges, return_inverse=True)
        infinite = len(cells) == 0
        boundary = Boundary(
            grid.points[nodes],
            elements.reshape(-1, 3).astype(np.int32),
            compliance(list(model.materials.values())[material]),
            infinite,
            model.ground.surface if infinite else None,
        )
        return cls(cells, material, nodes, boundary)

    @cached_property
    def super_element(self) -> SuperElement:
        """Assembled once, for all stages."""
        return SuperElement(self.boundary)

    def state(self, displacement: Floats) -> BoundaryState:
        """Under the grid's `displacement` (nodes, 2)."""
        own = displacement[self.nodes]
        tractions = self.super_element.tractions(own)
        return BoundaryState(self.cells, self.material, self.nodes, self.boundary.elements, own, tractions)

    def displacement_at(self, state: BoundaryState, points: Floats) -> Floats:
        """(p, 2) inside the region."""
        return field_values(self.boundary, state.displacement, state.tractions, points)[0]


class BoundaryElements(ElementFamily):
    """A region as the solver sees it, starting from the grid's `displacement`."""

    history: Floats  # the displacement of its nodes

    def __init__(self, region: BoundaryRegion, field: Field, displacement: Floats) -> None:
        self.region = region
        self.unknowns = field.unknowns(region.nodes[None])
        self.matrices = region.super_element.stiffness[None]
        self.symmetric = np.zeros(1, bool)
        self.history = self._trial = displacement[region.nodes].ravel()
        local = np.arange(self.unknowns.size, dtype=np.int32)[None]
        self._alone = [Block(local, self.matrices, self.symmetric)]

    def add_forces(self, increment: Floats, viscosity: float, forces: Floats) -> int:
        self._trial = self.history + increment[self.unknowns[0]]
        forces[self.unknowns[0]] += multiply(self._alone, self._trial)
        return 0

    def add_committed_forces(self, forces: Floats) -> None:
        forces[self.unknowns[0]] += multiply(self._alone, self.history)

    def commit(self) -> None:
        self.history = self._trial
