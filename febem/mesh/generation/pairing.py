"""Better quads from Gmsh's, which pairs every triangle it can, however poor the result."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.generation.curved_cells import CurvedCells

# Of a corner from a right angle.
_DOUBTFUL = math.radians(30)
_WORST = math.radians(65)


def repaired(cells: CurvedCells) -> CurvedCells:
    """Cut the skewed linear quads in two, then pair up all triangles afresh, squarest first."""
    quads, triangles = cells.blocks
    angles = _angles(cells, quads)
    spans_a_gap = np.isin(quads, cells.sides).all(axis=1)
    skewed = np.abs(angles - math.pi / 2).max(axis=1) > np.where(spans_a_gap, _DOUBTFUL, _WORST)
    order = (np.argmax(angles[skewed], axis=1)[:, None] + np.array([0, 1, 2, 2, 3, 0])) % 4
    triangles = np.concatenate([triangles, np.take_along_axis(quads[skewed], order, axis=1).reshape(-1, 3)])
    faces = np.concatenate([cells.faces[1], cells.faces[0][skewed].repeat(2)])

    drawn = set(map(frozenset, cells.sides.tolist()))
    opposite = {(a, b): (i, c) for i, row in enumerate(triangles.tolist()) for a, b, c in _rotations(row)}
    found = [
        (i, opposite[b, a][0], a, opposite[b, a][1], b, c)
        for (a, b), (i, c) in opposite.items()
        if a < b and (b, a) in opposite and frozenset((a, b)) not in drawn
    ]
    pairs = np.array(found, dtype=int).reshape(-1, 6)
    skews = np.abs(_angles(cells, pairs[:, 2:]) - math.pi / 2).max(axis=1)
    single, chosen = np.ones(len(triangles), dtype=bool), []
    for pair in np.argsort(np.round(skews, 3), kind="stable"):
        if skews[pair] < _WORST and single[pairs[pair, :2]].all():
            single[pairs[pair, :2]] = False
            chosen.append(pair)
    return replace(
        cells,
        blocks=(np.concatenate([quads[~skewed], pairs[chosen, 2:]]), triangles[single]),
        faces=(np.concatenate([cells.faces[0][~skewed], faces[pairs[chosen, 0]]]), faces[single]),
    )


def _rotations(row: list[int]) -> list[list[int]]:
    return [row[i:] + row[:i] for i in range(3)]


def _angles(cells: CurvedCells, quads: Ints) -> Floats:
    """(quads, 4): the corners' angles once the drawn sides are curved."""
    count, following = len(cells.points), np.roll(quads, -1, axis=1)
    start, end = (cells.points[nodes] @ np.array([1, 1j]) for nodes in (quads, following))
    keys = cells.sides.min(axis=1) * count + cells.sides.max(axis=1)
    wanted, order = np.minimum(quads, following) * count + np.maximum(quads, following), np.argsort(keys)
    side = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    middle = cells.traces[side, cells.traces.shape[1] // 2] @ np.array([1, 1j])
    bow = np.where(keys[side] == wanted, 4 * middle - 2 * (start + end), 0)
    return math.pi - np.angle((end - start + bow) / np.roll(end - start - bow, 1, axis=1))
