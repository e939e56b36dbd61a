"""Which thread takes which fronts, and where each front leaves what it hands to its parent."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.linalg.symbolic import Fronts

# In operations. Waking a thread takes about as long as a few million.
_WORTH_A_THREAD = 2e7
_SPLITS_A_THREAD = 6


class Schedule(NamedTuple):
    branches: list[Ints]  # the fronts of each thread, in order
    top: Ints  # those that wait for all the branches
    place: Ints  # (fronts,) in the stack
    stack_size: int


def schedule(fronts: Fronts, wanted: Bools, effort: Floats, handed_up: Ints, threads: int) -> Schedule:
    """Share the wanted fronts among threads. Each has a stack, where front f needs handed_up[f] entries."""
    branches, top = _share(fronts, wanted, effort * wanted, threads)
    place = np.zeros(len(wanted), np.int64)
    base = size = 0
    for branch in branches:
        base, size = _stack(branch, fronts.first_below, handed_up, place, size)
    _, peak = _stack(top, fronts.first_below, handed_up, place, base)
    return Schedule(branches, top, place, max(size, peak))


def _share(fronts: Fronts, wanted: Bools, effort: Floats, threads: int) -> tuple[list[Ints], Ints]:
    """Split the heaviest subtree until the threads' loads are even (Geist and Ng 1989)."""
    total = float(effort.sum())
    threads = min(threads, int(total / _WORTH_A_THREAD))
    if threads <= 1:
        return [], np.flatnonzero(wanted)
    before, first = np.concatenate([[0.0], np.cumsum(effort)]), fronts.first_below
    subtrees = [(-total, len(wanted) - 1)]
    top: list[int] = []
    best: tuple[float, list[list[int]], list[int]] = (total, [[len(wanted) - 1]], [])
    while subtrees and len(top) < _SPLITS_A_THREAD * threads:
        _, front = heapq.heappop(subtrees)
        top.append(front)
        child = front - 1
        while child >= first[front]:
            if wanted[child]:
                heapq.heappush(subtrees, (float(before[first[child]] - before[child + 1]), child))
            child = int(first[child]) - 1
        loads: list[tuple[float, list[int]]] = [(0.0, []) for _ in range(threads)]
        for load, root in sorted(subtrees):
            heapq.heapreplace(loads, (loads[0][0] - load, [*loads[0][1], root]))
        # Only part of the work on the top fronts runs in parallel.
        span = max(loads)[0] + (total + sum(load for load, _ in subtrees)) / threads**0.3
        if span < best[0]:
            best = (span, [roots for _, roots in loads if roots], sorted(top))
    branches = [
        np.concatenate([first[root] + np.flatnonzero(wanted[first[root] : root + 1]) for root in roots])
        for roots in best[1]
    ]
    return branches, np.array(best[2], np.int64)


@kernel
def _stack(sequence: Ints, first_below: Ints, handed_up: Ints, place: Ints, base: int) -> tuple[int, int]:
    """A front takes the place of its children on the same stack. Returns the last and greatest heights."""
    height = peak = base
    for front in sequence:
        child = front - 1
        while child >= first_below[front]:
            if place[child] < 0:
                height = min(height, -1 - place[child])
            child = first_below[child] - 1
        place[front] = -1 - height  # negative while it is on this stack
        height += handed_up[front]
        peak = max(peak, height)
    for front in sequence:
        place[front] = -1 - place[front]
    return height, peak
