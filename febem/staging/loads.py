"""Loads, counted from the in-situ state.

Rock that loses its neighbour loses the in-situ traction between them. The loads at a stage's end
therefore follow from its configuration alone, and an elastic result cannot depend on the order of digging.
Where the in-situ stress is not in equilibrium as it is stated, the ground bears its own weight instead.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.boundary_region import rim_sides
from febem.elements.solid import gauss_coordinates
from febem.fem.fields import displacement_field
from febem.fem.sides import LOAD_POINTS, add_side_forces, frames
from febem.mesh import FREE, free_sides
from febem.mesh.boundaries import exposed, facing
from febem.staging.configuration import Configuration
from febem.staging.discrete_model import DiscreteModel
from febem.staging.rock_mass import Dug, GroundState, RockMass
from febem.staging.snapshot import Walls
from febem.staging.water.loads import add_in_situ_water_forces, add_water_forces, make_effective, wall_excess

_ISOTROPIC = np.array([1.0, 1.0, 1.0, 0.0])


class Excavation(NamedTuple):
    """What a region exerted on the rock that remains, just before it was dug."""

    forces: Floats  # (2 × nodes,)
    sides: Ints  # (k,): its wall
    stress: Floats  # (k, 3, 4): its own stress there; NaN where that is not known
    passed: Floats = np.empty(0)  # the part of `forces` that reached the wall through other dug rock


def balanced_forces(
    discrete: DiscreteModel, config: Configuration, rock: RockMass, on: Bools, size: int
) -> Floats:
    """The nodal forces that the `rock`, made of the cells `on`, must supply to be in equilibrium."""
    forces = np.zeros(size)
    settles = discrete.in_situ.settles
    if settles:
        _add_surroundings(discrete, config, rock, on, forces)
    else:
        rock.add_in_situ_forces(forces)
        _add_lost_traction(discrete, config, on, forces)
    add_pressures(discrete, config, on, forces)
    if config.water:
        add_water_forces(discrete, config, rock, on, forces)
    if any(not len(family.region.cells) for family in rock.boundaries):
        _add_far_loads(discrete, config.surface_load.strips, config.new_table, forces)
    cells = rock.solids.cells
    is_heavy = settles and discrete.model.has_gravity
    weighs = np.where(
        config.original[cells],
        is_heavy and discrete.in_situ.terrain.standing[cells],
        discrete.model.fill_has_weight,
    )
    if is_heavy and len(rim := np.intersect1d(_curved_rim_cells(discrete), cells)):
        _add_balanced_weight(discrete, config, rock, rim, forces)
        weighs &= ~np.isin(cells, rim)
    if weighs.any():
        rock.solids.add_weight(discrete.unit_weights[config.material[cells]] * weighs, forces)
    return forces


def add_wall_loads(discrete: DiscreteModel, config: Configuration, on: Bools, forces: Floats) -> None:
    """Add the pressures on the cells `on`, less the in-situ traction that their walls have lost."""
    add_pressures(discrete, config, on, forces)
    _add_lost_traction(discrete, config, on, forces)


def add_pressures(discrete: DiscreteModel, config: Configuration, on: Bools, forces: Floats) -> None:
    """Add the pressures and surcharges on the cells `on`."""
    grid = discrete.grid
    pressed = on[grid.cell_of(config.pressed)]
    pressure = np.broadcast_to(config.pressure[pressed, None, None] * _ISOTROPIC, (pressed.sum(), 3, 4))
    add_side_forces(grid, config.pressed[pressed], pressure, forces)
    if len(config.surface_load.sides):
        config.surface_load.add_forces(grid, on, forces)


def _add_lost_traction(discrete: DiscreteModel, config: Configuration, on: Bools, forces: Floats) -> None:
    grid = discrete.grid
    edges = config.pressed[grid.twins[config.pressed] == FREE]
    bared = np.concatenate([facing(grid, np.flatnonzero(~config.original)), edges])
    _add_in_situ_traction(discrete, bared[(on & config.original)[grid.cell_of(bared)]], -1, forces)


def _add_surroundings(
    discrete: DiscreteModel, config: Configuration, rock: RockMass, on: Bools, forces: Floats
) -> None:
    """Add the in-situ traction of the ground that has no cells: beyond the mesh, and in boundary elements."""
    grid = discrete.grid
    lost = np.concatenate([discrete.in_situ.freed, config.pressed, discrete.fault_sides])
    edges = np.setdiff1d(free_sides(grid), lost)
    _add_in_situ_traction(discrete, edges[(on & config.original)[grid.cell_of(edges)]], 1, forces)
    for family in rock.boundaries:
        _add_in_situ_traction(discrete, rim_sides(grid, family.region.cells), -1, forces)
    if config.water and discrete.in_situ.holds_water:
        add_in_situ_water_forces(discrete, config, rock, forces)


def _curved_rim_cells(discrete: DiscreteModel) -> Ints:
    """Those with a curved side on the far field."""
    grid = discrete.grid
    start, end, middle = grid.points[grid.side_nodes(discrete.far_field_sides)].transpose(1, 0, 2)
    bulges = np.linalg.norm(start + end - 2 * middle, axis=1) > 1e-6 * np.linalg.norm(end - start, axis=1)
    return discrete.far_field_cells[bulges]


def _add_balanced_weight(
    discrete: DiscreteModel, config: Configuration, rock: RockMass, cells: Ints, forces: Floats
) -> None:
    """Add the weight that curved cells' total in-situ stress bears, which quadrature would miss a little."""
    grid, rim = discrete.grid, rim_sides(discrete.grid, cells)
    inside, around = (
        discrete.initial_stress,
        discrete.in_situ.along(rim, frames(grid, rim, LOAD_POINTS).position),
    )
    if config.water:
        water = config.water.start.pore_water
        inside = inside + water.in_cells()[..., None] * _ISOTROPIC
        around += water.along(rim, LOAD_POINTS)[..., None] * _ISOTROPIC
    rock.solids.add_forces_of(
        inside[rock.solids.cells] * np.isin(rock.solids.cells, cells)[:, None, None], forces
    )
    add_side_forces(grid, rim, -around, forces)


def _add_far_loads(discrete: DiscreteModel, strips: Floats, table: Floats, forces: Floats) -> None:
    """The far field pushes as intact ground would, and resists only the movement beyond that."""
    if len(strips) == len(table) == 0:
        return
    grid, far, sides = discrete.grid, discrete.boundary_regions[-1], discrete.far_field_sides
    points = frames(grid, sides, LOAD_POINTS).position
    add_side_forces(
        grid, sides, far.intact_field(strips, table, points.reshape(-1, 2))[1].reshape(-1, 3, 4), forces
    )
    moved = far.intact_field(strips, table, grid.points[far.nodes])[0]
    forces[displacement_field(grid).unknowns(far.nodes[None])[0]] += (
        far.super_element.stiffness @ moved.ravel()
    )


def excavation(
    discrete: DiscreteModel, before: Configuration, state: GroundState, config: Configuration, region: str
) -> Excavation:
    """That of a region which `config` digs."""
    dug = np.zeros(len(config.material), bool)
    dug[config.dug[region]] = True
    # Fill of the stage before has a past by now.
    before = before.repeated()
    # A fault between two regions that are dug at once goes with the one on its left.
    left, right = discrete.fault_cells.T
    rock = RockMass(
        discrete, before, state, discrete.laws, Dug(dug, dug[left] | (dug[right] & config.intact[left]))
    )
    carried = np.zeros(discrete.grid.points.size)
    for family in rock.families:
        family.add_committed_forces(carried)
    forces = balanced_forces(discrete, before, rock, dug, len(carried)) - carried
    if not discrete.in_situ.settles:
        wall = facing(discrete.grid, np.flatnonzero(dug & before.original))
        wall = wall[(before.original & ~dug)[discrete.grid.cell_of(wall)]]
        # Two regions that are dug at once take their traction on each other from one side, so it cancels.
        own = ~config.original[discrete.grid.cell_of(wall)] & (discrete.grid.twins[wall] < wall)
        _add_in_situ_traction(discrete, wall[~own], 1, forces)
        _add_in_situ_traction(discrete, discrete.grid.twins[wall[own]], -1, forces)
    if before.water:
        make_effective(discrete, before, dug, forces)
    wall = facing(discrete.grid, np.flatnonzero(dug))
    wall = wall[config.intact[discrete.grid.cell_of(wall)]]
    return Excavation(forces, wall, _stress_across(discrete, before, state, wall))


def _stress_across(discrete: DiscreteModel, config: Configuration, state: GroundState, sides: Ints) -> Floats:
    """(k, 3, 4) at the sides' nodes: in-situ stress, plus a linear fit to its change in the cell beyond."""
    grid, twins = discrete.grid, discrete.grid.twins[sides]
    cells, points = grid.cell_of(twins), grid.points[grid.side_nodes(sides)]
    original = config.original[cells, None, None]
    change = state.cells.stress[cells] - discrete.initial_stress[cells] * original
    offsets = np.concatenate([gauss_coordinates(grid)[cells], points], axis=1) - grid.centers[cells, None]
    basis = np.insert(offsets / np.abs(offsets).max(axis=(1, 2), keepdims=True), 0, 1, axis=2)
    basis[grid.is_triangle[cells], 3] = 0
    stress = basis[:, 4:] @ np.linalg.pinv(basis[:, :4]) @ change
    stress += discrete.in_situ.along(twins, points) * original
    if state.displacement.any():
        stress[(discrete.in_boundary_region & config.original)[cells]] = np.nan
    return stress


def known_walls(
    discrete: DiscreteModel, config: Configuration, lined: Ints, unreleased: dict[str, Excavation]
) -> Walls:
    """The exposed sides that no restraint, liner or far field acts on."""
    grid = discrete.grid
    sides = np.concatenate([free_sides(grid), facing(grid, np.flatnonzero(~config.active))])
    sides = exposed(grid, sides[config.active[grid.cell_of(sides)]], config.active)
    sides = np.setdiff1d(sides, np.concatenate([discrete.far_field_sides, lined]))
    sides = sides[
        ~np.isin(grid.side_nodes(sides)[:, 2], displacement_field(grid).owners(config.fixed)[0])
    ].astype(np.int32)
    stress = discrete.in_situ.along(sides, grid.points[grid.side_nodes(sides)])
    stress[(grid.twins[sides] != FREE) | ~config.original[grid.cell_of(sides)]] = 0
    stress[np.isin(sides, discrete.in_situ.freed)] = 0
    _, own, pressed = np.intersect1d(sides, config.pressed, return_indices=True)
    stress[own] = config.pressure[pressed, None, None] * _ISOTROPIC
    stress[..., 1] += config.surface_load.pressure_on(grid, sides)[:, None]
    for region, held in unreleased.items():
        _, own, theirs = np.intersect1d(sides, held.sides, return_indices=True)
        stress[own] += (1 - config.stage.release[region]) * held.stress[theirs]
    if config.water:
        stress += wall_excess(discrete, config, sides)
    known = np.isfinite(stress).all(axis=(1, 2))
    if passing := {region: held for region, held in unreleased.items() if len(held.passed)}:
        passed = sum((1 - config.stage.release[region]) * held.passed for region, held in passing.items())
        noise = 1e-4 * max(np.abs(held.forces).max() for held in passing.values())
        known &= (np.abs(passed).reshape(-1, 2)[grid.side_nodes(sides)[:, 2]] <= noise).all(axis=1)
    return Walls(sides[known], stress[known])


def _add_in_situ_traction(discrete: DiscreteModel, sides: Ints, sign: int, forces: Floats) -> None:
    stress = discrete.in_situ.along(sides, frames(discrete.grid, sides, LOAD_POINTS).position)
    add_side_forces(discrete.grid, sides, sign * stress, forces)
