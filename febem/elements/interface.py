"""Faults as the interface element of Li and Sun (1993), quadratic and of no thickness.

It is integrated at its nodes, which uncouples the pairs of nodes: at Gauss points the tractions of a
stiff fault would oscillate. Its strains are the closure and the slip. On a side with no twin, which is
a line of symmetry, half of it joins the rock to its mirror image.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import LineOperator
from febem.fem.fields import displacement_field
from febem.fem.sides import frames, traction
from febem.mesh.grid import FREE, Grid
from febem.reference.cells import LINE_NODES, LINE_SIMPSON


class FaultState(NamedTuple):
    """What remains of a fault, in order along it."""

    sides: Ints  # (k,): those of the cells on its left
    traction: Floats  # (k, 3, 2): normal and shear, the latter with the sign of the slip
    slip: Floats  # (k, 3): positive when the far side moves to the left
    opening: Floats  # (k, 3)
    strength_factor: Floats  # (k, 3)
    yielding: Ints  # (k, 3)
    yielded: Ints  # (k, 3)


def facing_nodes(grid: Grid, sides: Ints) -> tuple[Ints, Ints]:
    """The nodes (n, 3) on the fault's left, and those that face them, or whose images do."""
    left, twins = grid.side_nodes(sides), grid.twins[sides]
    return left, np.where(twins[:, None] == FREE, left, grid.side_nodes(twins)[:, [1, 0, 2]])


def fault_jump(grid: Grid, sides: Ints, displacement: Floats) -> Floats:
    """(n, 3, 2): the movement of the right face from the left, across the fault and along it."""
    left, right = (in_fault_axes(grid, sides, displacement[nodes]) for nodes in facing_nodes(grid, sides))
    right[grid.twins[sides] == FREE, :, 0] *= -1
    return right - left


def fault_operator(grid: Grid, sides: Ints, stiffness: Floats) -> LineOperator:
    """Elements between the sides and their twins, of normal and shear `stiffness` (n, 2)."""
    frame = frames(grid, sides, LINE_NODES)
    axes = np.stack([frame.normal, frame.tangent], axis=2)
    on_right = np.einsum("npcx,pa->npcax", axes, np.eye(3)).reshape(len(sides), 3, 2, 6)
    on_left, mirrored = -on_right, grid.twins[sides] == FREE
    on_right[mirrored, :, 0] *= -1
    return LineOperator(
        displacement_field(grid).unknowns(np.hstack(facing_nodes(grid, sides))),
        np.concatenate([on_left, on_right], axis=-1),
        frame.jacobian * LINE_SIMPSON[1] / (1 + mirrored[:, None]) * grid.girth(frame.position),
        stiffness,
    )


def in_fault_axes(grid: Grid, sides: Ints, vectors: Floats) -> Floats:
    """Vectors (n, 3, 2) at the nodes, as their normal and tangential parts."""
    frame = frames(grid, sides, LINE_NODES)
    return np.stack([(vectors * frame.normal).sum(-1), (vectors * frame.tangent).sum(-1)], axis=-1)


def fault_traction(grid: Grid, sides: Ints, stress: Floats) -> Floats:
    """(n, 3, 2): the normal and shear traction of a stress (n, 3, 4) at the nodes."""
    return in_fault_axes(grid, sides, traction(stress, frames(grid, sides, LINE_NODES).normal))
