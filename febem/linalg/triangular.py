"""Forward and back substitution, front by front.

A front passes the values on its border to its parent, or gets them from it, on a stack. No two fronts
write to one place, so subtrees can run side by side.
"""

from __future__ import annotations

from typing import NamedTuple

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.linalg.numeric import Factors
from febem.linalg.pointers import READ_AHEAD, pointer, pointers, prefetch, shift
from febem.linalg.symbolic import Fronts
from febem.linalg.vectors import LANES, between, lane_sum, load, minus_product, spread, subtract_multiple


class Sweep(NamedTuple):
    rhs: Floats  # (unknowns,)
    x: Floats  # (unknowns,), zero at first
    loaded: Bools  # (fronts,) going up, whether the right-hand side is not zero all over the subtree
    stack: Floats
    place: Ints  # (fronts,) in the stack


@kernel
def forward(
    sequence: Ints, front_arrays: Fronts, factor_arrays: Factors, arrays: Sweep, work: Floats
) -> None:
    """x = L⁻¹ rhs."""
    fronts, factors, sweep, y = (
        pointers(front_arrays),
        pointers(factor_arrays),
        pointers(arrays),
        pointer(work),
    )
    for f in sequence:
        first = fronts.first_pivot[f]
        pivots, unknown = fronts.first_pivot[f + 1] - first, shift(fronts.unknown, first)
        size = pivots + fronts.first_border[f + 1] - fronts.first_border[f]
        loaded = False
        for i in range(pivots):
            y[i] = sweep.rhs[unknown[i]]
            loaded |= y[i] != 0.0
        for i in range(pivots, size + LANES):
            y[i] = 0.0
        child = f - 1
        while child >= fronts.first_below[f]:
            if sweep.loaded[child]:
                loaded = True
                rows, values = (
                    shift(fronts.row_in_parent, fronts.first_border[child]),
                    shift(sweep.stack, sweep.place[child]),
                )
                for i in range(fronts.first_border[child + 1] - fronts.first_border[child]):
                    y[rows[i]] += values[i]
            child = fronts.first_below[child] - 1
        sweep.loaded[f] = loaded
        if not loaded:
            continue
        if not factors.symmetric[f]:
            for i in range(pivots):
                other = factors.swaps[first + i] - 1
                y[i], y[other] = y[other], y[i]
        column = shift(factors.lower, factors.place[f])
        for j in range(pivots):
            value = sweep.x[unknown[j]] = y[j] * column[j]
            subtract_multiple(y, column, value, j + 1, size)
            column = shift(column, size - j - 1)
        for i in range(size - pivots):
            sweep.stack[sweep.place[f] + i] = y[pivots + i]


@kernel
def backward(
    sequence: Ints, front_arrays: Fronts, factor_arrays: Factors, arrays: Sweep, work: Floats
) -> None:
    """x = U⁻¹ x, taking the sequence from its end. Fronts that are not `loaded` only hand their x on."""
    fronts, factors, sweep, y = (
        pointers(front_arrays),
        pointers(factor_arrays),
        pointers(arrays),
        pointer(work),
    )
    for back in range(len(sequence)):
        f = sequence[len(sequence) - 1 - back]
        first = fronts.first_pivot[f]
        pivots, unknown = fronts.first_pivot[f + 1] - first, shift(fronts.unknown, first)
        size = pivots + fronts.first_border[f + 1] - fronts.first_border[f]
        for i in range(size - pivots):
            y[pivots + i] = sweep.stack[sweep.place[f] + i]
        row = shift(factors.lower if factors.symmetric[f] else factors.upper, factors.place[f])
        row = shift(row, pivots * size - pivots * (pivots + 1) // 2)
        stop = pivots if sweep.loaded[f] else 0
        for j in range(stop, pivots):
            y[j] = sweep.x[unknown[j]]
        while stop > 0:
            # The long sums of a few rows do not wait for one another; only their short ends do.
            start = max(stop - LANES, 0)
            for j in range(stop - 1, start - 1, -1):
                row = shift(row, j + 1 - size)
                total, i = spread(0.0), size - LANES
                prefetch(shift(row, j - READ_AHEAD))
                prefetch(shift(row, stop - READ_AHEAD))
                while i > stop:
                    prefetch(shift(row, i - READ_AHEAD))
                    total = minus_product(total, load(row, i), load(y, i))
                    i -= LANES
                ends = between(load(row, i), stop - i, LANES), between(load(y, i), stop - i, LANES)
                value = sweep.x[unknown[j]] + lane_sum(minus_product(total, ends[0], ends[1]))
                i = stop - 1
                while i > j:
                    value -= row[i] * sweep.x[unknown[i]]
                    i -= 1
                sweep.x[unknown[j]] = value * row[j]
            for j in range(start, stop):
                y[j] = sweep.x[unknown[j]]
            stop = start
        child = f - 1
        while child >= fronts.first_below[f]:
            rows, values = (
                shift(fronts.row_in_parent, fronts.first_border[child]),
                shift(sweep.stack, sweep.place[child]),
            )
            for i in range(fronts.first_border[child + 1] - fronts.first_border[child]):
                values[i] = y[rows[i]]
            child = fronts.first_below[child] - 1
