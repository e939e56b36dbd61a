"""Loads, counted from the in-situ state.

Rock that loses its neighbour loses the in-situ traction between them. The loads at a stage's end
therefore follow from its layout alone, and an elastic result cannot depend on the order of digging.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.analysis.boundaries import exposed, facing
from febem.analysis.layout import Layout
from febem.analysis.rock_mass import Dug, GroundState, RockMass
from febem.analysis.site import Site
from febem.analysis.snapshot import Walls
from febem.arrays import Bools, Floats, Ints
from febem.fem.sides import LOAD_POINTS, add_side_forces, frames
from febem.fem.solid import gauss_coordinates
from febem.mesh import FREE, free_sides
from febem.model import SelfWeight

_ISOTROPIC = np.array([1.0, 1.0, 1.0, 0.0])


class Excavation(NamedTuple):
    """What a region exerted on the rock that remains, just before it was dug."""

    forces: Floats  # (2 × nodes,)
    sides: Ints  # (k,): its wall
    stress: Floats  # (k, 3, 4): its own stress there; NaN where that is not known


def balanced_forces(site: Site, layout: Layout, rock: RockMass, on: Bools, size: int) -> Floats:
    """The nodal forces that the `rock`, made of the cells `on`, must supply to be in equilibrium."""
    forces = np.zeros(size)
    rock.add_in_situ_forces(forces)
    add_wall_loads(site, layout, on, forces)
    cells = rock.solids.cells
    weighs = np.where(
        layout.original[cells], isinstance(site.model.in_situ, SelfWeight), site.model.fill_has_weight
    )
    if weighs.any():
        rock.solids.add_weight(site.unit_weights[layout.material[cells]] * weighs, forces)
    return forces


def add_wall_loads(site: Site, layout: Layout, on: Bools, forces: Floats) -> None:
    """Add the pressures on the cells `on`, less the in-situ traction that their walls have lost."""
    grid, pressed = site.grid, on[layout.pressed // 4]
    pressure = np.broadcast_to(layout.pressure[pressed, None, None] * _ISOTROPIC, (pressed.sum(), 3, 4))
    add_side_forces(grid, layout.pressed[pressed], pressure, forces)
    edges = layout.pressed[grid.twins[layout.pressed] == FREE]
    bared = np.concatenate([facing(grid, np.flatnonzero(~layout.original)), edges])
    _add_in_situ_traction(site, bared[(on & layout.original)[bared // 4]], -1, forces)


def excavation(site: Site, before: Layout, state: GroundState, layout: Layout, region: str) -> Excavation:
    """That of a region which `layout` digs."""
    dug = np.zeros(len(layout.material), bool)
    dug[layout.dug[region]] = True
    # Fill of the stage before has a past by now.
    before = before.repeated()
    # A fault between two regions that are dug at once goes with the one on its left.
    left, right = site.fault_cells.T
    rock = RockMass(site, before, state, site.laws, Dug(dug, dug[left] | (dug[right] & layout.intact[left])))
    carried = np.zeros(site.grid.points.size)
    for family in rock.families:
        family.add_committed_forces(carried)
    forces = balanced_forces(site, before, rock, dug, len(carried)) - carried
    wall = facing(site.grid, np.flatnonzero(dug & before.original))
    _add_in_situ_traction(site, wall[layout.original[wall // 4]], 1, forces)
    wall = facing(site.grid, np.flatnonzero(dug))
    wall = wall[layout.intact[wall // 4]]
    return Excavation(forces, wall, _stress_across(site, before, state, wall))


def _stress_across(site: Site, layout: Layout, state: GroundState, sides: Ints) -> Floats:
    """(k, 3, 4) at the sides' nodes: in-situ stress, plus a linear fit to its change in the cell beyond."""
    grid, twins = site.grid, site.grid.twins[sides]
    cells, points = twins // 4, grid.points[grid.side_nodes(sides)]
    original = layout.original[cells, None, None]
    change = state.cells["stress"][cells] - site.initial_stress[cells] * original
    offsets = np.concatenate([gauss_coordinates(grid)[cells], points], axis=1) - grid.centers[cells, None]
    basis = np.insert(offsets / np.abs(offsets).max(axis=(1, 2), keepdims=True), 0, 1, axis=2)
    basis[grid.is_triangle[cells], 3] = 0
    stress = basis[:, 4:] @ np.linalg.pinv(basis[:, :4]) @ change
    stress += site.in_situ.along(twins, points) * original
    if state.displacement.any():
        stress[(site.in_boundary_region & layout.original)[cells]] = np.nan
    return stress


def known_walls(site: Site, layout: Layout, lined: Ints, unreleased: dict[str, Excavation]) -> Walls:
    """The exposed sides that no restraint, liner or far field acts on."""
    grid = site.grid
    sides = np.concatenate([free_sides(grid), facing(grid, np.flatnonzero(~layout.active))])
    sides = exposed(grid, sides[layout.active[sides // 4]], layout.active)
    sides = np.setdiff1d(sides, np.concatenate([site.interface, lined]))
    sides = sides[~np.isin(grid.side_nodes(sides)[:, 2], layout.fixed // 2)].astype(np.int32)
    stress = site.in_situ.along(sides, grid.points[grid.side_nodes(sides)])
    stress[(grid.twins[sides] != FREE) | ~layout.original[sides // 4]] = 0
    _, own, pressed = np.intersect1d(sides, layout.pressed, return_indices=True)
    stress[own] = layout.pressure[pressed, None, None] * _ISOTROPIC
    for region, held in unreleased.items():
        _, own, theirs = np.intersect1d(sides, held.sides, return_indices=True)
        stress[own] += (1 - layout.stage.release[region]) * held.stress[theirs]
    known = np.isfinite(stress).all(axis=(1, 2))
    return Walls(sides[known], stress[known])


def _add_in_situ_traction(site: Site, sides: Ints, sign: int, forces: Floats) -> None:
    stress = site.in_situ.along(sides, frames(site.grid, sides, LOAD_POINTS).position)
    add_side_forces(site.grid, sides, sign * stress, forces)
