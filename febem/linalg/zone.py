"""The zone of elements that change, which is split from the rest so that the rest is condensed only once.

The price is one dense front on the zone's edge. It is worth paying for a compact zone, and not for a long
thin one. All choices go by counts of operations, so that a run repeats exactly.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.linalg.graph import Graph

# Effort is counted in operations, as in a plan.
_EFFORT_TO_ORDER = 1.7e5  # for each element
# Without a zone, changes make about this share of a full factorisation necessary.
_SHARE_WITHOUT_ZONE = 0.6
# The zone moves once the effort outside it reaches this share of the effort of moving it.
_PATIENCE = 0.2
_FIRST_SPEED = 0.1  # layers of elements for each factorisation
_RECENT = 8  # factorisations


def _effort(elements: Ints | int, edge: Ints | Floats | float) -> Floats:
    """A fit to the effort of factoring a patch of quadratic cells with `edge` unknowns around it."""
    return np.asarray(1400.0 * elements**1.5 + 80_000.0 * elements + edge**3)


class Zone:
    """`inside` marks the elements that have changed, or were expected to, and a margin for them to spread."""

    def __init__(self, graph: Graph, wide: Bools, expected: Bools) -> None:
        self._graph, self._wide = graph, wide
        self._step = self._moved_at = 0
        self._changed_at = np.where(expected, 0, -1)
        self._wasted, self._patience = 0.0, _PATIENCE
        count = len(wide)
        self._effort_to_move = float(_effort(count, 0.0)) + _EFFORT_TO_ORDER * count
        self.inside, self._margin = self._surround(expected & ~wide, _FIRST_SPEED)

    def follow(self, changed: Bools, effort_outside: float) -> bool:
        """Note a factorisation that is due. Returns whether the zone moves for it."""
        self._step += 1
        self._changed_at[changed] = self._step
        self._wasted += effort_outside
        if self._wasted <= self._patience * self._effort_to_move:
            return False
        speed = (self._margin + 1) / (self._step - self._moved_at + 1)
        for since in (0, max(self._step - _RECENT, 1)):
            inside, margin = self._surround((self._changed_at >= since) & ~self._wide, speed)
            if inside.any():
                break
        moves = not np.array_equal(inside, self.inside)
        self.inside, self._margin, self._moved_at, self._wasted = inside, margin, self._step, 0.0
        # Changes that no zone holds must not set off one search after another.
        self._patience = _PATIENCE if moves and inside.any() else min(2.0 * self._patience, 16 * _PATIENCE)
        return moves

    def _surround(self, seeds: Bools, speed: float) -> tuple[Bools, int]:
        """The cheapest zone around seeds that spread at `speed`, and its margin. It may be empty."""
        graph, count = self._graph, len(seeds)
        if not seeds.any():
            return seeds, 0
        layer = _layers(graph, seeds)
        depth = int(layer[layer < count].max()) + 1
        inside = np.cumsum(np.bincount(layer, minlength=depth)[:depth])
        near = np.repeat(layer, np.diff(graph.first_link))
        outward = layer[graph.neighbor] > near
        edge = np.bincount(near[outward], graph.strength[outward], minlength=depth)
        effort = _effort(inside, edge) + self._effort_to_move * speed / np.arange(1, depth + 1)
        margin = int(np.argmin(effort))
        if effort[margin] > _SHARE_WITHOUT_ZONE * _effort(count, 0.0):
            return np.zeros_like(seeds), 0
        return layer <= margin, margin


def _layers(graph: Graph, seeds: Bools) -> Ints:
    """Links from the nearest seed; the number of elements where none can be reached."""
    layer = np.where(seeds, 0, len(seeds))
    queue = np.empty_like(layer)
    count = int(np.count_nonzero(seeds))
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
