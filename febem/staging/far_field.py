"""Where the mesh meets the far field."""

from __future__ import annotations

import numpy as np

from febem.arrays import Ints
from febem.errors import ModelError, warn
from febem.mesh import Grid, chains, outer_sides
from febem.mesh.places import side_place
from febem.model import Description

LEVEL_TOLERANCE = 1e-7  # of the mesh's size: a node this near the ground surface lies on it
_NOTCH = 0.15  # depth over width; the hole of a quarter model has 0.21


def far_field_sides(model: Description, grid: Grid) -> Ints:
    """The outer boundary, less what is open to the air; none without a far field."""
    if not model.has_far_field:
        return np.empty(0, np.int32)
    sides = outer_sides(grid)
    return sides if model.ground.surface is None else _buried(model.ground.surface, grid, sides)


def check_far_field_sides(grid: Grid, sides: Ints) -> None:
    """Refuse a user's mesh that the far field cannot close, and warn of a shape that is probably a slip."""
    start, end, middle = grid.points[grid.side_nodes(sides)].transpose(1, 0, 2)
    steps = (end - start).copy().view(complex).ravel()
    if np.abs(np.angle(steps / np.roll(steps, 1))).sum() < 2.001 * np.pi:  # convex
        return
    from scipy.spatial import ConvexHull, KDTree, QhullError

    gaps = KDTree(middle).query(middle, 2)[0][:, 1]
    for side in sides[gaps < 1e-3 * np.linalg.norm(end - start, axis=1)][:1]:
        raise ModelError(
            f"mesh: a crack reaches the far field through {side_place(grid, side)}, which would fill it with "
            "rock. End the crack inside the mesh, or merge its nodes and make it a fault."
        )
    for chain, closed in chains(grid, sides):
        nodes = grid.side_nodes(chain)
        points = grid.points[np.append(nodes[:, 0], nodes[-1:, 1][: not closed])]
        places = points.view(complex).ravel()
        try:
            hull = np.sort(ConvexHull(points - points[0]).vertices)
        except QhullError:
            continue
        for first, last in zip(hull, [*hull[1:], *[hull[0] + len(points)] * closed], strict=False):
            pocket = places.take(range(first, last + 1), mode="wrap") - places[first]
            depths = (pocket * pocket[-1].conjugate()).imag / abs(pocket[-1])
            rim = np.flatnonzero(depths > 1e-3 * depths.max())
            if depths.max() < 1e-3 * grid.size:
                continue
            if depths.max() > _NOTCH * abs(pocket[rim[-1] + 1] - pocket[rim[0] - 1]):
                warn(
                    "The mesh's outer boundary has a notch near "
                    f"{side_place(grid, chain[(first + depths.argmax()) % len(chain)])}, which the far field "
                    "fills with rock. A pit needs ground.surface, and a half or quarter model restraints."
                )
                return


def _buried(surface: float, grid: Grid, sides: Ints) -> Ints:
    height = (grid.points[grid.side_nodes(sides), 1] - surface) / grid.size
    below, above = (height < -LEVEL_TOLERANCE).any(axis=1), (height > LEVEL_TOLERANCE).any(axis=1)
    if (below & above).any():
        raise ModelError(
            f"ground.surface: the mesh's boundary crosses it near "
            f"{side_place(grid, sides[below & above][0])}, with no node on it. Check the elevation, or end "
            "the mesh at the surface."
        )
    if not below.any():
        raise ModelError(f"ground.surface: the whole mesh lies above {surface:g}. Check it.")
    buried = []
    for chain, closed in chains(grid, sides[below]):
        nodes = grid.side_nodes(chain)
        # With the mesh on its left, a chain that runs right to left is a pit that was never meshed.
        if closed or grid.points[nodes[0, 0], 0] < grid.points[nodes[-1, 1], 0]:
            buried.append(chain)
    return np.concatenate(buried)
