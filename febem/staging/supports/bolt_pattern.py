"""Lays a pattern of bolts out on a wall. A half or quarter model takes its part of the whole one's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError
from febem.fem.sides import frames
from febem.mesh import chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.mesh.symmetry import Mirror
from febem.model import Bolts
from febem.staging.discrete_model import DiscreteModel

_SAMPLES_A_SIDE = 64


class _Wall(NamedTuple):
    """Close points along a wall."""

    position: Floats
    normal: Floats  # into the rock
    length: Floats  # that each stands for
    chosen: Bools  # within the arc

    def image(self, mirror: Mirror) -> _Wall:
        image = (mirror.image(self.position), mirror.turned(self.normal), self.length, self.chosen)
        return _Wall._make(values[::-1] for values in image)

    def followed_by(self, other: _Wall) -> _Wall:
        return _Wall._make(map(np.concatenate, zip(self, other, strict=True)))


def bolt_pattern(discrete: DiscreteModel, bolts: Bolts, active: Bools, path: str) -> Floats:
    """(bolts, 2, 2): heads and toes, square to the wall."""
    grid = discrete.grid
    assert bolts.spacing and bolts.length
    sides = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in bolts.on]))
    outline = discrete.symmetry.whole_wall(sides)
    lines = []
    for chain, closed in chains(grid, sides):
        frame = frames(grid, chain, (2 * np.arange(_SAMPLES_A_SIDE) + 1) / _SAMPLES_A_SIDE - 1)
        position, length = frame.position.reshape(-1, 2), frame.jacobian.ravel() * 2 / _SAMPLES_A_SIDE
        wall = _Wall(position, frame.normal.reshape(-1, 2), length, within_arc(outline, position, bolts.arc))
        mirrors: list[Mirror] = []
        if not closed:
            wall, closed, mirrors = _unfolded(discrete, chain, wall)
        heads = _heads(wall, closed, bolts.spacing, any(mirror.axis == 1 for mirror in mirrors))
        head, normal = wall.position[heads], wall.normal[heads]
        for axis, place in mirrors:
            height = (head[:, axis] - place) * np.sign(position[:, axis].mean() - place)
            on_line = np.abs(height) < min(2 * length.max(), bolts.spacing / 4)
            head[on_line, axis], normal[on_line, axis] = place, 0
            normal[on_line] = np.sign(normal[on_line])
            head, normal = head[on_line | (height > 0)], normal[on_line | (height > 0)]
        lines.append(np.stack([head, head + bolts.length * normal], axis=1))
    if not sum(map(len, lines)):
        raise ModelError(f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x.")
    return np.concatenate(lines)


def _unfolded(discrete: DiscreteModel, chain: Ints, wall: _Wall) -> tuple[_Wall, bool, list[Mirror]]:
    """An open wall with the images that continue it, whether they close it, and the lines that give them."""
    nodes = discrete.grid.side_nodes(chain)
    start, end = (discrete.symmetry.mirrors_at(node)[:1] for node in (nodes[:1, 0], nodes[-1:, 1]))
    mirrors = list(dict.fromkeys(end + start))
    if len({mirror.axis for mirror in mirrors}) < len(mirrors):  # it repeats for ever
        return wall, False, []
    for mirror in mirrors:
        wall = wall.followed_by(wall.image(mirror)) if end else wall.image(mirror).followed_by(wall)
    return wall, bool(start and end), mirrors


def _heads(wall: _Wall, closed: bool, spacing: float, even: bool) -> Ints:
    """Each bolt serves one spacing of wall: a ring starts at its crown, and a stretch is centred."""
    ring = closed and bool(wall.chosen.all())
    start = _crown(wall.position) if ring else int(np.argmin(wall.chosen)) if closed else 0
    order = np.roll(np.arange(len(wall.chosen)), -start)
    heads = [order[:0]]
    for run in np.split(order, np.flatnonzero(np.diff(wall.chosen[order])) + 1):
        if wall.chosen[run[0]]:
            length, step = wall.length[run].sum(), 2 if ring and even else 1
            count = step * max(round(length / spacing / step), 1)
            reach = (count - 1) * spacing / 2
            stations = (
                np.linspace(0, length, count, endpoint=False)
                if ring
                else np.linspace(length / 2 - reach, length / 2 + reach, count)
            )
            along = np.cumsum(wall.length[run]) - wall.length[run] / 2
            heads.append(run[np.abs(along - stations[:, None]).argmin(axis=1)])
    return np.concatenate(heads)


def _crown(ring: Floats) -> int:
    x, y = (ring - (ring.min(axis=0) + ring.max(axis=0)) / 2).T
    return int(np.abs(np.arctan2(x, y)).argmin())
