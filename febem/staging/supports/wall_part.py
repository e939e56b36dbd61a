"""The part of a wall that a support keeps to: its roof, walls or floor, or a stretch between two points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError
from febem.fem.sides import frames
from febem.mesh.symmetry import Mirror
from febem.model import Bolts, Liner
from febem.staging.discrete_model import DiscreteModel

SAMPLES_A_SIDE = 64
_LEVEL = np.sqrt(0.5) - 1e-6  # a wall within 45° of level is roof or floor
_NEAR = 0.05  # of the wall's size: how far a point may miss it


class SampledWall(NamedTuple):
    """Close points along a wall, clockwise round the opening."""

    position: Floats
    normal: Floats  # into the rock
    length: Floats  # that each stands for
    chosen: Bools

    def image(self, mirror: Mirror) -> SampledWall:
        """Its mirror image, in the order that continues it."""
        image = (mirror.image(self.position), mirror.turned(self.normal), self.length, self.chosen)
        return SampledWall._make(values[::-1] for values in image)

    def followed_by(self, other: SampledWall) -> SampledWall:
        """The two as one."""
        return SampledWall._make(map(np.concatenate, zip(self, other, strict=True)))


def sampled_wall(discrete: DiscreteModel, support: Liner | Bolts, chain: Ints, closed: bool) -> SampledWall:
    """Along a chain of sides, with the support's `part` or `between` chosen."""
    frame = frames(discrete.grid, chain, (2 * np.arange(SAMPLES_A_SIDE) + 1) / SAMPLES_A_SIDE - 1)
    position, normal = frame.position.reshape(-1, 2), frame.normal.reshape(-1, 2)
    wall = SampledWall(
        position, normal, frame.jacobian.ravel() * 2 / SAMPLES_A_SIDE, np.ones(len(normal), bool)
    )
    if support.part:
        parts = np.where(normal[:, 1] > _LEVEL, "roof", np.where(normal[:, 1] < -_LEVEL, "floor", "walls"))
        return wall._replace(chosen=np.isin(parts, support.part))
    if support.between:
        whole, closed, _ = (wall, True, []) if closed else unfolded(discrete, chain, wall)
        first = int(np.abs(whole.position - position[0]).sum(axis=1).argmin())
        chosen = _between(whole.position, closed, np.array(support.between))
        return wall._replace(chosen=chosen[first : first + len(position)])
    return wall


def unfolded(
    discrete: DiscreteModel, chain: Ints, wall: SampledWall
) -> tuple[SampledWall, bool, list[Mirror]]:
    """An open wall with the images that continue it, whether they close it, and the lines that give them."""
    nodes = discrete.grid.side_nodes(chain)
    start, end = (discrete.symmetry.mirrors_at(node)[:1] for node in (nodes[:1, 0], nodes[-1:, 1]))
    mirrors = list(dict.fromkeys(end + start))
    if len({mirror.axis for mirror in mirrors}) < len(mirrors):  # it repeats for ever
        return wall, False, []
    for mirror in mirrors:
        wall = wall.followed_by(wall.image(mirror)) if end else wall.image(mirror).followed_by(wall)
    return wall, bool(start and end), mirrors


def nothing_chosen(support: Liner | Bolts, path: str) -> ModelError:
    """The error for a support that its keys leave nowhere."""
    if support.between:
        return ModelError(f"{path}: the two points of between are not both on one stretch of its wall.")
    if support.part:
        return ModelError(f"{path}: its part is {' and '.join(support.part)}, but the wall has none here.")
    return ModelError(f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x.")


def _between(position: Floats, closed: bool, points: Floats) -> Bools:
    distances = np.linalg.norm(position - points[:, None], axis=2)
    (last, first), index = distances.argmin(axis=1), np.arange(len(position))
    if distances.min(axis=1).max() > _NEAR * np.ptp(position, axis=0).max():
        return np.zeros(len(position), bool)
    if closed:
        return np.asarray((index - first) % len(index) <= (last - first) % len(index))
    return np.asarray((index >= min(first, last)) & (index <= max(first, last)))
