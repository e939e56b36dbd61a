"""Nodes along the drawing's lines.

Nodes face each other across narrow gaps, so that a thin stratum or a sharp wedge is filled by one row of
long, square-cornered cells and needs no refinement.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from febem.arrays import Floats
from febem.geometry.pieces import Line, turn_between
from febem.mesh.generation.arrangement import Drawing, turned
from febem.mesh.generation.field import STEEPEST, SizeField, sources
from febem.mesh.generation.meetings import bounds, foot
from febem.mesh.generation.network import Edge

_SMOOTH = math.radians(3)  # a cell's side may span a join that turns less
_NARROW = 0.45  # of the cell size


@dataclass
class Chain:
    """Edges that join smoothly, between the same two faces. Edge i has parameters i to i + 1."""

    edges: list[Edge]
    faces: tuple[int, int]
    t: Floats = field(init=False)  # close samples
    cells: Floats = field(init=False)  # the ideal number of cells up to each sample
    stops: Floats = field(init=False)  # where nodes must be, counted in those cells
    counts: list[int] = field(init=False)  # of cells between the stops

    @property
    def length(self) -> float:
        return sum(edge.piece.length for edge in self.edges)

    @property
    def ends(self) -> frozenset[int]:
        return frozenset((self.edges[0].start, self.edges[-1].end))

    def at(self, t: Floats) -> Floats:
        """(n, 2) points."""
        number = np.minimum(t.astype(int), len(self.edges) - 1)
        points = np.empty((len(t), 2))
        for i in np.unique(number):
            points[number == i] = self.edges[i].piece.at(t[number == i] - i)
        return points

    def node_parameters(self) -> Floats:
        """(cells + 1,): those of the cells' ends."""
        numbers = np.concatenate([[0], np.cumsum(self.counts)])
        return np.interp(np.interp(np.arange(numbers[-1] + 1), numbers, self.stops), self.cells, self.t)

    def nodes(self, parts: int = 1) -> Floats:
        """(parts × cells + 1, 2): the cells' ends, and points that cut each into equal parts."""
        t = self.node_parameters()
        if parts > 1:
            joins = np.arange(len(self.edges) + 1)
            along = np.concatenate([[0], np.cumsum([edge.piece.length for edge in self.edges])])
            ends = np.interp(t, joins, along)
            between = np.interp(np.arange(parts * (len(t) - 1) + 1) / parts, np.arange(len(t)), ends)
            t = np.interp(between, along, joins)
        return self.at(t)


def chains_of(drawing: Drawing) -> list[Chain]:
    """Join the edges wherever nothing but a smooth join lies between them."""
    leaving = defaultdict(list)
    for i, edge in enumerate(drawing.edges):
        leaving[edge.start].append((i, edge, tuple(drawing.faces[i])))
        leaving[edge.end].append((i, turned(edge), tuple(drawing.faces[i, ::-1])))
    smooth = {
        vertex
        for vertex, fan in leaving.items()
        if len(fan) == 2
        and fan[0][1].owners == fan[1][1].owners
        and abs(turn_between(fan[0][1].piece.reversed(), fan[1][1].piece)) < _SMOOTH
    }
    chains, used = [], set()
    for first in sorted(leaving, key=lambda vertex: (vertex in smooth, vertex)):
        for i, edge, faces in leaving[first]:
            edges = []
            while i not in used:
                used.add(i)
                edges.append(edge)
                if edge.end in smooth:
                    i, edge, _ = next(entry for entry in leaving[edge.end] if entry[0] != i)
            if edges:
                chains.append(Chain(edges, faces))
    return sorted(chains, key=lambda chain: min(edge.rank for edge in chain.edges))


def small_features(chains: list[Chain], sizes: SizeField) -> Floats:
    """Sources that bring the cells down to short chains, and to corners that almost touch another line."""
    found = [(*chain.at(np.array([len(chain.edges) / 2]))[0], 1.5 * chain.length) for chain in chains]
    ends = defaultdict(list)
    for chain in chains:
        ends[chain.edges[0].start].append(chain.edges[0].piece)
        ends[chain.edges[-1].end].append(chain.edges[-1].piece.reversed())
    corners = [
        v for v, fan in ends.items() if len(fan) != 2 or abs(turn_between(fan[0].reversed(), fan[1])) > 0.5
    ]
    points = np.array([ends[vertex][0].start for vertex in corners]).reshape(-1, 2)
    gaps = sizes(points)
    for chain in chains:
        apart = ~np.isin(corners, (chain.edges[0].start, chain.edges[-1].end))
        for edge in chain.edges:
            box = bounds(edge.piece)
            near = apart & ((points + gaps[:, None] > box[:2]) & (points - gaps[:, None] < box[2:])).all(
                axis=1
            )
            if near.any():
                gaps[near] = np.minimum(
                    gaps[near], np.linalg.norm(foot(edge.piece, points[near]) - points[near], axis=1)
                )
    table = np.concatenate([found, np.column_stack([points, 2.5 * gaps])])
    table = table[table[:, 2] < sizes(table[:, :2])]
    return sources(table[:, :2], table[:, 2], STEEPEST, 1.0)


def place_nodes(chains: list[Chain], sizes: SizeField) -> None:
    """Decide every chain's nodes, senior chains first."""
    placed = np.array(
        [point for chain in chains for point in (chain.edges[0].piece.start, chain.edges[-1].piece.end)]
    )
    first_inner, faced = len(placed), []
    for chain in chains:
        coarse = np.linspace(0, len(chain.edges), 4 * len(chain.edges) + 1)
        chain.t, local = sizes.along(chain.at, coarse)
        if np.ptp(local) < 0.05 * local.min():  # ripples between the sources must not spoil even spacing
            local[:] = local.min()
        points = chain.at(chain.t)
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1) * (1 / local[:-1] + 1 / local[1:]) / 2
        chain.cells = np.concatenate([[0], np.cumsum(steps)])
        stops = [0.0, float(chain.cells[-1])]
        for stop, node in [*_facing(chain, points, local, placed), *((stop, -1) for stop in _joins(chain))]:
            if np.abs(np.subtract(stops, stop)).min() > (0.6 if node < 0 else 0.3):
                stops.append(stop)
                if node >= first_inner:
                    faced.append(node)
        chain.stops = np.sort(stops)
        chain.counts = [max(1, math.floor(span + 0.6137)) for span in np.diff(chain.stops)]
        placed = np.concatenate([placed, chain.nodes()[1:-1]])
    # Nodes that others face must stay where they are.
    is_faced = np.isin(np.arange(len(placed)), faced)
    for chain in chains:
        numbers = np.concatenate([[0], np.cumsum(chain.counts)])
        pinned = np.union1d(
            numbers, 1 + np.flatnonzero(is_faced[first_inner : first_inner + numbers[-1] - 1])
        )
        chain.stops, chain.counts = np.interp(pinned, numbers, chain.stops), np.diff(pinned).tolist()
        first_inner += numbers[-1] - 1
    # Two single sides between the same nodes would enclose nothing.
    routes = Counter(chain.ends for chain in chains)
    for chain in chains:
        if chain.counts == [1] and routes[chain.ends] > 1:
            chain.counts = [2]
    _make_even(chains)


def _facing(chain: Chain, samples: Floats, local: Floats, nodes: Floats) -> list[tuple[float, int]]:
    """Stops opposite the nodes that are close by, nearest first, each with its node's number."""
    reach = local.max()
    numbers = np.flatnonzero(
        ((nodes > samples.min(axis=0) - reach) & (nodes < samples.max(axis=0) + reach)).all(axis=1)
    )
    nodes = nodes[numbers]
    found: list[tuple[float, float, int]] = []
    for i, edge in enumerate(chain.edges):
        t = edge.piece.nearest(nodes)
        beside = (t >= -1e-6) & (t <= 1 + 1e-6)
        gaps = np.linalg.norm(edge.piece.at(t[beside]) - nodes[beside], axis=1)
        gaps /= np.interp(i + t[beside], chain.t, local)
        stops = np.interp(i + t[beside], chain.t, chain.cells)
        close = gaps < _NARROW
        found += zip(np.round(gaps[close], 4), stops[close], numbers[beside][close], strict=True)
    return [(float(stop), int(number)) for _, stop, number in sorted(found)]


def _joins(chain: Chain) -> list[float]:
    """Stops where the pieces join, if they are long enough and not one straight line."""
    stops = np.interp(np.arange(len(chain.edges) + 1), chain.t, chain.cells)
    spans = np.diff(stops)
    return [
        float(stops[i])
        for i in range(1, len(chain.edges))
        if min(spans[i - 1], spans[i]) > 0.7
        and not (
            isinstance(before := chain.edges[i - 1].piece, Line)
            and isinstance(after := chain.edges[i].piece, Line)
            and abs(turn_between(before, after)) < 1e-6
        )
    ]


def _make_even(chains: list[Chain]) -> None:
    """Give each face an even number of sides, as quads need, by passing the odd ones towards the outside."""
    odd: dict[int, int] = defaultdict(int)
    neighbours = defaultdict(list)
    for number, chain in enumerate(chains):
        widest = int(np.argmax(chain.counts))
        for face, other in (chain.faces, chain.faces[::-1]):
            odd[face] ^= sum(chain.counts) % 2
            if chain.counts[widest] > 2:
                neighbours[face].append((1 / chain.counts[widest], other, number, face))
    reached, tree = set(), []
    for root in sorted(odd):
        queue = [(0.0, root, -1, root)]
        while queue:
            _, face, number, parent = heapq.heappop(queue)
            if face not in reached:
                reached.add(face)
                tree += [(face, chains[number], parent)] if number >= 0 else []
                for entry in neighbours[face]:
                    heapq.heappush(queue, entry)
    for face, chain, parent in reversed(tree):
        if odd[face]:
            chain.counts[int(np.argmax(chain.counts))] += 1
            odd[parent] ^= 1
