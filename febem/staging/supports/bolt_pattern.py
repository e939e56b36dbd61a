"""Lays a pattern of bolts out on a wall. A half or quarter model takes its part of the whole one's."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError
from febem.mesh import chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.mesh.symmetry import Mirror
from febem.model import Bolts
from febem.model.limits import MOST_BOLTS
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.wall_part import SampledWall, nothing_chosen, sampled_wall, unfolded


def bolt_pattern(discrete: DiscreteModel, bolts: Bolts, active: Bools, path: str) -> Floats:
    """(bolts, 2, 2): heads and toes, square to the wall."""
    grid = discrete.grid
    assert bolts.spacing and bolts.length
    sides = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in bolts.on]))
    outline = discrete.symmetry.whole_wall(sides)
    lines: list[Floats] = []
    for chain, closed in chains(grid, sides):
        wall = sampled_wall(discrete, bolts, chain, closed)
        position, length = wall.position, wall.length
        wall = wall._replace(chosen=wall.chosen & within_arc(outline, position, bolts.arc))
        if (count := sum(map(len, lines)) + length[wall.chosen].sum() / bolts.spacing) > MOST_BOLTS + 0.5:
            raise ModelError(
                f"{path}: a spacing of {bolts.spacing:g} gives {count:,.0f} bolts, and the limit is "
                f"{MOST_BOLTS:,} in one support. Check the spacing and its units."
            )
        mirrors: list[Mirror] = []
        if not closed:
            wall, closed, mirrors = unfolded(discrete, chain, wall)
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
        raise nothing_chosen(bolts, path)
    return np.concatenate(lines)


def _heads(wall: SampledWall, closed: bool, spacing: float, even: bool) -> Ints:
    """Each bolt serves one spacing of wall: a ring starts at its crown, and a stretch is centred."""
    ring = closed and bool(wall.chosen.all())
    start = _crown(wall.position) if ring else int(np.argmin(wall.chosen)) if closed else 0
    order = np.roll(np.arange(len(wall.chosen)), -start)
    heads = [order[:0]]
    for run in np.split(order, np.flatnonzero(np.diff(wall.chosen[order])) + 1):
        if wall.chosen[run[0]]:
            length, step = wall.length[run].sum(), 2 if ring and even else 1
            count = step * max(round(round(length / spacing / step, 6)), 1)
            reach = (count - 1) * spacing / 2
            stations = (
                np.linspace(0, length, count, endpoint=False)
                if ring
                else np.linspace(length / 2 - reach, length / 2 + reach, count)
            )
            along = np.cumsum(wall.length[run]) - wall.length[run] / 2
            either = (along.searchsorted(stations)[:, None] + [-1, 0]).clip(0, len(run) - 1)
            nearer = np.abs(along[either] - stations[:, None]).argmin(axis=1)
            heads.append(run[either[np.arange(count), nearer]])
    return np.concatenate(heads)


def _crown(ring: Floats) -> int:
    x, y = (ring - (ring.min(axis=0) + ring.max(axis=0)) / 2).T
    return int(np.abs(np.arctan2(x, y)).argmin())
