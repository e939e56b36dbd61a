"""Liners as curved three-node Timoshenko beams. Two Gauss points free them of shear and membrane locking.

Their stresses are thrust, shear and moment. The rock lies on their left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import Kinematics
from febem.fem.family import node_unknowns
from febem.fem.sides import frames
from febem.mesh.grid import Grid
from febem.model import Liner
from febem.reference.cells import LINE_NODES, line_shapes

_GAUSS = np.array([-1.0, 1.0]) / np.sqrt(3)
_SHEAR_FACTOR = 5 / 6


class BeamNodes(NamedTuple):
    """Where beams meet. Liners that touch share their joints, so they carry moment from one to the next."""

    origins: Ints  # (j,) sorted; joint i turns with the unknown 2 * nodes + i
    nodes: Ints  # (j, 2): it moves with the mean of these, which differ where a fault meets the wall


def find_beam_nodes(grid: Grid, sides: Ints) -> BeamNodes:
    """The joints of beams on all these sides."""
    nodes = np.unique(grid.side_nodes(sides))
    nodes = nodes[np.argsort(grid.origins[nodes], kind="stable")]
    origins, first, count = np.unique(grid.origins[nodes], return_index=True, return_counts=True)
    return BeamNodes(origins, np.column_stack([nodes[first], nodes[first + count - 1]]))


def beam_kinematics(grid: Grid, sides: Ints, liner: Liner, joints: BeamNodes) -> Kinematics:
    """Shortening -t·u', shear n·u' - θ and curvature θ', in plane strain."""
    count = len(sides)
    joint = np.searchsorted(joints.origins, grid.origins[grid.side_nodes(sides)])
    frame = frames(grid, sides, _GAUSS)
    shapes, slopes = line_shapes(_GAUSS)
    slopes = slopes / frame.jacobian[..., None]
    halves = np.repeat(slopes, 2, axis=-1)[..., None] / 2
    # The unknown is θ times a length, so that its residual is a force like the others in any units.
    arm = grid.size / 100
    operator = np.zeros((count, 2, 3, 15))
    operator[:, :, 0, :12] = -(halves * frame.tangent[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, :12] = (halves * frame.normal[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, 12:] = -shapes / arm
    operator[:, :, 2, 12:] = slopes / arm
    axial = liner.young / (1 - liner.poisson**2) * liner.thickness
    shear = _SHEAR_FACTOR * liner.young / (2 * (1 + liner.poisson)) * liner.thickness
    unknowns = np.hstack([node_unknowns(joints.nodes[joint].reshape(count, 6)), 2 * len(grid.points) + joint])
    return Kinematics(
        unknowns.astype(np.int32),
        operator,
        frame.jacobian,
        np.tile([axial, shear, axial * liner.thickness**2 / 12], (count, 1)),
    )


def at_beam_nodes(values: Floats) -> Floats:
    """Values (n, 2, c) at the Gauss points, carried to the nodes: (n, 3, c)."""
    return ((1 + np.outer(LINE_NODES, 1 / _GAUSS)) / 2) @ values
