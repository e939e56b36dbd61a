"""Boundaries by name: a line group, an excavated region's wall, or an edge of the bounding box."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError, suggestion
from febem.mesh import BOX_EDGES, FREE, Grid, box_sides


def boundary_sides(grid: Grid, name: str, active: Bools, path: str, both: bool = True) -> Ints:
    """The sides of the remaining (`active`) cells along the boundary.

    Where it has rock on either hand, they are `both`, or else those that the line group names.
    """
    wall = _wall(grid, grid.regions[name], active) if name in grid.regions else None
    if name in grid.lines:
        if wall is not None and len(wall) and name.isdecimal():
            raise ModelError(f'{path}: "{name}" numbers both a line group and an excavated region. Name one.')
        twins = grid.twins[grid.lines[name]]
        sides = np.concatenate(
            [grid.lines[name], twins[(twins >= 0) & (both | ~active[grid.cell_of(grid.lines[name])])]]
        )
    elif wall is not None and (len(wall) or name.lower() not in BOX_EDGES):
        sides = wall
    elif name.lower() in BOX_EDGES:
        sides = box_sides(grid, name.lower())
        if len(sides) == 0:
            raise ModelError(
                f'{path}: no side of the mesh lies along the "{name}" edge of its bounding box, which it '
                "only touches. Make that edge straight and square to the axes, or name a line group."
            )
    else:
        known = [*grid.lines, *grid.regions, *BOX_EDGES]
        raise ModelError(f'{path}: unknown boundary "{name}". {suggestion(name, known)}')
    return sides[active[grid.cell_of(sides)]]


def wall_sides(grid: Grid, name: str, active: Bools, path: str) -> Ints:
    """The part of a boundary that faces the air. There must be some."""
    sides = exposed(grid, boundary_sides(grid, name, active, path), active)
    if len(sides) == 0:
        raise ModelError(
            f'{path}: "{name}" is nowhere an exposed wall or edge at this stage. '
            "Excavate it in this stage or an earlier one."
        )
    return sides


def exposed(grid: Grid, sides: Ints, solid: Bools) -> Ints:
    """Those of the sides that have no `solid` cell across them."""
    twins = grid.twins[sides]
    return sides[(twins == FREE) | ~solid[grid.cell_of(twins)]]


def facing(grid: Grid, cells: Ints) -> Ints:
    """The sides of whichever cells border on these."""
    twins = grid.twins[grid.sides_of(cells)].ravel()
    return twins[twins >= 0]


def within_arc(wall: Floats, points: Floats, arc: tuple[float, float] | None) -> Bools:
    """Which points lie between two bearings, anticlockwise, seen from the middle of the wall's box."""
    if arc is None:
        return np.ones(len(points), bool)
    x, y = (points - (wall.min(axis=0) + wall.max(axis=0)) / 2).T
    return (np.degrees(np.arctan2(y, x)) - arc[0]) % 360 <= ((arc[1] - arc[0]) % 360 or 360)


def _wall(grid: Grid, region: Ints, active: Bools) -> Ints:
    sides = facing(grid, region[~active[region]])
    return sides[active[grid.cell_of(sides)]]
