"""The faces into which a planar network cuts the plane.

Half-edge 2 i runs along edge i, and 2 i + 1 runs back; each has its face on the left. Face 0 is the outside.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from febem.arrays import Floats, Ints
from febem.geometry.pieces import Line, Piece, enclosed_area, encloses, traced
from febem.mesh.generation.network import Edge


class Tangled(Exception):
    """This attempt gave no valid mesh. `place` is where, if that is known."""

    def __init__(self, place: Floats | None = None) -> None:
        self.place = place


def faces_of(edges: list[Edge], tolerance: float) -> Ints:
    """(edges, 2): the face on the left and on the right of each edge."""
    pieces = [piece for edge in edges for piece in (edge.piece, edge.piece.reversed())]
    starts = [vertex for edge in edges for vertex in (edge.start, edge.end)]
    cycles = _cycles(pieces, starts, tolerance)
    areas = [enclosed_area([pieces[half] for half in cycle]) for cycle in cycles]
    bounded = sorted((i for i, area in enumerate(areas) if area > 1e-3 * tolerance**2), key=areas.__getitem__)
    number = {cycle: face for face, cycle in enumerate(sorted(bounded), 1)}

    # Any other cycle runs round an island, which belongs to the smallest face that holds it.
    islands = [i for i in range(len(cycles)) if i not in number]
    marks = np.array([pieces[cycles[i][0]].start for i in islands])
    for i in bounded:
        ring = [pieces[half] for half in cycles[i]]
        radius = max((max(piece.radii) for piece in ring if not isinstance(piece, Line)), default=1.0)
        own = {starts[half] for half in cycles[i]}
        step = min(0.1, math.sqrt(tolerance / radius))
        for held in np.flatnonzero(encloses(traced(ring, step), marks)):
            if starts[cycles[islands[held]][0]] not in own:
                number.setdefault(islands[held], number[i])
    faces = np.zeros(len(pieces), dtype=int)
    for i, cycle in enumerate(cycles):
        faces[cycle] = number.get(i, 0)
    return faces.reshape(-1, 2)


def _cycles(pieces: list[Piece], starts: list[int], tolerance: float) -> list[list[int]]:
    leaving = defaultdict(list)
    for half, piece in enumerate(pieces):
        # A short chord, unlike the tangent, tells apart curves that leave in the same direction.
        x, y = piece.at(min(1.0, 8 * tolerance / piece.length)) - piece.start
        leaving[starts[half]].append((math.atan2(y, x), half))
    following = {}
    for fan in leaving.values():
        fan.sort()
        for i, (_, half) in enumerate(fan):
            following[half ^ 1] = fan[i - 1][1]
    cycles: list[list[int]] = []
    for half in range(len(pieces)):
        cycle = []
        while half in following:
            cycle.append(half)
            half = following.pop(half)
        cycles += [cycle] if cycle else []
    return cycles
