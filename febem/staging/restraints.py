"""Restraints on the grid, and which of them are lines of symmetry."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Ints
from febem.errors import ModelError, warn
from febem.fem.fields import AXES
from febem.mesh import Grid
from febem.mesh.boundaries import boundary_sides
from febem.mesh.places import place, side_place
from febem.mesh.symmetry import normal_axes
from febem.model import Description, Restraint, UniformStress
from febem.staging.revolution import axis_sides


class Hold(NamedTuple):
    """What one boundary or point holds along one axis."""

    name: str
    axis: int
    sides: Ints  # none for a point
    nodes: Ints


def restrained_sides(grid: Grid, restraint: Restraint, name: str, active: Bools, path: str) -> list[Ints]:
    """The sides of one of its boundaries that are held along x, and those held along y."""
    sides = boundary_sides(grid, name, active, f"{path}.on")
    if restraint.fix != "symmetry":
        return [sides if axis in restraint.fix else sides[:0] for axis in AXES]
    axes = normal_axes(grid, sides)
    if (axes < 0).any() or (len(sides) == 0 and active.all()):
        where = f" near {side_place(grid, sides[axes < 0][0])}" if len(sides) else ""
        raise ModelError(
            f'{path}.fix: "{name}" is no line of symmetry{where}. That is a straight, upright or level edge '
            "with the whole mesh on one side of it. Turn the model, or mesh all of it."
        )
    return [sides[axes == axis] for axis in range(len(AXES))]


def symmetry_sides(model: Description, grid: Grid) -> Ints:
    """The edges that slide freely but never leave their line, however that is stated.

    The ground cannot tell such rollers from its own mirror image, so neither may supports and faults.
    """
    none = np.empty(0, np.int32)
    first, *later = model.schedule
    on_axis = axis_sides(model, grid)
    if not model.restraints and not first.displacements:
        return on_axis
    everything = np.ones(len(grid.cells), bool)
    held: list[list[Ints]] = [[none, none]]
    for number, restraint in enumerate(model.restraints):
        path = f"restraints.{number}"
        held += [restrained_sides(grid, restraint, name, everything, path) for name in restraint.boundaries]
    for name, movement in first.displacements.items():
        lasts = all(stage.displacements.get(name, movement) == movement for stage in later)
        if lasts and {movement.x, movement.y} == {0, None} and all(name not in s.pressures for s in later):
            sides = boundary_sides(grid, name, everything, "stages.0.displacements")
            held.append([none if value is None else sides for value in (movement.x, movement.y)])
    along_x, along_y = (np.concatenate(sides) for sides in zip(*held, strict=True))
    sides = np.setxor1d(along_x, along_y)
    return np.union1d(on_axis, sides[normal_axes(grid, sides) == np.isin(sides, along_y)])


def restrained_nodes(grid: Grid, restraint: Restraint, path: str) -> Ints:
    """The node at a restraint's point, with the copies that faults made of it."""
    distances = np.linalg.norm(grid.points - np.array(restraint.at), axis=1)
    node = int(distances.argmin())
    if distances[node] > 1e-6 * grid.size:
        around = grid.cells[(grid.cells == node).any(axis=1)]
        reach = np.linalg.norm(grid.points[around[around >= 0]] - grid.points[node], axis=1).max()
        nearest = place(grid, grid.points[node])
        if distances[node] > reach / 2:
            raise ModelError(f"{path}.at: the point is outside the mesh, whose nearest node is {nearest}.")
        warn(f"{path}.at: the mesh has no node there, so the nearest is held, at {nearest}.")
    return np.flatnonzero(grid.origins == grid.origins[node]).astype(np.int32)


def warn_of_asymmetry(model: Description) -> None:
    """For a model that is meant as a half or a quarter."""
    causes = []
    if isinstance(model.in_situ, UniformStress):
        xx, yy, _, xy = model.in_situ.components
        causes += ["the in-situ stress is inclined"] * (abs(xy) > 1e-9 * (abs(xx) + abs(yy)))
    used = {model.ground.material, *model.regions.values()}
    for name in sorted(used.union(*(stage.fill.values() for stage in model.stages))):
        sets = [each.replace(angle=round(each.angle % 180, 6)) for each in model.materials[name].joint_sets]
        if any(each.replace(angle=round(-each.angle % 180, 6)) not in sets for each in sets):
            causes.append(f'the joints of "{name}" are inclined')
    for name, network in model.networks.items():
        angles = [(each.angle or 0) % 180 for each in model.networks.values()]
        if network.angle is not None and not np.isclose(angles, -network.angle % 180).any():
            causes.append(f'the joints of "{name}" are inclined')
    if causes:
        warn(
            f"restraints: the model is cut along a line of symmetry, but {' and '.join(causes)}. The other "
            "half is taken to lean the opposite way. If it does not, mesh the whole model."
        )
