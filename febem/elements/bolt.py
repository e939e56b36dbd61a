"""Bolts and struts as bars whose ends move with the cells that hold them, so they need no mesh of their own.

A bolt that can slip has one more unknown at each joint: how far it has slid towards its toe.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.lines import LineOperator
from febem.fem.fields import displacement_field
from febem.mesh.grid import Grid

BOLT_FAILURES = ("yield", "shear", "pull-out", "rupture")
STRUT_FAILURES = ("yield", "buckling")


class Segments(NamedTuple):
    """Bars between points in the rock."""

    bolt: Ints  # (n,)
    ends: Floats  # (n, 2, 2)
    hosts: Ints  # (n, 2): the cell round each end
    shapes: Floats  # (n, 2, 8): that cell's shape functions there
    joints: Ints  # (n, 2): a number for each end, which neighbours share
    crosses: Bools  # (n,): it is the short one across a fault

    def only(self, which: Ints | Bools) -> Segments:
        """Some of them."""
        return Segments._make(values[which] for values in self)

    @property
    def lengths(self) -> Floats:
        """(n,)"""
        return np.asarray(np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1))

    @property
    def starts_anew(self) -> Bools:
        """(n,): it is not joined to the one before."""
        return np.asarray(np.diff(self.joints[:, 0], prepend=-2) > 1)

    @property
    def axes(self) -> Floats:
        """(n, 2): unit vectors from head to toe."""
        return (self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None]


class BoltState(NamedTuple):
    """The segments of a set of bolts, each bolt from head to toe. What they do not have is None."""

    bolt: Ints  # (k,)
    ends: Floats  # (k, 2, 2)
    displacement: Floats  # (k, 2, 2)
    tension: Floats  # (k,) or, at each end, (k, 2): the force in one bolt
    yielded: Bools  # (k,)
    shear: Floats | None = None  # (k,)
    slip: Floats | None = None  # (k, 2), towards the head
    ruptured: Bools | None = None  # (k,)
    utilisations: Floats | None = None  # (k, failures)


class StrutState(NamedTuple):
    """A set of struts."""

    strut: Ints  # (k,)
    ends: Floats  # (k, 2, 2)
    displacement: Floats  # (k, 2, 2)
    thrust: Floats  # (k,): the force in one strut
    yielded: Bools  # (k,)
    utilisations: Floats | None = None  # (k, failures)


def bonded_operator(
    grid: Grid, segments: Segments, slips: Ints | None, rows: Floats, stiffness: Floats
) -> LineOperator:
    """The strains of `BarLaw`, for the unknowns `slips` (n, 2), if any; `rows` (n,) a unit length."""
    count, length = len(segments.bolt), segments.lengths
    span = segments.ends[:, 1] - segments.ends[:, 0]
    stretch = np.einsum("nea,e,nx->neax", segments.shapes, [-1.0, 1.0], span / length[:, None] ** 2)
    unknowns = displacement_field(grid).unknowns(grid.cells[segments.hosts].reshape(count, 16))
    weights = (rows * length)[:, None]
    if slips is None:
        return LineOperator(unknowns, stretch.reshape(count, 1, 1, 32), weights, stiffness)
    operator = np.zeros((count, 1, 4, 34))
    operator[:, 0, 0, :32] = stretch.reshape(count, 32)
    operator[:, 0, 0, 32:] = [-1, 1] / length[:, None]
    operator[:, 0, 1, :32] = (stretch[..., ::-1] * [-1, 1]).reshape(count, 32)
    operator[:, 0, 2:, 32:] = np.eye(2)
    return LineOperator(np.hstack([unknowns, slips]), operator, weights, stiffness)


def end_displacements(grid: Grid, segments: Segments, displacement: Floats) -> Floats:
    """(n, 2, 2)"""
    return np.einsum("nea,neax->nex", segments.shapes, displacement[grid.cells[segments.hosts]])


def spread_operator(unknowns: Ints, matrix: Floats, weights: Floats, stiffness: Floats) -> LineOperator:
    """Elements of one point, from a `matrix` (n, c, k) over `unknowns` (n, k) in which many repeat."""
    element, column = np.nonzero((unknowns >= 0) & matrix.any(axis=1))
    pairs, which = np.unique(np.stack([element, unknowns[element, column]]), axis=1, return_inverse=True)
    place = np.arange(pairs.shape[1]) - np.searchsorted(pairs[0], pairs[0])
    merged = np.full((len(unknowns), place.max(initial=0) + 1), -1, np.int32)
    merged[pairs[0], place] = pairs[1]
    summed = np.zeros((*merged.shape, matrix.shape[1]))
    np.add.at(summed, (element, place[which.ravel()]), matrix[element, :, column])
    return LineOperator(merged, summed.transpose(0, 2, 1)[:, None], weights[:, None], stiffness)
