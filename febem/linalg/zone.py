"""The zone of elements that change, which is split from the rest so that the rest is condensed only once.

The price is one dense front on the zone's edge. It is worth paying for a compact zone, and not for a long
thin one. All choices go by counts of operations, so that a run repeats exactly.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Ints
from febem.compute import kernel
from febem.linalg.graph import Graph

# The zone leaves room to grow: layers of elements, a multiple of those that change, and a share of all.
_LEAST_LAYERS, _GROWTH, _LEAST_SHARE = 2, 1.4, 0.03
# Without a zone, changes still make about this share of a full factorisation necessary.
_SHARE_WITHOUT_ZONE = 0.5


def _effort(elements: Ints | int, edge: Ints | int) -> Ints:
    """A fit to the effort of factoring a patch of quadratic cells with `edge` unknowns around it."""
    return 1000.0 * elements**1.5 + 80_000.0 * elements + 1.0 * edge**3.0


def choose_zone(graph: Graph, changing: Bools) -> Bools:
    """The changing elements and a margin; without the thin lines of them, or empty, if that is cheaper."""
    zone = _surround(graph, changing)
    if not zone.any() and changing.any():
        core = _layers(graph, ~changing) > 1
        zone = _surround(graph, changing & (_layers(graph, core) <= 2))
    return zone


def _surround(graph: Graph, seeds: Bools) -> Bools:
    count = len(seeds)
    if not seeds.any():
        return seeds
    layer = _layers(graph, seeds)
    depth = int(layer[layer < count].max()) + 1
    inside = np.cumsum(np.bincount(layer, minlength=depth)[:depth])
    near = np.repeat(layer, np.diff(graph.first_link))
    outward = layer[graph.neighbor] > near
    edge = np.bincount(near[outward], graph.strength[outward], minlength=depth)
    wished = max(_GROWTH * inside[0], inside[0] + _LEAST_SHARE * count)
    least = min(max(_LEAST_LAYERS, int(np.searchsorted(inside, wished))), depth - 1)
    effort = _effort(inside, edge)
    best = least + int(np.argmin(effort[least:]))
    if effort[best] > _SHARE_WITHOUT_ZONE * _effort(count, 0):
        return np.zeros_like(seeds)
    return layer <= best


def _layers(graph: Graph, seeds: Bools) -> Ints:
    """Links from the nearest seed; the number of elements where none can be reached."""
    layer = np.where(seeds, 0, len(seeds))
    queue = np.empty_like(layer)
    count = np.count_nonzero(seeds)
    queue[:count] = np.flatnonzero(seeds)
    _search(graph, layer, queue, count)
    return layer


@kernel
def _search(graph: Graph, layer: Ints, queue: Ints, count: int) -> None:
    done = 0
    while done < count:
        element = queue[done]
        done += 1
        for link in range(graph.first_link[element], graph.first_link[element + 1]):
            other = graph.neighbor[link]
            if layer[other] == len(layer):
                layer[other], queue[count] = layer[element] + 1, other
                count += 1
