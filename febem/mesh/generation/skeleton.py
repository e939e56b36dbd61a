"""The nodes and sides that are fixed before the faces are filled."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.generation.chains import Chain


class Skeleton(NamedTuple):
    """Sides on the drawing's lines, and any quads that are already made."""

    points: Floats
    sides: Ints  # (sides, 2)
    traces: Floats  # (sides, parts + 1, 2): evenly spaced points of the true line along each
    chains: Ints  # (sides,)
    beside: Ints  # (sides, 2): the face still to be filled on the left and on the right, else 0
    quads: Ints
    quad_faces: Ints

    def loops(self, face: int) -> list[Ints]:
        """A face's boundary as loops that pass no node twice, the outer first. Side i is ±(i + 1)."""
        left, right = (self.beside == face).T
        leaving = defaultdict(list)
        for tag in np.concatenate(
            [1 + np.flatnonzero(left & ~right), -1 - np.flatnonzero(right & ~left)]
        ).tolist():
            start, end = self.sides[abs(tag) - 1, :: 1 if tag > 0 else -1].tolist()
            leaving[start].append((tag, end))
        loops = []
        for node in list(leaving):
            path: list[int] = []
            seen: dict[int, int] = {}
            while leaving[node]:
                seen[node] = len(path)
                tag, node = leaving[node].pop()
                path.append(tag)
                if node in seen:
                    loops.append(np.array(path[seen[node] :]))
                    del path[seen[node] :]
                    seen = {other: place for other, place in seen.items() if place < len(path)}
        return sorted(loops, key=self._area, reverse=True)

    def _area(self, loop: Ints) -> float:
        start, end = (self.points[self.sides[np.abs(loop) - 1]] @ np.array([1, 1j])).T
        return float(f"{np.sign(loop) @ (start.conj() * end).imag / 2:.5g}")


def skeleton_of(chains: list[Chain], parts: int) -> Skeleton:
    """The chains' nodes, with each side traced in `parts`."""
    ends = {}
    for chain in chains:
        ends[chain.edges[0].start] = chain.edges[0].piece.start
        ends[chain.edges[-1].end] = chain.edges[-1].piece.end
    number = {vertex: i for i, vertex in enumerate(ends)}
    points, sides, traces = [np.array(list(ends.values()))], [], []
    count = len(ends)
    for chain in chains:
        trace = chain.nodes(parts)
        points.append(trace[parts:-1:parts])
        inner = range(count, count + len(points[-1]))
        nodes = [number[chain.edges[0].start], *inner, number[chain.edges[-1].end]]
        count += len(inner)
        sides.append(np.column_stack([nodes[:-1], nodes[1:]]))
        traces.append(trace[parts * np.arange(len(nodes) - 1)[:, None] + np.arange(parts + 1)])
    owners = np.repeat(np.arange(len(chains)), [len(rows) for rows in sides])
    return Skeleton(
        np.concatenate(points),
        np.concatenate(sides),
        np.concatenate(traces),
        owners,
        beside=np.array([chain.faces for chain in chains])[owners],
        quads=np.empty((0, 4), dtype=int),
        quad_faces=np.empty(0, dtype=int),
    )
