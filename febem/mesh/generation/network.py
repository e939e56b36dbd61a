"""A planar network of exact pieces, in which whatever nearly meets does meet.

Shapes are drawn one by one, and a later one gives way to an earlier. No vertex is ever within the tolerance
of another, nor of an edge that it does not end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.geometry.pieces import XY, Piece, as_xy
from febem.mesh.generation.meetings import bounds, foot, meetings


class Owner(NamedTuple):
    """A shape: the ground, or one of the "openings", "faults" or "zones"."""

    table: str
    name: str


GROUND = Owner("mesh", "outline")


@dataclass
class Edge:
    """A piece between two vertices. `owners` are the shapes that run along it an odd number of times."""

    start: int
    end: int
    piece: Piece
    owners: frozenset[Owner]
    rank: int


class Snap(NamedTuple):
    """A shape was moved to meet something."""

    owner: Owner
    place: XY
    distance: float


class Network:
    """Vertices, and edges that meet only at them."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.vertices: Floats = np.empty((0, 2))
        self.snaps: list[Snap] = []
        self._edges: list[Edge] = []
        self._bounds: Floats = np.empty((0, 4))
        self._drawn = 0

    @property
    def edges(self) -> list[Edge]:
        return [edge for edge in self._edges if edge.owners]

    def draw(self, owner: Owner, pieces: Sequence[Piece], closed: bool) -> None:
        """Add a shape, splitting it and the others where they meet."""
        self._drawn += 1
        own_from = len(self.vertices)
        first = start = self._vertex(np.array(pieces[0].start), owner, own_from)
        for number, piece in enumerate(pieces, 1):
            closes = closed and number == len(pieces)
            end = first if closes else self._vertex(np.array(piece.end), owner, own_from)
            if start != end:
                self._draw_piece(owner, self._part(piece, start, end), start, end)
            start = end

    def _draw_piece(
        self,
        owner: Owner,
        piece: Piece,
        start: int,
        end: int,
    ) -> None:
        box = bounds(piece)
        points = [p for i in self._near(box) for p in meetings(piece, self._edges[i].piece, self.tolerance)]
        stops = {self._vertex(point) for point in points}
        inside = (self.vertices >= box[:2] - self.tolerance) & (self.vertices <= box[2:] + self.tolerance)
        near = np.flatnonzero(inside.all(axis=1))
        gaps = np.linalg.norm(foot(piece, self.vertices[near]) - self.vertices[near], axis=1)
        stops = stops.union(near[gaps < self.tolerance].tolist()) - {start, end}
        along = sorted((float(piece.nearest(self.vertices[stop])), stop) for stop in stops)
        route = [start, *(stop for t, stop in along if 0 < t < 1), end]
        for stop in route[1:-1]:
            self._record(owner, stop, foot(piece, self.vertices[stop]))
        for ends in pairwise(route):
            self._connect(Edge(ends[0], ends[1], self._part(piece, *ends), frozenset([owner]), self._drawn))

    def _near(self, box: Floats) -> Ints:
        low, high = box[:2] - 2 * self.tolerance, box[2:] + 2 * self.tolerance
        return np.flatnonzero(((self._bounds[:, :2] <= high) & (self._bounds[:, 2:] >= low)).all(axis=1))

    def _part(self, piece: Piece, start: int, end: int) -> Piece:
        return piece.between(as_xy(self.vertices[start]), as_xy(self.vertices[end]))

    def _vertex(self, point: Floats, owner: Owner | None = None, own_from: int = 0) -> int:
        """The vertex at a point: one that is near, or a new one on the senior edge that is near."""
        feet = [
            (self._edges[i].rank, foot(self._edges[i].piece, point)) for i in self._near(np.tile(point, 2))
        ]
        feet = [(rank, place) for rank, place in feet if math.dist(place, point) < self.tolerance]
        place = min(feet, key=lambda found: found[0])[1] if feet else point
        distances = np.linalg.norm(self.vertices - place, axis=1)
        if len(distances) and distances.min() < self.tolerance:
            vertex = int(np.argmin(distances))
            if owner and vertex < own_from:
                self._record(owner, vertex, point)
            return vertex
        vertex = len(self.vertices)
        self.vertices = np.concatenate([self.vertices, [place]])
        if owner:
            self._record(owner, vertex, point)
        for i in self._near(np.tile(place, 2)):
            edge = self._edges[i]
            if math.dist(nearest := foot(edge.piece, place), place) < self.tolerance:
                owners, edge.owners, self._bounds[i] = edge.owners, frozenset(), np.nan
                for ends in ((edge.start, vertex), (vertex, edge.end)):
                    self._connect(Edge(ends[0], ends[1], self._part(edge.piece, *ends), owners, edge.rank))
                for moved in sorted(owners):
                    self._record(moved, vertex, nearest)
        return vertex

    def _connect(self, new: Edge) -> None:
        """Add an edge, or lend its owners to one that already runs the same way."""
        box = bounds(new.piece)
        for i in self._near(box):
            old = self._edges[i]
            if {old.start, old.end} == {new.start, new.end}:
                marks = new.piece.at([0.25, 0.5, 0.75])
                gap = float(np.linalg.norm(foot(old.piece, marks) - marks, axis=1).max())
                if gap < 3 * self.tolerance:
                    senior, junior = sorted((old, new), key=lambda edge: edge.rank)
                    self.snaps += [Snap(owner, as_xy(marks[1]), gap) for owner in sorted(junior.owners)]
                    senior.owners = old.owners ^ new.owners
                    self._edges[i] = senior
                    return
        self._edges.append(new)
        self._bounds = np.concatenate([self._bounds, [box]])

    def _record(self, owner: Owner, vertex: int, wanted: Floats) -> None:
        place = as_xy(self.vertices[vertex])
        self.snaps.append(Snap(owner, place, math.dist(place, wanted)))
