"""Plates, anchors and footings: forces that the ground takes over a real width.

A force at a point would sink without limit as the mesh is refined.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.solid import cell_areas
from febem.fem.sides import frames
from febem.mesh import free_sides
from febem.mesh.boundaries import facing
from febem.mesh.locate import shape_values
from febem.reference.cells import line_shapes
from febem.staging.discrete_model import DiscreteModel

_SAMPLES_A_CELL, _FEWEST_SAMPLES, _MOST_SAMPLES = 6, 12, 240
_SAMPLES_A_SIDE = 8
_LEAST_SQUARENESS = 0.2  # the cosine between a bar and the normal of a wall that it can bear on


class Bearing(NamedTuple):
    """For each of n bearings, one movement as a weighted sum over nodes, which may repeat."""

    nodes: Ints  # (n, k); -1 for none
    weights: Floats  # (n, k, 2): of each node's x and y


class WallPoints(NamedTuple):
    """Where lines meet a wall."""

    sides: Ints  # -1 where a line does not
    local: Floats
    travel: Floats  # along the line


class Wall:
    """All that faces the air while the `solid` cells stand."""

    def __init__(self, discrete: DiscreteModel, solid: Bools) -> None:
        from scipy.spatial import KDTree

        self.discrete, self.solid, grid = discrete, solid, discrete.grid
        sides = np.union1d(free_sides(grid), facing(grid, np.flatnonzero(~solid)))
        sides = np.setdiff1d(sides, np.concatenate([discrete.far_field_sides, discrete.symmetry.sides]))
        self._sides = sides[solid[grid.cell_of(sides)]]
        self._local = (2 * np.arange(_SAMPLES_A_SIDE) + 1) / _SAMPLES_A_SIDE - 1
        self._frames = frames(grid, self._sides, self._local)
        self._tree = KDTree(self._frames.position.reshape(-1, 2))

    def met_by(self, points: Floats, inward: Floats, reach: Floats) -> WallPoints:
        """Lines through `points` (n, 2), which enter the rock along `inward` within `reach` of them."""
        travel = np.zeros(len(points))
        if len(self._sides) == 0 or len(points) == 0:
            return WallPoints(np.full(len(points), -1), travel, travel)
        position, tangent, normal, jacobian = (each.reshape(-1, *each.shape[2:]) for each in self._frames)
        for _ in range(4):
            # Near a corner the closest sample may be on the other wall.
            near = self._tree.query(points + travel[:, None] * inward, k=_SAMPLES_A_SIDE)[1]
            faces = np.einsum("pkx,px->pk", normal[near], inward) > _LEAST_SQUARENESS
            near = near[np.arange(len(near)), faces.argmax(axis=1)]
            squareness = (normal[near] * inward).sum(axis=1)
            travel = ((position[near] - points) * normal[near]).sum(axis=1) / squareness.clip(min=0.1)
        beside = ((points + travel[:, None] * inward - position[near]) * tangent[near]).sum(axis=1)
        side, sample = np.divmod(near, _SAMPLES_A_SIDE)
        local = self._local[sample] + beside / jacobian[near]
        met = (squareness > _LEAST_SQUARENESS) & (np.abs(travel) <= reach) & (np.abs(local) < 1.05)
        return WallPoints(np.where(met, self._sides[side], -1), local.clip(-1, 1), travel)


def plate_bearing(wall: Wall, centers: Floats, inward: Floats, widths: Floats, on_wall: Bools) -> Bearing:
    """The mean movement along `inward` of evenly loaded strips square to it, on the wall or in rock."""
    discrete, grid = wall.discrete, wall.discrete.grid
    shares = _shares(discrete, centers, widths)
    across = inward[:, None, ::-1] * [-1, 1] * (widths[:, None] * shares)[..., None]
    points, directions = _folded(discrete, centers[:, None] + across, inward[:, None].repeat(len(shares), 1))
    nodes, shapes = _in_rock(discrete, points, wall.solid)
    met = wall.met_by(points[on_wall].reshape(-1, 2), directions[on_wall].reshape(-1, 2),
                      widths[on_wall].repeat(len(shares)))  # fmt: skip
    bearing, sample = (index[met.sides >= 0] for index in np.nonzero(on_wall[:, None].repeat(len(shares), 1)))
    nodes[bearing, sample], shapes[bearing, sample] = -1, 0
    nodes[bearing, sample, :3] = grid.side_nodes(met.sides[met.sides >= 0])
    shapes[bearing, sample, :3] = line_shapes(met.local[met.sides >= 0])[0]
    found = nodes[..., 0] >= 0
    # What overhangs is cut off on both sides, so that the pressure stays centred on the bar.
    paired = found & found[:, ::-1]
    used = np.where(4 * paired.sum(axis=1, keepdims=True) >= len(shares), paired, found)
    weights = directions * (used / used.sum(axis=1, keepdims=True).clip(min=1))[..., None]
    return _summed(nodes, shapes, weights)


def footing_bearings(
    discrete: DiscreteModel, solid: Bools, ends: Floats, down: Floats, width: float
) -> tuple[list[Bearing], Floats]:
    """The movements, along `down` and across it, of blocks of ground under the `ends` of a liner.

    Each is that of the rigid body which fits its block best. Also gives the share of it that is `solid`.
    """
    shares = _shares(discrete, ends, np.full(len(ends), width))
    aside, below = (each.ravel() for each in np.meshgrid(shares, np.arange(1, 8, 2) / 16))
    across = down[:, ::-1] * [-1, 1]
    offsets = width * (aside[:, None] * across[:, None] + below[:, None] * down[:, None])
    points, flips = _folded(discrete, ends[:, None] + offsets, np.ones_like(offsets))
    nodes, shapes = _in_rock(discrete, points, solid)
    found = nodes[..., :1] >= 0
    mean = found / found.sum(axis=1, keepdims=True).clip(min=1)
    centroid = (mean * offsets).sum(axis=1, keepdims=True)
    arms = (offsets - centroid)[..., ::-1] * [-1, 1] * found
    turning = arms / (arms**2).sum(axis=(1, 2), keepdims=True).clip(min=1e-12 * width**2)
    bearings = []
    for axis in (down[:, None], across[:, None]):
        lever = (centroid[..., ::-1] * [1, -1] * axis).sum(axis=2, keepdims=True)
        bearings.append(_summed(nodes, shapes, (mean * axis + lever * turning) * flips))
    return bearings, found.mean(axis=(1, 2))


def _shares(discrete: DiscreteModel, centers: Floats, widths: Floats) -> Floats:
    """Places across a width, from -1/2 to 1/2, and several to a cell."""
    cells = discrete.locator.find(centers)[0]
    crossed = widths[cells >= 0] / np.sqrt(cell_areas(discrete.grid, cells[cells >= 0]))
    count = 2 * int(np.clip(_SAMPLES_A_CELL * crossed.max(initial=0), _FEWEST_SAMPLES, _MOST_SAMPLES) / 2)
    return (np.arange(count) + 0.5) / count - 0.5


def _folded(discrete: DiscreteModel, points: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """What lies beyond a line of symmetry has its image act on this side."""
    for mirror in discrete.symmetry.mirrors:
        inside = discrete.grid.centers[0, mirror.axis] - mirror.place
        beyond = ((points[..., mirror.axis] - mirror.place) * inside < 0)[..., None]
        points = np.where(beyond, mirror.image(points), points)
        vectors = np.where(beyond, mirror.turned(vectors), vectors)
    return points, vectors


def _in_rock(discrete: DiscreteModel, points: Floats, solid: Bools) -> tuple[Ints, Floats]:
    """(n, samples, 8): the nodes round each point, and their shape functions there."""
    cells, local = discrete.locator.find(points.reshape(-1, 2), solid & ~discrete.in_boundary_region)
    nodes = np.where(cells[:, None] >= 0, discrete.grid.cells[cells], -1)
    shape = (*points.shape[:2], 8)
    return nodes.reshape(shape), shape_values(discrete.grid, cells, local).reshape(shape)


def _summed(nodes: Ints, shapes: Floats, weights: Floats) -> Bearing:
    count, samples, size = nodes.shape
    nodal = shapes[..., None] * weights[:, :, None]
    return Bearing(nodes.reshape(count, samples * size), nodal.reshape(count, samples * size, 2))
