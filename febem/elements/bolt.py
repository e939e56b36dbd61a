"""Rock bolts as bars whose ends move with the cells that hold them, so they need no mesh of their own."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.lines import LineOperator
from febem.fem.fields import displacement_field
from febem.mesh.grid import Grid
from febem.model import Bolts


class Segments(NamedTuple):
    """Bars between points where a bolt is bonded to the rock."""

    bolt: Ints  # (n,)
    ends: Floats  # (n, 2, 2)
    hosts: Ints  # (n, 2): the cell round each end
    shapes: Floats  # (n, 2, 8): that cell's shape functions there

    def only(self, which: Ints | Bools) -> Segments:
        """Some of them."""
        return Segments(self.bolt[which], self.ends[which], self.hosts[which], self.shapes[which])


class BoltState(NamedTuple):
    """The segments of a set of bolts, each bolt from head to toe."""

    bolt: Ints  # (k,)
    ends: Floats  # (k, 2, 2)
    displacement: Floats  # (k, 2, 2)
    tension: Floats  # (k,): the force in one bolt
    yielded: Bools  # (k,)


def bolt_operator(grid: Grid, segments: Segments, bolts: Bolts, shares: Floats) -> LineOperator:
    """The strain is the bar's stretch, and the stress is the tension in one bolt, of which `shares` act."""
    count = len(segments.bolt)
    span = segments.ends[:, 1] - segments.ends[:, 0]
    length = np.linalg.norm(span, axis=1)
    operator = np.einsum("nea,e,nx->neax", segments.shapes, [-1.0, 1.0], span / length[:, None] ** 2)
    return LineOperator(
        displacement_field(grid).unknowns(grid.cells[segments.hosts].reshape(count, 16)),
        operator.reshape(count, 1, 1, 32),
        (shares * length)[:, None] / bolts.out_of_plane_spacing,
        np.full((count, 1), axial_stiffness(bolts)),
    )


def axial_stiffness(bolts: Bolts) -> float:
    """E A of one bolt."""
    return bolts.young * math.pi * bolts.diameter**2 / 4


def end_displacements(grid: Grid, segments: Segments, displacement: Floats) -> Floats:
    """(n, 2, 2)"""
    return np.einsum("nea,neax->nex", segments.shapes, displacement[grid.cells[segments.hosts]])


class BoltLaw:
    """Perfectly plastic steel. An end-anchored bolt cannot be pushed: its plate lifts off the wall.

    The one state variable is that slack, as the force that taking it up would cost.
    """

    YIELDED, SLACK = 1, 2

    def __init__(self, bolts: Bolts) -> None:
        self._stiffness = axial_stiffness(bolts)
        self._limit = bolts.yield_load or math.inf
        self._slackens = bolts.anchorage == "end"

    def update(
        self,
        law: Ints,
        tension: Floats,
        old_state: Floats,
        state: Floats,
        tangent: Floats,
        mode: Ints,
        viscosity: float = 0.0,
    ) -> None:
        """The return of `ReturnMapping`."""
        taut = tension - old_state
        slack = np.maximum(-taut, 0) * self._slackens
        returned = np.clip(taut + slack, -self._limit, self._limit)
        yielded = np.abs(taut + slack) > self._limit * (1 + 1e-10)
        mode[:] = (yielded * self.YIELDED + (slack > 0) * self.SLACK)[:, 0]
        tension[:] = (1 - viscosity) * returned + viscosity * tension
        state[:] = (1 - viscosity) * slack + viscosity * old_state
        tangent[:] = viscosity * self._stiffness
