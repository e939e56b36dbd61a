"""Liners as curved three-node Timoshenko beams. Two Gauss points free them of shear and membrane locking.

Their stresses are thrust, shear and moment. The rock lies on their left. Each node moves with the mean of
two pairs of unknowns, `moving` (n, 3, 2, 2), which differ where a fault parts the wall.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import LineOperator
from febem.fem.sides import frames
from febem.materials.supports.section import Section
from febem.mesh.grid import Grid
from febem.reference.cells import LINE_GAUSS_2, LINE_NODES, LINE_SIMPSON, line_shapes

_GAUSS, _ = LINE_GAUSS_2


class LinerState(NamedTuple):
    """A liner's forces per unit length of tunnel, in order along it. What it does not have is None."""

    sides: Ints  # (k,): those of the rock behind it
    thrust: Floats  # (k, 3), compression positive
    shear: Floats  # (k, 3)
    moment: Floats  # (k, 3), positive when it stretches the face towards the opening
    utilisations: Floats | None = None  # (k, 3, failures)
    damage: Ints | None = None  # (k, 3): the section's flags so far
    set_forces: Floats | None = None  # (k, 3, 3): thrust, shear and moment in one steel set
    closed: Floats | None = None  # (k, 3): the share of their travel that yielding elements have used
    contact: Floats | None = None  # (k, 3, 4): pressure and shear stress on it; its gap and slip
    unheld: Floats | None = None  # (): the share of its forces that only its tether carries
    hoop_thrust: Floats | None = None  # (k, 3): round the axis, per unit length of the section
    hoop_moment: Floats | None = None  # (k, 3)


def beam_operator(
    grid: Grid, sides: Ints, section: Section, moving: Ints, turning: Ints, scale: float
) -> LineOperator:
    """Shortening -t·u' at the centroid, shear n·u' - θ and curvature θ'. An unknown is θ times `scale`."""
    count = len(sides)
    frame = frames(grid, sides, _GAUSS)
    shapes, slopes = line_shapes(_GAUSS)
    slopes = slopes / frame.jacobian[..., None]
    halves = np.repeat(slopes, 2, axis=-1)[..., None] / 2
    operator = np.zeros((count, 2, 3, 15))
    operator[:, :, 0, :12] = -(halves * frame.tangent[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, :12] = (halves * frame.normal[:, :, None]).reshape(count, 2, 12)
    operator[:, :, 1, 12:] = -shapes / scale
    operator[:, :, 2, 12:] = slopes / scale
    operator[:, :, 0] += section.centroid * operator[:, :, 2]
    unknowns = np.hstack([moving.reshape(count, 12), turning])
    return LineOperator(unknowns, operator, frame.jacobian, np.tile(section.stiffness, (count, 1)))


def shell_operator(
    grid: Grid, sides: Ints, beams: LineOperator, poisson: float, scale: float
) -> LineOperator:
    """The `beams` turned about the axis, with hoop shortening -u/x and hoop curvature θ tₓ/x.

    The first three stresses are still thrust, shear and moment. The two more are the hoop thrust and moment
    less `poisson` times those, which leaves each stress with one strain of its own.
    """
    frame, shapes = frames(grid, sides, _GAUSS), line_shapes(_GAUSS)[0]
    over_radius = shapes / frame.position[..., :1]
    hoop = np.zeros((len(sides), 2, 2, 15))
    hoop[:, :, 0, :12:2] = -np.repeat(over_radius, 2, axis=-1) / 2
    hoop[:, :, 1, 12:] = over_radius * frame.tangent[..., :1] / scale
    operator = np.concatenate([beams.matrix, hoop], axis=2)
    operator[:, :, 0:3:2] += poisson * hoop
    stiffness = np.hstack([beams.stiffness, (1 - poisson**2) * beams.stiffness[:, ::2]])
    return LineOperator(beams.unknowns, operator, beams.weights * grid.girth(frame.position), stiffness)


def contact_operator(grid: Grid, sides: Ints, moving: Ints, behind: Ints, stiffness: Floats) -> LineOperator:
    """Closure and slip against what is `behind`, at the nodes as on a fault. `stiffness` is (n, 2)."""
    count, frame = len(sides), frames(grid, sides, LINE_NODES)
    axes = np.stack([frame.normal, frame.tangent], axis=2)
    own = np.einsum("npcx,pa,h->npcahx", axes, np.eye(3), [0.5, 0.5]).reshape(count, 3, 2, 12)
    unknowns = np.hstack([moving.reshape(count, 12), behind.reshape(count, 12)])
    return LineOperator(
        unknowns, np.concatenate([own, -own], -1), frame.jacobian * LINE_SIMPSON[1], stiffness
    )


def at_beam_nodes(values: Floats) -> Floats:
    """Values (n, 2, c) at the Gauss points, carried to the nodes: (n, 3, c)."""
    return ((1 + np.outer(LINE_NODES, 1 / _GAUSS)) / 2) @ values


def nearest_at_nodes(values: Floats) -> Floats:
    """Values (n, 2) at the Gauss points as (n, 3): each end takes its neighbour's, the middle the greater."""
    return np.column_stack([values, values.max(axis=1)])
