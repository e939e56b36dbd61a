"""The fault element of Li and Sun (1993), quadratic and of no thickness.

It is integrated at its nodes, which uncouples the pairs of nodes: at Gauss points the tractions of a
stiff fault would oscillate. Its strains are the closure and the slip.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import Kinematics
from febem.fem.family import node_unknowns
from febem.fem.sides import frames, traction
from febem.mesh.grid import Grid
from febem.reference.cells import LINE_NODES

_SIMPSON = np.array([1, 1, 4]) / 3


def facing_nodes(grid: Grid, sides: Ints) -> tuple[Ints, Ints]:
    """The nodes (n, 3) on the fault's left, and those that face them."""
    return grid.side_nodes(sides), grid.side_nodes(grid.twins[sides])[:, [1, 0, 2]]


def fault_kinematics(grid: Grid, sides: Ints, stiffness: Floats) -> Kinematics:
    """Elements between the sides and their twins, of normal and shear `stiffness` (n, 2)."""
    frame = frames(grid, sides, LINE_NODES)
    axes = np.stack([frame.normal, frame.tangent], axis=2)
    on_right = np.einsum("npcx,pa->npcax", axes, np.eye(3)).reshape(len(sides), 3, 2, 6)
    return Kinematics(
        node_unknowns(np.hstack(facing_nodes(grid, sides))),
        np.concatenate([-on_right, on_right], axis=-1),
        frame.jacobian * _SIMPSON,
        stiffness,
    )


def in_fault_axes(grid: Grid, sides: Ints, vectors: Floats) -> Floats:
    """Vectors (n, 3, 2) at the nodes, as their normal and tangential parts."""
    frame = frames(grid, sides, LINE_NODES)
    return np.stack([(vectors * frame.normal).sum(-1), (vectors * frame.tangent).sum(-1)], axis=-1)


def fault_traction(grid: Grid, sides: Ints, stress: Floats) -> Floats:
    """(n, 3, 2): the normal and shear traction of a stress (n, 3, 4) at the nodes."""
    return in_fault_axes(grid, sides, traction(stress, frames(grid, sides, LINE_NODES).normal))
