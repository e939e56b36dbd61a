"""Liners, on the sides of a wall."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.beam import LinerState, beam_operator, shell_operator
from febem.elements.lines import Lines
from febem.errors import warn
from febem.fem.sides import frames
from febem.fem.stress_points import History
from febem.materials.supports.section import Section, SectionState
from febem.mesh import Grid, chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.model import Liner
from febem.reference.cells import LINE_GAUSS_3, line_shapes
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bearing import Bearing
from febem.staging.supports.liner_contact import Footings, contact_families, tether_stiffness
from febem.staging.supports.liner_nodes import Lining, add_at_nodes
from febem.staging.supports.liner_output import contact_output, section_output
from febem.staging.supports.placement import MAIN, Placement, Site
from febem.staging.supports.wall_part import SAMPLES_A_SIDE, nothing_chosen, sampled_wall

_CONTACT, _TETHER, _FOOTINGS = "contact", "tether", "footings"


@dataclass(frozen=True, eq=False)
class LinerPlacement(Placement):
    """`sides` are in order along it."""

    output = "liners"
    support: Liner
    sides: Ints
    tether: float
    footings: Footings
    bearings: list[Bearing]

    @classmethod
    def installed(
        cls, discrete: DiscreteModel, name: str, active: Bools, liners: Mapping[str, Placement], path: str
    ) -> Self:
        grid, liner = discrete.grid, discrete.model.supports[name]
        assert isinstance(liner, Liner)
        wall = np.unique(np.concatenate([wall_sides(grid, each, active, path) for each in liner.on]))
        sides = _in_order(grid, _covered(discrete, liner, wall))
        if len(sides) == 0:
            raise nothing_chosen(liner, path)
        footings = Footings.under(discrete, liner, sides, active)
        if liner.footing and len(footings.sides) == 0:
            warn(f"{path}: its footing has no effect, as the liner has no free end with ground beyond it.")
        bearings = footings.bearings(discrete, active)[0] if len(footings.sides) else []
        return cls(discrete, name, liner, sides, tether_stiffness(discrete, liner, sides), footings, bearings)

    def remaining(self, intact: Bools) -> tuple[Self, dict[str, Ints]]:
        grid, footings, bearings = self.discrete.grid, self.footings, self.bearings
        sides = _in_order(grid, self.sides[intact[grid.cell_of(self.sides)]])
        kept, standing = _places(self.sides, sides), np.flatnonzero(np.isin(footings.sides, sides))
        if bearings:
            standing = standing[footings.bearings(self.discrete, intact)[1][standing] > 0]
            footings = footings.only(standing)
            bearings = footings.bearings(self.discrete, intact)[0] if len(standing) else []
        parts = {MAIN: kept, _CONTACT: kept, _TETHER: kept, _FOOTINGS: standing}
        return replace(self, sides=sides, footings=footings, bearings=bearings), parts

    def families(self, histories: Mapping[str, History], site: Site) -> dict[str, Lines]:
        discrete, name, nodes, section = self.discrete, self.name, site.liners, Section(self.support)
        assert nodes
        moving = nodes.moving(name)
        unstressed = np.zeros((len(self.sides), 2, 5 if discrete.grid.is_revolved else 3))
        history = histories.get(MAIN) or History.virgin(unstressed, section.state_size)
        if section.has_fibres:  # the centroid moves as the concrete hardens
            forces = history.stress.copy()
            forces[..., ::2] = section.resultants(SectionState.of(history.state).stress)
            history = history._replace(stress=forces)
        beams = beam_operator(
            discrete.grid, self.sides, section, moving, nodes.turning(name), nodes.rotation.scale
        )
        if discrete.grid.is_revolved:
            beams = shell_operator(
                discrete.grid, self.sides, beams, self.support.poisson, nodes.rotation.scale
            )
        parts = {MAIN: Lines(beams, history, section if section.has_fibres else None)}
        if self.support.contact:
            before = histories.get(_CONTACT), histories.get(_TETHER)
            parts[_CONTACT], parts[_TETHER] = contact_families(
                discrete, name, self.sides, nodes, self.tether, before
            )
        if self.bearings:
            ends = moving[_places(self.sides, self.footings.sides), self.footings.corner]
            parts[_FOOTINGS] = self.footings.family(
                discrete, name, self.bearings, ends, histories.get(_FOOTINGS)
            )
        return parts

    def add_loads(self, site: Site, forces: Floats) -> None:
        if self.support.unit_weight and site.liners:
            points, weights = LINE_GAUSS_3
            frame = frames(self.discrete.grid, self.sides, points)
            areas = frame.jacobian * weights * self.discrete.grid.girth(frame.position)
            lengths = areas @ line_shapes(points)[0]
            weight = self.support.unit_weight * self.support.thickness
            add_at_nodes(site.liners.moving(self.name), lengths[..., None] * [0, -weight], forces)

    def state(self, families: Mapping[str, Lines], displacement: Floats) -> LinerState:
        state = section_output(self.support, self.sides, families[MAIN].history)
        if _CONTACT not in families:
            return state
        contact, tether = (families[part].history.stress for part in (_CONTACT, _TETHER))
        return contact_output(self.discrete.grid, state, contact, tether, self.tether)

    @property
    def lining(self) -> Lining:
        return Lining(self.sides, self.support.contact is not None)

    @property
    def softens(self) -> bool:
        liner, contact = self.support, self.support.contact
        is_brittle = liner.yields and liner.cracked_strength < liner.tensile_strength
        return is_brittle or bool(contact and (contact.cohesion or contact.tensile_strength))


def _covered(discrete: DiscreteModel, liner: Liner, wall: Ints) -> Ints:
    """The sides whose middles lie in the liner's part of the wall."""
    grid = discrete.grid
    if liner.part or liner.between:
        return np.concatenate(
            [
                chain[
                    sampled_wall(discrete, liner, chain, closed).chosen[SAMPLES_A_SIDE // 2 :: SAMPLES_A_SIDE]
                ]
                for chain, closed in chains(grid, wall)
            ]
        )
    middles = grid.points[grid.side_nodes(wall)[:, 2]]
    return wall[within_arc(discrete.symmetry.whole_wall(wall), middles, liner.arc)]


def _in_order(grid: Grid, sides: Ints) -> Ints:
    return np.concatenate([sides[:0], *(chain for chain, _ in chains(grid, sides))])


def _places(sides: Ints, some: Ints) -> Ints:
    order = np.argsort(sides)
    return order[np.searchsorted(sides, some, sorter=order)]
