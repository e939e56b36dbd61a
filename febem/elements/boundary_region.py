"""The far field, or a finite elastic region, joined to the mesh as one nonsymmetric element."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem import Boundary, SuperElement, field_values
from febem.bem.surface_loads import strip_field
from febem.elements.consolidation import confined_response, consolidation
from febem.fem.family import ElementFamily
from febem.fem.fields import Field
from febem.geometry.beds import Beds
from febem.geometry.ground_surface import Surface, stated_surface
from febem.linalg import Block, multiply
from febem.materials import compliance
from febem.mesh import FREE, Grid
from febem.model import Description, Material


class BoundaryState(NamedTuple):
    """The far field (`cells` is empty) or a finite boundary element region, as `febem.bem` takes it."""

    cells: Ints
    material: int
    nodes: Ints  # (m,) in the grid
    elements: Ints  # (e, 3) in `nodes`
    displacement: Floats  # (m, 2), before the datum's shift, and less what surcharges do to intact ground
    tractions: Floats  # (e, 3, 2): those of that displacement
    surcharges: Floats = np.empty((0, 3))  # rows of from, to and pressure
    settled: Floats = np.empty((0, 2))  # (m, 2) or none: the movement into in-situ equilibrium
    settled_tractions: Floats = np.empty((0, 3, 2))
    water_table: Floats = np.empty((0, 2))  # a new one, which acts on intact ground as surcharges do


@dataclass(frozen=True, eq=False)
class BoundaryRegion:
    """`cells` are those that it replaces: none for the far field. `nodes` are its boundary's, in the grid."""

    model: Description
    grid: Grid
    cells: Ints
    material: int
    nodes: Ints
    elements: Ints  # (e, 3) in `nodes`
    beds: Beds | None = None  # of the far field, for a load on all its surface

    @classmethod
    def outside(
        cls, model: Description, grid: Grid, interface: Ints, material: int, beds: Beds
    ) -> BoundaryRegion:
        """The ground beyond the interface."""
        edges = grid.side_nodes(interface)[:, [1, 0, 2]]
        return cls(model, grid, np.empty(0, np.int32), material, *_numbered(edges), beds)

    @classmethod
    def replacing(cls, model: Description, grid: Grid, cells: Ints, material: int) -> BoundaryRegion:
        """The region that the cells cover."""
        return cls(model, grid, cells, material, *_numbered(grid.side_nodes(rim_sides(grid, cells))))

    @cached_property
    def boundary(self) -> Boundary:
        """Its boundary, `levelled`."""
        infinite = len(self.cells) == 0
        surface = 0.0 if self._slope else self.model.ground.surface if infinite else None
        points = self.levelled(self.grid.points[self.nodes])
        return Boundary(points, self.elements, compliance(self._rock), infinite, surface)

    @cached_property
    def super_element(self) -> SuperElement:
        """Assembled once, for all stages."""
        return SuperElement(self.boundary)

    def levelled(self, points: Floats) -> Floats:
        """Where points (p, 2) lie once the far field under a profile is sheared into a half-plane."""
        return points - self._slope.at(points[:, :1]) * [0, 1] if self._slope else points

    def state(
        self, displacement: Floats, settled: Floats, surcharges: Floats, water_table: Floats
    ) -> BoundaryState:
        """Under the grid's `displacement` (nodes, 2) since it `settled`."""
        strips = surcharges[: 0 if len(self.cells) else None]
        own = (
            displacement[self.nodes] - self.intact_field(strips, water_table, self.grid.points[self.nodes])[0]
        )
        tractions = self.super_element.tractions
        before = (settled[self.nodes], tractions(settled[self.nodes])) if len(settled) else ()
        return BoundaryState(
            self.cells, self.material, self.nodes, self.elements, own, tractions(own), strips, *before
        )._replace(water_table=water_table)

    def changes(self, state: BoundaryState, points: Floats) -> tuple[Floats, Floats]:
        """Displacement (p, 2) before the datum's shift, and stress (p, 4) beyond that which was stated."""
        places = self.levelled(points)
        moved, stress = field_values(self.boundary, state.displacement, state.tractions, places)
        if len(state.settled):
            stress += field_values(self.boundary, state.settled, state.settled_tractions, places)[1]
        pushed, pressed = self.intact_field(state.surcharges, state.water_table, points)
        return moved + pushed, self._with_zz(stress) + pressed

    def displacement_at(self, state: BoundaryState, points: Floats) -> Floats:
        """(p, 2) inside the region."""
        return self.changes(state._replace(settled=state.settled[:0]), points)[0]

    def intact_field(self, strips: Floats, water_table: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The displacement (p, 2) and stress (p, 4) that loads and a new table would give with no mesh."""
        moved, stress = self._surcharge_field(strips, points)
        if len(water_table) == 0:
            return moved, stress
        assert self.beds
        sinking, confined = consolidation(self.model, self.beds, water_table, points)
        return moved + sinking, stress + confined

    def _surcharge_field(self, strips: Floats, points: Floats) -> tuple[Floats, Floats]:
        if len(strips) == 0:
            return np.zeros_like(points), np.zeros((len(points), 4))
        surface, is_finite = stated_surface(self.model.ground), np.isfinite(strips[:, 0])
        assert surface and self.beds and self.boundary.surface is not None
        below = self.levelled(points) - [0, self.boundary.surface]
        moved, stress = strip_field(self.boundary.compliance, strips[is_finite], below)
        sinking, confined = _confined(self.model, self.beds, points[:, 1], surface.lowest)
        endless = strips[~is_finite, 2].sum()
        return moved + endless * sinking, self._with_zz(stress) + endless * confined

    @property
    def _rock(self) -> Material:
        return list(self.model.materials.values())[self.material]

    def _with_zz(self, stress: Floats) -> Floats:
        xx, yy, xy = stress.T
        return np.column_stack([xx, yy, self._rock.poisson * (xx + yy), xy])

    @cached_property
    def _slope(self) -> Surface | None:
        """The profile beyond the mesh, and a straight line across it."""
        surface = stated_surface(self.model.ground)
        if len(self.cells) or surface is None or self.model.ground.profile is None:
            return None
        points = self.grid.points[self.nodes]
        ends = points[np.setxor1d(self.elements[:, 0], self.elements[:, 1])]
        return surface.with_stretch(ends[np.argsort(ends[:, 0])]) if len(ends) else surface


def rim_sides(grid: Grid, cells: Ints) -> Ints:
    """The cells' own sides round them."""
    sides = grid.sides_of(cells).ravel()
    twins = grid.twins[sides]
    return sides[(twins == FREE) | ((twins >= 0) & ~np.isin(grid.cell_of(twins), cells))]


def _confined(model: Description, beds: Beds, y: Floats, top: float) -> tuple[Floats, Floats]:
    """Displacement (p, 2) from that at `top`, and stress (p, 4), under a unit load on all the surface."""
    strains, stress = confined_response(model)
    return beds.integral(strains, y, top), stress[beds.material_at(y)]


def _numbered(edges: Ints) -> tuple[Ints, Ints]:
    nodes, elements = np.unique(edges, return_inverse=True)
    return nodes, elements.reshape(-1, 3).astype(np.int32)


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
