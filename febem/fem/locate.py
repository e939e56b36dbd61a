"""Which cell holds a point, and where in it.

Cells are ordered along a Hilbert curve and boxed in a complete binary tree, so grading costs nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import in_parallel, inner, kernel
from febem.fem.shapes import GAUSS_POINTS, QUAD, TRIANGLE, fill_shapes
from febem.mesh.grid import Grid

_FEW_POINTS = 16  # for these, searching the cells as they come is quicker than sorting them


class _Tree(NamedTuple):
    points: Floats
    cells: Ints
    size: float
    order: Ints  # the cell of each leaf
    boxes: Floats  # (2 × leaves, 4): left, bottom, right, top; box i holds boxes 2i and 2i + 1


class Locator:
    """Finds points in a grid's curved cells."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._trees: dict[bool, _Tree] = {}

    def find(self, points: Floats, among: Bools | None = None) -> tuple[Ints, Floats]:
        """Each point's cell (p,), or -1, and its local coordinates (p, 2), `among` the flagged cells.

        A point on a shared side goes to the cell with the lower number. One that misses the cells by
        no more than a side's geometric error, or the rounding of a typed coordinate, goes to the nearest,
        with local coordinates just outside it.
        """
        points = np.array(points, dtype=np.float64, order="C").reshape(-1, 2)
        allowed = np.ones(len(self._grid.cells), bool) if among is None else np.array(among, dtype=bool)
        cell, local = np.full(len(points), -1, np.int32), np.zeros((len(points), 2))
        if len(points):
            ordered = len(points) > _FEW_POINTS or True in self._trees
            if ordered not in self._trees:
                self._trees = {ordered: _tree(self._grid, ordered)}
            in_parallel(_find, len(points), self._trees[ordered], allowed, points, cell, local)
        return cell, local


def shape_values(grid: Grid, cell: Ints, local: Floats) -> Floats:
    """(p, 8): the shape functions at what `Locator.find` returned; zero where the cell is -1."""
    values = np.zeros((len(cell), 8))
    cell, local = np.array(cell, dtype=np.int32), np.array(local, dtype=np.float64, order="C")
    in_parallel(_shape_values, len(cell), grid.cells, cell, local, values, grain=20_000)
    return values


def _tree(grid: Grid, ordered: bool) -> _Tree:
    count = len(grid.cells)
    leaves = 1 << (count - 1).bit_length()
    order = np.argsort(_hilbert_keys(grid.centers)) if ordered else np.arange(count)
    boxes = np.empty((2 * leaves, 4))
    boxes[leaves + count :] = np.inf, np.inf, -np.inf, -np.inf
    tree = _Tree(grid.points, grid.cells, grid.size, order.astype(np.int32), boxes)
    _fill_boxes(tree)
    return tree


def _hilbert_keys(points: Floats) -> Ints:
    bits = 24
    scaled = points - points.min(axis=0)
    x, y = (scaled * ((2**bits - 1) / (scaled.max() or 1))).T.astype(np.int32, order="C")
    keys = np.zeros(len(points), np.int64)
    for bit in reversed(range(bits)):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        keys = 4 * keys + ((3 * right) ^ up)
        mirror, swap = -(right & ~up), (x ^ y) & (up - 1)
        x, y = x ^ mirror ^ swap, y ^ mirror ^ swap
    return keys


@inner
def _side(tree: _Tree, cell: int, side: int) -> tuple[float, float, float]:
    """A side's Bézier control point, and how far outside the side a point still belongs to it."""
    corners = 3 if tree.cells[cell, 3] < 0 else 4
    a, b, m = tree.cells[cell, side], tree.cells[cell, (side + 1) % corners], tree.cells[cell, side + 4]
    dx, dy = tree.points[b, 0] - tree.points[a, 0], tree.points[b, 1] - tree.points[a, 1]
    mx, my = tree.points[m, 0] - tree.points[a, 0] - dx / 2, tree.points[m, 1] - tree.points[a, 1] - dy / 2
    length = math.sqrt(dx * dx + dy * dy)
    bow = abs(mx * dy - my * dx) / (length * length)
    # A parabola misses the arc through its nodes by length × bow³, and the arc's radius is length / 8 bow.
    rounding = min(5e-4 * length / (8 * bow + 1e-9), 0.02 * length, 2e-4 * tree.size)
    return tree.points[m, 0] + mx, tree.points[m, 1] + my, 2 * length * bow * bow * bow + rounding


@kernel
def _fill_boxes(tree: _Tree) -> None:
    boxes, leaves = tree.boxes, len(tree.boxes) // 2
    for leaf in range(len(tree.order)):
        cell = np.int64(tree.order[leaf])
        left, bottom, right, top, margin = np.inf, np.inf, -np.inf, -np.inf, 0.0
        for side in range(3 if tree.cells[cell, 3] < 0 else 4):
            x, y, slack = _side(tree, cell, side)
            cx, cy = tree.points[tree.cells[cell, side], 0], tree.points[tree.cells[cell, side], 1]
            left, right = min(left, x, cx), max(right, x, cx)
            bottom, top, margin = min(bottom, y, cy), max(top, y, cy), max(margin, slack)
        box = leaves + leaf
        boxes[box, 0], boxes[box, 1] = left - margin, bottom - margin
        boxes[box, 2], boxes[box, 3] = right + margin, top + margin
    for box in range(leaves - 1, 0, -1):
        for axis in range(2):
            boxes[box, axis] = min(boxes[2 * box, axis], boxes[2 * box + 1, axis])
            boxes[box, axis + 2] = max(boxes[2 * box, axis + 2], boxes[2 * box + 1, axis + 2])


@inner
def _invert(tree: _Tree, cell: int, x: float, y: float, guess: int, shapes: Floats) -> tuple[float, ...]:
    """Newton's method for local coordinates. Also the distance from the nearest side, negative inside."""
    kind = TRIANGLE if tree.cells[cell, 3] < 0 else QUAD
    r = s = kind / 3
    if guess > 0:
        r, s = 1.5 * GAUSS_POINTS[kind, guess - 1, 0], 1.5 * GAUSS_POINTS[kind, guess - 1, 1]
    for _ in range(20):
        fill_shapes(kind, r, s, shapes)
        ex = ey = xr = xs = yr = ys = 0.0
        for node in range(8):
            dx, dy = tree.points[tree.cells[cell, node], 0] - x, tree.points[tree.cells[cell, node], 1] - y
            ex, xr, xs = ex + shapes[0, node] * dx, xr + shapes[1, node] * dx, xs + shapes[2, node] * dx
            ey, yr, ys = ey + shapes[0, node] * dy, yr + shapes[1, node] * dy, ys + shapes[2, node] * dy
        area = xr * ys - xs * yr
        dr, ds = (xs * ey - ys * ex) / area, (yr * ex - xr * ey) / area
        step = abs(dr) + abs(ds)
        r, s = r + dr / max(1.0, step / 2), s + ds / max(1.0, step / 2)
        if step < 1e-8:
            along_r, along_s = math.sqrt(xr * xr + yr * yr), math.sqrt(xs * xs + ys * ys)
            if kind == QUAD:
                gaps = (-1 - s) / along_r, (r - 1) / along_s, (s - 1) / along_r, (-1 - r) / along_s
            else:
                slant = math.sqrt((xr - xs) * (xr - xs) + (yr - ys) * (yr - ys))
                gaps = -s / along_r, (r + s - 1) / slant, -r / along_s, -np.inf
            distance = -np.inf
            for side in range(4):
                gap = gaps[side] * abs(area)
                if gap > 0 and gap > _side(tree, cell, side)[2]:
                    return r, s, np.inf
                distance = max(distance, gap)
            return r, s, distance
        if not abs(r) + abs(s) < 12:
            break
    return r, s, np.inf


@kernel
def _find(
    start: int, stop: int, tree: _Tree, allowed: Bools, points: Floats, found: Ints, local: Floats
) -> None:
    shapes, stack = np.empty((3, 8)), np.empty(64, np.int64)
    boxes, leaves = tree.boxes, len(tree.boxes) // 2
    for point in range(start, stop):
        x, y = points[point, 0], points[point, 1]
        round_off = 1e-13 * tree.size + 1e-15 * (abs(x) + abs(y))
        nearest = np.inf
        # A strongly curved cell can send Newton's method astray, so misses are tried from the corners too.
        for guess in range(5):
            stack[0], depth, tried = 1, 1, False
            while depth > 0 and nearest >= 0:
                depth -= 1
                box = stack[depth]
                if not (boxes[box, 0] <= x <= boxes[box, 2] and boxes[box, 1] <= y <= boxes[box, 3]):
                    continue
                if box < leaves:
                    stack[depth], stack[depth + 1] = 2 * box + 1, 2 * box
                    depth += 2
                    continue
                cell = np.int64(tree.order[box - leaves])
                if not allowed[cell]:
                    continue
                tried = True
                r, s, distance = _invert(tree, cell, x, y, guess, shapes)
                if abs(distance) <= round_off:
                    distance = 0.0
                if distance < nearest or (distance == nearest and cell < found[point]):
                    nearest, found[point], local[point, 0], local[point, 1] = distance, cell, r, s
            if nearest <= 0 or not tried:
                break


@kernel
def _shape_values(start: int, stop: int, cells: Ints, cell: Ints, local: Floats, values: Floats) -> None:
    shapes = np.empty((3, 8))
    for point in range(start, stop):
        if cell[point] >= 0:
            kind = TRIANGLE if cells[cell[point], 3] < 0 else QUAD
            fill_shapes(kind, local[point, 0], local[point, 1], shapes)
            for node in range(8):
                values[point, node] = shapes[0, node]
