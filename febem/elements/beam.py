"""Liners as curved three-node Timoshenko beams. Two Gauss points free them of shear and membrane locking.

Their stresses are thrust, shear and moment. The rock lies on their left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import LineOperator
from febem.fem.fields import DofMap, Field, displacement_field
from febem.fem.sides import frames
from febem.mesh.grid import Grid
from febem.mesh.symmetry import Symmetry
from febem.model import Liner
from febem.reference.cells import LINE_GAUSS_2, LINE_NODES, line_shapes

_GAUSS, _ = LINE_GAUSS_2
_SHEAR_FACTOR = 5 / 6


class LinerState(NamedTuple):
    """A liner's forces per unit length of tunnel, in order along it."""

    sides: Ints  # (k,): those of the rock behind it
    thrust: Floats  # (k, 3), compression positive
    shear: Floats  # (k, 3)
    moment: Floats  # (k, 3), positive when it stretches the face towards the opening


class BeamNodes(NamedTuple):
    """Liners that touch share their nodes, so they carry moment from one to the next."""

    rotation: Field  # on the nodes' origins
    rock_unknowns: Ints  # (j, 4): each moves with the mean of two nodes, which a fault in the wall parts


def add_beam_nodes(grid: Grid, sides: Ints, dofs: DofMap, symmetry: Symmetry) -> BeamNodes:
    """The nodes of beams on all these sides, whose rotations join the `dofs`."""
    nodes = np.unique(grid.side_nodes(sides))
    nodes = nodes[np.argsort(grid.origins[nodes], kind="stable")]
    origins, first, count = np.unique(grid.origins[nodes], return_index=True, return_counts=True)
    rotation = dofs.add("rotation", origins, scale=grid.size / 100)
    dofs.hold(rotation.along(0, origins[symmetry.on_line[origins].any(axis=1)]))
    pairs = np.column_stack([nodes[first], nodes[first + count - 1]])
    unknowns = displacement_field(grid).unknowns(pairs)
    # Rock may part from its mirror image, but the liner stays midway between the two.
    unknowns[(symmetry.on_line & ~symmetry.held)[pairs].reshape(-1, 4)] = -1
    return BeamNodes(rotation, unknowns)


def beam_operator(grid: Grid, sides: Ints, liner: Liner, nodes: BeamNodes) -> LineOperator:
    """Shortening -t·u', shear n·u' - θ and curvature θ', in plane strain."""
    count, rotation = len(sides), nodes.rotation
    turning = rotation.unknowns(grid.origins[grid.side_nodes(sides)])
    frame = frames(grid, sides, _GAUSS)
    shapes, slopes = line_shapes(_GAUSS)
    slopes = slopes / frame.jacobian[..., None]
    halves = np.repeat(slopes, 2, axis=-1)[..., None] / 2
    operator = np.zeros((count, 2, 3, 15))
    operator[:, :, 0, :12] = -(halves * frame.tangent[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, :12] = (halves * frame.normal[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, 12:] = -shapes / rotation.scale
    operator[:, :, 2, 12:] = slopes / rotation.scale
    axial = liner.young / (1 - liner.poisson**2) * liner.thickness
    shear = _SHEAR_FACTOR * liner.young / (2 * (1 + liner.poisson)) * liner.thickness
    moving = nodes.rock_unknowns[turning - rotation.first].reshape(count, 12)
    return LineOperator(
        np.hstack([moving, turning]),
        operator,
        frame.jacobian,
        np.tile([axial, shear, axial * liner.thickness**2 / 12], (count, 1)),
    )


def at_beam_nodes(values: Floats) -> Floats:
    """Values (n, 2, c) at the Gauss points, carried to the nodes: (n, 3, c)."""
    return ((1 + np.outer(LINE_NODES, 1 / _GAUSS)) / 2) @ values
