"""How a liner bears on the ground other than by bond: its contact with the wall, and its footings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.beam import contact_operator
from febem.elements.bolt import spread_operator
from febem.elements.lines import Lines
from febem.fem.fields import displacement_field
from febem.fem.sides import frames
from febem.fem.stress_points import History
from febem.materials import FaultLaws
from febem.mesh import chains
from febem.model import Contact, Liner, MohrCoulomb, Plane
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bearing import Bearing, footing_bearings
from febem.staging.supports.liner_nodes import LinerNodes

_LAYER = 0.1  # of the liner's thickness: the contact is as stiff as so much rock
# Stiffer in shear is nearer to a bond, but friction alone then flips between its limits in the iterations.
_SHEAR_RATIO, _COHESIVE_SHEAR_RATIO = 0.1, 0.4
_TETHER = 1e-5  # of the radial stiffness of the ring or of the ground
_UNDER_A_FOOTING = Contact(friction=35)


def contact_families(
    discrete: DiscreteModel,
    name: str,
    sides: Ints,
    nodes: LinerNodes,
    tether: float,
    before: tuple[History | None, ...],
) -> tuple[Lines, Lines]:
    """The contact, and a tether: springs too weak to matter, which keep a smooth ring from spinning."""
    grid, liner = discrete.grid, discrete.model.supports[name]
    assert isinstance(liner, Liner) and liner.contact
    laws, numbers = _laws(discrete, liner, liner.contact), discrete.material[grid.cell_of(sides)]
    operator = contact_operator(grid, sides, nodes.moving(name), nodes.behind(name), laws.stiffness[numbers])
    contact, tethered = (
        history or History.virgin(np.zeros((len(sides), 3, 2)), laws.state_size) for history in before
    )
    return (
        Lines(operator, contact, laws, numbers, laws.symmetric[numbers]),
        Lines(operator._replace(stiffness=np.full((len(sides), 2), tether)), tethered),
    )


def tether_stiffness(discrete: DiscreteModel, liner: Liner, sides: Ints) -> float:
    """For a liner that is installed on these sides."""
    radius = float(np.ptp(discrete.symmetry.whole_wall(sides), axis=0).max()) / 2
    rock = _rock_moduli(discrete)[discrete.material[discrete.grid.cell_of(sides)]].min()
    return _TETHER * float(min(liner.young * liner.thickness / radius, rock)) / radius


class Footings(NamedTuple):
    """Those under the ends of one liner."""

    sides: Ints  # (n,): the liner's last
    corner: Ints  # (n,): 0 at that side's start, 1 at its end
    width: float

    @classmethod
    def under(cls, discrete: DiscreteModel, liner: Liner, sides: Ints, active: Bools) -> Footings:
        """A liner that can slip also stands on whatever floor its ends meet, over its own thickness."""
        grid = discrete.grid
        ends = [chain[[0, -1]] for chain, closed in chains(grid, sides) if not closed]
        last = np.concatenate([sides[:0], *(ends if liner.footing or liner.contact else ())])
        every = cls(last, np.arange(len(last)) % 2, liner.footing or liner.thickness)
        if len(last) == 0:
            return every
        on_axis = discrete.symmetry.on_line[grid.side_nodes(last)[np.arange(len(last)), every.corner]]
        grounded = every.bearings(discrete, active)[1] > (0 if liner.footing else 0.75)
        return every.only(grounded & ~on_axis.any(axis=1))

    def only(self, which: Bools | Ints) -> Footings:
        """Some of them."""
        return Footings(self.sides[which], self.corner[which], self.width)

    def bearings(self, discrete: DiscreteModel, solid: Bools) -> tuple[list[Bearing], Floats]:
        """As `footing_bearings` gives them."""
        return footing_bearings(discrete, solid, *self._ends_and_down(discrete), self.width)

    def family(
        self,
        discrete: DiscreteModel,
        name: str,
        bearings: list[Bearing],
        moving: Ints,
        history: History | None,
    ) -> Lines:
        """Each pushes and rubs on the ground, and cannot pull. `moving` (n, 2, 2) is the liner's end."""
        liner, count = discrete.model.supports[name], len(self.sides)
        assert isinstance(liner, Liner)
        down = self._ends_and_down(discrete)[1]
        rows = [
            np.hstack([np.tile(axis / 2, 2), -bearing.weights.reshape(count, -1)])
            for axis, bearing in zip((down, down[:, ::-1] * [-1, 1]), bearings, strict=True)
        ]
        ground = displacement_field(discrete.grid).unknowns(bearings[0].nodes)
        laws, numbers = (
            _laws(discrete, liner, _UNDER_A_FOOTING),
            discrete.material[discrete.grid.cell_of(self.sides)],
        )
        operator = spread_operator(
            np.hstack([moving.reshape(count, 4), ground]),
            np.stack(rows, axis=1),
            np.full(count, self.width),
            laws.stiffness[numbers],
        )
        history = history or History.virgin(np.zeros((count, 1, 2)), laws.state_size)
        return Lines(operator, history, laws, numbers, laws.symmetric[numbers])

    def _ends_and_down(self, discrete: DiscreteModel) -> tuple[Floats, Floats]:
        frame = frames(discrete.grid, self.sides, np.array([-1.0, 1.0]))
        at = np.arange(len(self.sides)), self.corner
        return frame.position[at], frame.tangent[at] * (2 * self.corner - 1)[:, None]


def _rock_moduli(discrete: DiscreteModel) -> Floats:
    return np.array([material.young for material in discrete.model.materials.values()])


def _laws(discrete: DiscreteModel, liner: Liner, contact: Contact) -> FaultLaws:
    """One for each material that may lie behind the liner."""
    strength = MohrCoulomb(
        cohesion=contact.cohesion, friction=contact.friction, tensile_strength=contact.tensile_strength
    )
    planes, ratio = [], _COHESIVE_SHEAR_RATIO if contact.cohesion else _SHEAR_RATIO
    for young in _rock_moduli(discrete).tolist():
        normal = contact.normal_stiffness or min(young, 10 * liner.young) / (_LAYER * liner.thickness)
        planes.append(Plane(normal, contact.shear_stiffness or ratio * normal, strength))
    return FaultLaws(planes)
