"""Multilevel bisection of a graph (Karypis and Kumar 1998), with Fiduccia and Mattheyses' (1982) refinement.

The graphs of all levels lie one after another in the same arrays; a level is a range of vertices.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Ints
from febem.compute import inner
from febem.linalg.pointers import Pointer, shift

_COARSEST, _FEW = 40, 300  # vertices
_JUDGED_AT = 12  # times fewer vertices
_MOST_LEVELS, _MOST_PASSES = 40, 4
_SMALLEST_SHARE = 0.2
_VERTEX_BITS = 32
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_widen: Any = np.int64  # so that each function is compiled for one type of integer


class Levels(NamedTuple):
    first_link: Ints
    neighbor: Ints
    strength: Ints
    weight: Ints
    coarse: Ints  # the vertex of the next level that holds this one
    side: Ints
    best_side: Ints
    gain: Ints  # by how much the cut falls if the vertex changes sides
    locked: Ints
    moves: Ints
    heap: Ints  # one for each side, interleaved
    bounds: Ints  # of the levels

    @classmethod
    def with_room(cls, vertices: int, links: int) -> Levels:
        """Each level has at most 0.8 of the vertices before it, and coarsening stops at 4 times the links."""
        arrays = {name: np.empty(6 * vertices + 2, np.int32) for name in cls._fields}
        arrays["neighbor"], arrays["strength"] = np.empty((2, 5 * links + 1), np.int32)
        heap, bounds = np.empty(2 * (vertices + links + 2), np.int64), np.empty(_MOST_LEVELS + 2, np.int64)
        return cls(**arrays)._replace(heap=heap, bounds=bounds)


@inner
def _coarsen(graph: Levels, start: int, stop: int) -> int:
    """Join each vertex with its most strongly linked free neighbor. Returns the end of the new level."""
    first_link, neighbor, strength, weight, coarse = graph[:5]
    members, link_to = graph.moves, graph.gain
    for v in range(start, stop):
        coarse[v] = -1
    end = stop
    for v in range(start, stop):
        if coarse[v] < 0:
            partner, best = v, 0.0
            for link in range(first_link[v], first_link[v + 1]):
                other = neighbor[link]
                if coarse[other] < 0 and strength[link] > best * weight[other]:
                    partner, best = other, strength[link] / weight[other]
            coarse[v] = coarse[partner] = end
            members[2 * (end - stop)], members[2 * (end - stop) + 1] = v, partner
            link_to[end] = -1
            end += 1
    links = first_link[stop]
    for joined in range(stop, end):
        weight[joined] = 0
        pair = shift(members, 2 * (joined - stop))
        for member in range(1 if pair[0] == pair[1] else 2):
            v = pair[member]
            weight[joined] += weight[v]
            for link in range(first_link[v], first_link[v + 1]):
                other = coarse[neighbor[link]]
                if link_to[other] >= first_link[joined]:
                    strength[link_to[other]] += strength[link]
                elif other != joined:
                    link_to[other], neighbor[links], strength[links] = links, other, strength[link]
                    links += 1
        first_link[joined + 1] = links
    return end


@inner
def _push(heap: Pointer, gain: int, vertex: int) -> None:
    """The heap's length is its entry 0, and its entries are two apart."""
    key = (gain << _VERTEX_BITS) + vertex
    heap[0] += 1
    i = heap[0]
    while i > 1 and heap[i & -2] < key:
        heap[2 * i] = heap[i & -2]
        i >>= 1
    heap[2 * i] = key


@inner
def _pop(heap: Pointer) -> int:
    top, key = heap[2], heap[2 * heap[0]]
    heap[0] -= 1
    i = 1
    while 2 * i <= heap[0]:
        child = 2 * i + (heap[4 * i + 2] > heap[4 * i])
        if heap[2 * child] <= key:
            break
        heap[2 * i] = heap[2 * child]
        i = child
    heap[2 * i] = key
    return top


@inner
def _score(cut: int, moved: int, total: int) -> float:
    """The cut over the product of the two shares; a lopsided split is a last resort."""
    share = min(moved, total - moved) / total
    return (cut + 0.01) / (share * (1.0 - share)) + 1e12 * max(_SMALLEST_SHARE - share, 0.0)


@inner
def _improve(graph: Levels, start: int, stop: int, seed: int, patience: int) -> float:
    """Move vertices one by one, best gain first, and go back to the best split met. Returns its score.

    With a seed (not −1), side 1 is grown from it instead.
    """
    first_link, neighbor, strength, weight, _, side, _, gain, locked, moves, heaps, _ = graph
    heaps[0] = heaps[1] = cut = total = second = 0
    if seed >= 0:
        for v in range(start, stop):
            side[v] = 0
    for v in range(start, stop):
        across = within = 0
        for link in range(first_link[v], first_link[v + 1]):
            across += strength[link] * (side[neighbor[link]] ^ side[v])
            within += strength[link]
        gain[v], locked[v] = 2 * across - within, 0
        total += weight[v]
        second += weight[v] * side[v]
        cut += across * side[v]
        if across > 0 or v == seed:
            _push(shift(heaps, side[v]), 2 * across - within, v)
    best = _score(cut, second, total)
    count = kept = 0
    spare = start
    while count - kept < patience:
        if seed >= 0:
            source = 0
            if second > (1.0 - _SMALLEST_SHARE) * total:
                break
            if heaps[0] == 0:  # a disconnected part is used up
                while locked[spare]:
                    spare += 1
                _push(heaps, _widen(gain[spare]), spare)
        else:
            source = 1 if 2 * second > total else 0
            lighter = 1 - source
            may_give = heaps[lighter] > 0 and min(second, total - second) > _SMALLEST_SHARE * total
            if heaps[source] == 0:
                break
            if may_give and heaps[2 + lighter] >> _VERTEX_BITS > heaps[2 + source] >> _VERTEX_BITS:
                source = lighter
        key = _pop(shift(heaps, source))
        v = key & _VERTEX_MASK
        if locked[v] or gain[v] != key >> _VERTEX_BITS:
            continue
        cut -= gain[v]
        second += weight[v] * (1 - 2 * source)
        side[v], locked[v], moves[count] = 1 - source, 1, v
        count += 1
        for link in range(first_link[v], first_link[v + 1]):
            other = _widen(neighbor[link])
            if not locked[other]:
                gain[other] += 2 * strength[link] * (1 - 2 * (side[other] ^ source))
                _push(shift(heaps, side[other]), _widen(gain[other]), other)
        score = _score(cut, second, total)
        if score < best:
            best, kept = score, count
    for i in range(kept, count):
        side[moves[i]] ^= 1
    return best


@inner
def _refine(graph: Levels, level: int, finest: int) -> float:
    """Improve the split on each level in turn, and carry it to the next. Returns the last score."""
    few = graph.bounds[1] < _FEW
    while True:
        start, stop = graph.bounds[level], graph.bounds[level + 1]
        patience = 4 + int(np.sqrt(stop - start) * (1 if few else 3))
        before = np.inf
        for _ in range(1 if few else _MOST_PASSES):
            score = _improve(graph, start, stop, -1, patience)
            if score > 0.99 * before:
                break
            before = score
        if level == finest:
            return score
        level -= 1
        for v in range(graph.bounds[level], start):
            graph.side[v] = graph.side[graph.coarse[v]]


@inner
def bisect(graph: Levels, count: int) -> None:
    """Set `side` for the graph in the first `count` vertices. Neither side is left empty."""
    bounds, side, best_side = graph.bounds, graph.side, graph.best_side
    bounds[0], bounds[1] = 0, count
    level = judged = 0
    while bounds[level + 1] - bounds[level] > _COARSEST and level < _MOST_LEVELS:
        start, stop = bounds[level], bounds[level + 1]
        end = _coarsen(graph, start, stop)
        if end - stop > 0.8 * (stop - start) or graph.first_link[end] > 4 * graph.first_link[count]:
            break
        level += 1
        bounds[level + 1] = end
        if stop - start > count // _JUDGED_AT:
            judged = level
    # The first few cuts decide the cost, so they get several tries, which are judged on a middling level.
    start, stop = bounds[level], bounds[level + 1]
    tries = 1 if count < 16 else 2 if count < _FEW else 4 if count < 10 * _FEW else 10
    best = np.inf
    for attempt in range(tries):
        _improve(graph, start, stop, start + attempt * (stop - start - 1) // max(tries - 1, 1), count)
        if tries == 1:
            return
        score = _refine(graph, level, judged)
        if score < best:
            best = score
            for v in range(bounds[judged], bounds[judged + 1]):
                best_side[v] = side[v]
    for v in range(bounds[judged], bounds[judged + 1]):
        side[v] = best_side[v]
    if judged > 0:
        _refine(graph, judged, 0)
