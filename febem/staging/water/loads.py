"""The forces of water, counted from the in-situ state like all loads.

Total stress is in equilibrium, and is the solver's effective stress plus the pore pressure. So a change in
pressure loads the cells and faults, and a wall that is dug loses the water's part of its traction too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.boundary_region import rim_sides
from febem.fem.sides import LOAD_POINTS, add_side_forces, frames
from febem.mesh import FREE
from febem.mesh.boundaries import facing
from febem.reference.cells import LINE_NODES

if TYPE_CHECKING:
    from febem.staging.configuration import Configuration
    from febem.staging.discrete_model import DiscreteModel
    from febem.staging.rock_mass import RockMass

_ISOTROPIC = np.array([1.0, 1.0, 1.0, 0.0])


def add_water_forces(
    discrete: DiscreteModel, config: Configuration, rock: RockMass, on: Bools, forces: Floats
) -> None:
    """Add those on the `rock`, which is made of the cells `on`."""
    water, grid = config.water, discrete.grid
    assert water is not None
    in_cells, in_faults = water.pore_water.in_cells(), water.in_faults()
    if discrete.in_situ.holds_water:
        in_cells -= water.start.pore_water.in_cells() * config.original[:, None]
        in_faults -= water.start.in_faults() * np.all(
            config.original[discrete.fault_cells], axis=1, keepdims=True
        )
    rock.add_pore_forces(in_cells, in_faults, forces)
    sides = np.union1d(_wetted(config), _bared(discrete, config))
    sides = sides[on[grid.cell_of(sides)]]
    add_side_forces(
        grid, sides, _change_on(discrete, config, sides, LOAD_POINTS)[..., None] * _ISOTROPIC, forces
    )


def pressure_on_liners(config: Configuration) -> tuple[Ints, Floats]:
    """The lined sides, and the water's net pressure on a liner that can part: it also fills the gap."""
    water = config.water
    assert water is not None
    sides = np.unique(water.shores.lined)
    inside = water.at_rest.pressure(frames(water.pore_water.grid, sides, LOAD_POINTS).position)
    return sides, inside * np.isin(sides, _wetted(config))[:, None] - water.pore_water.along(
        sides, LOAD_POINTS
    )


def add_in_situ_water_forces(
    discrete: DiscreteModel, config: Configuration, rock: RockMass, forces: Floats
) -> None:
    """Add those that the others count from, where the in-situ state is not known to balance them."""
    assert config.water is not None
    start, grid, cells = config.water.start, discrete.grid, rock.solids.cells
    in_faults = start.in_faults() * np.all(config.original[discrete.fault_cells], axis=1, keepdims=True)
    rock.add_pore_forces(start.pore_water.in_cells() * config.original[:, None], in_faults, forces)
    rim = rim_sides(grid, cells[config.original[cells]])
    rim = rim[(grid.twins[rim] != FREE) | ~np.isin(rim, discrete.fault_sides)]
    add_side_forces(grid, rim, start.pore_water.along(rim, LOAD_POINTS)[..., None] * _ISOTROPIC, forces)


def make_effective(discrete: DiscreteModel, before: Configuration, dug: Bools, forces: Floats) -> None:
    """Leave only the effective part in the `forces` that the cells `dug` exerted on the rock round them."""
    grid, water = discrete.grid, before.water
    assert water is not None
    wall = facing(grid, np.flatnonzero(dug))
    wall = wall[(before.active & ~dug)[grid.cell_of(wall)]]
    pressure = -water.pore_water.along(wall, LOAD_POINTS)
    original = before.original[grid.cell_of(wall)] & before.original[grid.across(wall)]
    pressure += _in_situ_pressure(discrete, before, wall, LOAD_POINTS) * original[:, None]
    add_side_forces(grid, wall, pressure[..., None] * _ISOTROPIC, forces)


def wall_excess(discrete: DiscreteModel, config: Configuration, sides: Ints) -> Floats:
    """(sides, 3, 4): the effective stress on walls from water outside them, less that in the pores."""
    assert config.water is not None
    outside = _change_on(discrete, config, sides, LINE_NODES)
    outside += _in_situ_pressure(discrete, config, sides, LINE_NODES)
    excess = outside - config.water.pore_water.along(sides, LINE_NODES)
    return np.where(np.abs(excess) > 1e-9 * np.abs(outside), excess, 0)[..., None] * _ISOTROPIC


def _change_on(discrete: DiscreteModel, config: Configuration, sides: Ints, local: Floats) -> Floats:
    """(sides, k): the change in the pressure of the water outside the sides."""
    water = config.water
    assert water is not None
    standing = water.at_rest.pressure(frames(discrete.grid, sides, local).position)
    propped = np.isin(sides, water.shores.propped)[:, None]
    now = (
        np.where(propped, water.pore_water.along(sides, local), standing)
        * np.isin(sides, _wetted(config))[:, None]
    )
    lost = np.isin(sides, _bared(discrete, config))[:, None]
    return now - lost * _in_situ_pressure(discrete, config, sides, local)


def _wetted(config: Configuration) -> Ints:
    """The sides that free water presses on. In deep ground there is none but in a region being released."""
    assert config.water is not None
    shores = config.water.shores
    if config.water.at_rest.table is None:
        return shores.propped
    return np.concatenate([shores.surface, shores.tailwater, shores.propped])


def _bared(discrete: DiscreteModel, config: Configuration) -> Ints:
    """The sides that no longer have the water that pressed on them in situ."""
    grid, water = discrete.grid, config.water
    assert water is not None
    sides = [
        facing(grid, np.flatnonzero(~config.original)),
        config.pressed[grid.twins[config.pressed] == FREE],
    ]
    if water.at_rest.table is not None:
        sides.append(water.start.shores.surface)
    return np.concatenate(sides)


def _in_situ_pressure(discrete: DiscreteModel, config: Configuration, sides: Ints, local: Floats) -> Floats:
    assert config.water is not None
    counts = config.original[discrete.grid.cell_of(sides), None] & discrete.in_situ.holds_water
    return config.water.start.pore_water.along(sides, local) * counts
