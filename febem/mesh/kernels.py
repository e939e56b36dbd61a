"""The linear-time passes over a table of cells. A middle node of -1 stands for a straight side."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.reference.cells import GAUSS_POINTS, NODES, OWN_NODES, QUAD, TRIANGLE, map_slopes, map_terms

# As in the grid; Numba's cache does not watch constants from other files.
_FREE, _ABSENT = -1, -2
SOUND, TURNED, FLAT, FOLDED = 0, 1, 2, 3
# Gauss points, corners and middles, on the unit triangle and square.
_TRIANGLE = np.concatenate([GAUSS_POINTS[TRIANGLE, :3], NODES[TRIANGLE, OWN_NODES[TRIANGLE]]])
_SQUARE = (np.concatenate([GAUSS_POINTS[QUAD], NODES[QUAD]]) + 1) / 2


@kernel
def orient(start: int, stop: int, points: Floats, cells: Ints, states: Ints) -> None:
    """Turn clockwise cells, and judge each by its Jacobian at the Gauss points and the nodes."""
    for cell in range(start, stop):
        x, y = map_terms(points, cells, cell, 0), map_terms(points, cells, cell, 1)
        triangle = cells[cell, 3] < 0
        corners = 3 if triangle else 4
        shortest, longest, bulge = 1e300, 0.0, 0.0
        for k in range(corners):
            a, b = cells[cell, k], cells[cell, k + 1 if k + 1 < corners else 0]
            dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
            square = dx * dx + dy * dy
            shortest = square if square < shortest else shortest
            longest = square if square > longest else longest
            bulge += x[3 + k] * x[3 + k] + y[3 + k] * y[3 + k]
        low, high, total, node_low, node_high = 1e300, -1e300, 0.0, 0.0, 0.0
        samples = _TRIANGLE if triangle else _SQUARE
        for k in range(corners * (3 if bulge > 1e-6 * shortest else 2)):
            xu, xv = map_slopes(x, triangle, samples[k, 0], samples[k, 1])
            yu, yv = map_slopes(y, triangle, samples[k, 0], samples[k, 1])
            jacobian = xu * yv - xv * yu
            if k < corners:
                low = jacobian if jacobian < low else low
                high = jacobian if jacobian > high else high
                total += jacobian
            node_low = jacobian if jacobian < node_low else node_low
            node_high = jacobian if jacobian > node_high else node_high
        states[cell] = SOUND
        if total < 0:
            low, high, total, node_low = -high, -low, -total, -node_high
            last = corners - 1
            cells[cell, 1], cells[cell, last] = cells[cell, last], cells[cell, 1]
            cells[cell, 4], cells[cell, 4 + last] = cells[cell, 4 + last], cells[cell, 4]
            if not triangle:
                cells[cell, 5], cells[cell, 6] = cells[cell, 6], cells[cell, 5]
            states[cell] = TURNED
        if not (high > 1e-10 * longest and shortest > 1e-20 * longest):
            states[cell] = FLAT
        elif low <= 1e-9 * total or node_low < -1e-4 * total:  # a corner of 180° is allowed
            states[cell] = FOLDED


@kernel
def link(cells: Ints, first: Ints, after: Ints, twins: Ints, roles: Ints) -> int:
    """Pair the sides, and count those that two cells run along in the same direction.

    Each pair is listed under its lower end node, from `first` (given as -1) through `after`.
    `roles` gains 1 for a corner node and 2 for a middle one.
    """
    clashes = 0
    for cell in range(cells.shape[0]):
        corners = 3 if cells[cell, 3] < 0 else 4
        twins[4 * cell + 3] = _ABSENT
        for k in range(corners):
            side = 4 * cell + k
            a, b, middle = cells[cell, k], cells[cell, k + 1 if k + 1 < corners else 0], cells[cell, k + 4]
            roles[a] |= 1
            if middle >= 0:
                roles[middle] |= 2
            lower = a if a < b else b
            twins[side] = _FREE
            other = first[lower]
            while other >= 0:
                row, j = other >> 2, other & 3
                c, d = cells[row, j], cells[row, j + 1 if j < 3 and cells[row, j + 1] >= 0 else 0]
                if c + d == a + b and (middle == cells[row, j + 4] or middle < 0 or cells[row, j + 4] < 0):
                    if c == a or twins[other] != _FREE:
                        clashes += 1
                    else:
                        twins[side], twins[other] = other, side
                    break
                other = after[other]
            if other < 0:
                after[side], first[lower] = first[lower], side
    return clashes


@kernel
def find_sides(cells: Ints, first: Ints, after: Ints, twins: Ints, rows: Ints, sides: Ints) -> None:
    """The side with each row's ends, in its direction if there is one; else `sides` is left alone."""
    for i in range(rows.shape[0]):
        a, b = rows[i, 0], rows[i, 1]
        other = first[a if a < b else b]
        while other >= 0:
            row, j = other >> 2, other & 3
            c, d = cells[row, j], cells[row, j + 1 if j < 3 and cells[row, j + 1] >= 0 else 0]
            if c + d == a + b and (sides[i] < 0 or cells[row, j + 4] == rows[i, -1]):
                sides[i] = other if c == a or twins[other] < 0 else twins[other]
            other = after[other]


@kernel
def add_middles(cells: Ints, twins: Ints, points: Floats, count: int) -> int:
    """Give straight sides their twin's middle node, or a new one from `count` on. Returns the new count."""
    for side in range(twins.shape[0]):
        cell, j, twin = side >> 2, side & 3, twins[side]
        if twin == _ABSENT or cells[cell, j + 4] >= 0:
            continue
        if twin >= 0 and cells[twin >> 2, (twin & 3) + 4] >= 0:
            cells[cell, j + 4] = cells[twin >> 2, (twin & 3) + 4]
            continue
        a, b = cells[cell, j], cells[cell, j + 1 if j < 3 and cells[cell, j + 1] >= 0 else 0]
        points[count, 0] = 0.5 * (points[a, 0] + points[b, 0])
        points[count, 1] = 0.5 * (points[a, 1] + points[b, 1])
        cells[cell, j + 4] = count
        count += 1
    return count


@kernel
def flood(twins: Ints, active: Bools, labels: Ints, queue: Ints) -> int:
    """Number the groups of active cells that twins join; `labels` is given as -1. Returns their count."""
    count = 0
    for seed in range(labels.shape[0]):
        if not active[seed] or labels[seed] >= 0:
            continue
        labels[seed], queue[0] = count, seed
        done, found = 0, 1
        while done < found:
            for j in range(4):
                neighbour = twins[4 * queue[done] + j] >> 2
                if neighbour >= 0 and active[neighbour] and labels[neighbour] < 0:
                    labels[neighbour], queue[found] = count, neighbour
                    found += 1
            done += 1
        count += 1
    return count
