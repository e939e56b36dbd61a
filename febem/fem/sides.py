"""Geometry and loads along the sides of cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.fem.family import scatter
from febem.fem.fields import displacement_field
from febem.mesh.grid import Grid
from febem.reference.cells import LINE_GAUSS_3, line_shapes

LOAD_POINTS, _LOAD_WEIGHTS = LINE_GAUSS_3


class Frames(NamedTuple):
    """Points along sides, each array (sides, points, ...)."""

    position: Floats
    tangent: Floats
    normal: Floats  # to the left: into the side's cell
    jacobian: Floats  # length per unit of the local coordinate


def frames(grid: Grid, sides: Ints, local: Floats) -> Frames:
    """The frames at local coordinates in [-1, 1]."""
    corners = grid.points[grid.side_nodes(sides)]
    relative = corners - corners[:, :1]
    shapes, slopes = line_shapes(local)
    direction = slopes @ relative
    jacobian = np.hypot(direction[..., 0], direction[..., 1])
    tangent = direction / jacobian[..., None]
    return Frames(corners[:, :1] + shapes @ relative, tangent, tangent[..., ::-1] * [-1, 1], jacobian)


def traction(stress: Floats, normal: Floats) -> Floats:
    """σ n for stresses (..., 4): the push on the body that `normal` points into."""
    x, y = normal[..., 0], normal[..., 1]
    return np.stack([stress[..., 0] * x + stress[..., 3] * y, stress[..., 3] * x + stress[..., 1] * y], -1)


def add_side_forces(grid: Grid, sides: Ints, stress: Floats, forces: Floats) -> None:
    """Add the push on the sides' cells of a `stress` (sides, 3, 4) given at the LOAD_POINTS."""
    nodal = side_forces(grid, sides, stress)
    scatter(displacement_field(grid).unknowns(grid.side_nodes(sides)), nodal.reshape(-1, 6), forces)


def side_forces(grid: Grid, sides: Ints, stress: Floats) -> Floats:
    """(sides, 3, 2): that push, at each side's nodes."""
    frame = frames(grid, sides, LOAD_POINTS)
    push = (
        traction(stress, frame.normal)
        * (frame.jacobian * _LOAD_WEIGHTS * grid.girth(frame.position))[..., None]
    )
    return np.asarray(line_shapes(LOAD_POINTS)[0].T @ push)
