"""The mesh as the solver sees it: quadratic, anticlockwise, with named cells and sides.

A cell is eight node numbers: four corners, then the middles of the sides that leave them. A triangle has
-1 for its fourth corner and fourth middle. Side `j` of cell `i` is numbered `4 * i + j`; it has its cell
on the left.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.reference.cells import facet_nodes

SIDES = 4  # side numbers a cell takes up, a triangle too
FREE = -1  # the twin of a side on the mesh's boundary
ABSENT = -2  # the twin of a triangle's fourth side


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are C-contiguous, float64 or int32."""

    points: Floats  # (nodes, 2)
    cells: Ints  # (cells, 8)
    twins: Ints  # (4 * cells,): the same side as the neighbour sees it, across faults too
    origins: Ints  # (nodes,): the node that a fault split this one from, else itself
    regions: dict[str, Ints]  # sorted cells by name; regions may overlap
    lines: dict[str, Ints]  # sides by name, one of each pair of twins
    is_revolved: bool = False  # about the y axis; set while it is solved, and never stored

    def girth(self, points: Floats) -> Floats:
        """How far points (..., 2) reach out of the plane: round the axis, or a unit length."""
        return 2 * np.pi * points[..., 0].clip(min=0) if self.is_revolved else np.ones(points.shape[:-1])

    @cached_property
    def is_triangle(self) -> Bools:
        """(cells,)"""
        return self.cells[:, 3] < 0

    @cached_property
    def centers(self) -> Floats:
        """(cells, 2): the mean of each cell's corners."""
        corners = self.points.take(self.cells[:, :4].T, axis=0)
        corners[3, self.is_triangle] = 0
        return corners.sum(axis=0) / np.where(self.is_triangle, 3.0, 4.0)[:, None]

    @cached_property
    def size(self) -> float:
        """The longer side of the bounding box."""
        return float(max(np.ptp(self.points[:, 0]), np.ptp(self.points[:, 1])))

    @staticmethod
    def cell_of(sides: Ints) -> Ints:
        """The cell on the left of each side; -1 for FREE and ABSENT."""
        return sides // SIDES

    @staticmethod
    def sides_of(cells: Ints) -> Ints:
        """(cells, 4). The twin of a triangle's fourth is ABSENT."""
        return SIDES * cells[:, None] + np.arange(SIDES)

    def across(self, sides: Ints) -> Ints:
        """The cell on the right of each side; -1 where there is none."""
        return self.cell_of(self.twins[sides])

    def side_nodes(self, sides: Ints) -> Ints:
        """(sides, 3): start, end and middle."""
        return facet_nodes(self.cells, *np.divmod(sides, SIDES))
