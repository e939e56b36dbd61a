"""Nested dissection of the elements (George 1973)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Ints
from febem.compute import in_parallel, kernel
from febem.linalg.bisection import Levels, bisect
from febem.linalg.graph import Adjacency
from febem.linalg.pointers import pointer, pointers

_LEAF_ELEMENTS = 5
_ELEMENTS_A_TASK = 2048


class Tree(NamedTuple):
    """Nested ranges of a list of the elements. Each is a front, and comes after those inside it."""

    order: Ints  # (elements,)
    start: Ints  # (fronts,)
    stop: Ints


def dissect(graph: Adjacency, wide: Bools) -> Tree:
    """The root joins the wide elements to the rest."""
    order = np.argsort(wide, kind="stable")
    count = len(order)
    position = np.empty(count, np.int64)
    position[order] = np.arange(count)
    level = np.array([[0, count - np.count_nonzero(wide)]])
    ranges = [np.array([[0, count]]), level]
    while len(level := level[level[:, 1] - level[:, 0] > _LEAF_ELEMENTS]):
        sizes = level[:, 1] - level[:, 0]
        grain = -(-_ELEMENTS_A_TASK * len(level) // int(sizes.sum()))
        links = np.concatenate([[0], np.cumsum(np.diff(graph.first_link)[order])])
        middle = np.concatenate(
            in_parallel(_split_ranges, len(level), level, links, graph, order, position, grain=grain)
        )
        level = np.column_stack([level[:, 0], middle, middle, level[:, 1]]).reshape(-1, 2)
        ranges.append(level)
    start, stop = np.concatenate(ranges).T
    keys = np.sort((stop * (count + 1) + count - start)[stop > start])
    stop, remainder = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count + 1)
    return Tree(order, count - remainder, stop)


def _split_ranges(
    first: int, last: int, level: Ints, links: Ints, graph: Adjacency, order: Ints, position: Ints
) -> Ints:
    ranges = level[first:last]
    work = Levels.with_room(int(np.diff(ranges).max()), int(np.diff(links[ranges]).max()))
    middle = np.empty(len(ranges), np.int64)
    _split(ranges, graph, order, position, work, middle)
    return middle


@kernel
def _split(
    ranges: Ints, whole: Adjacency, order_array: Ints, position_array: Ints, work: Levels, middle: Ints
) -> None:
    """Sort each range by side. Other threads move elements too, but never into or out of these ranges."""
    graph, part = pointers(whole), pointers(work)
    order, position = pointer(order_array), pointer(position_array)
    for r in range(len(ranges)):
        start, count = ranges[r, 0], ranges[r, 1] - ranges[r, 0]
        part.first_link[0] = links = 0
        for v in range(count):
            element = order[start + v]
            for link in range(graph.first_link[element], graph.first_link[element + 1]):
                other = position[graph.neighbor[link]] - start
                if 0 <= other < count:
                    part.neighbor[links], part.strength[links] = other, graph.strength[link]
                    links += 1
            part.first_link[v + 1], part.weight[v] = links, 1
        bisect(part, count)
        left, right = start, start + count
        for v in range(count):
            part.moves[v] = order[start + v]
            right -= part.side[v]
        middle[r] = right
        for v in range(count):
            place = right if part.side[v] else left
            order[place], position[part.moves[v]] = part.moves[v], place
            right += part.side[v]
            left += 1 - part.side[v]
