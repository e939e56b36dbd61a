"""The traction unknowns: t ds/dξ is quadratic in each element, and may jump at any node that needs it.

Every node could jump. Sharing an unknown where the boundary is smooth only saves time, so the two sides
part gradually as the kink grows, and no result jumps with the geometry.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem.boundary import Boundary

# Kinks in radians below which tractions are continuous. From twice as much they are independent.
_SMOOTH = 1e-3
# A finite region must carry uniform stress exactly and takes loads that stop anywhere. So it shares
# unknowns only along straight sides, and only if it is large.
_STRAIGHT = 1e-9
_LARGE = 200
# Tractions also part beside an element so near to others that it needs this many weighting points.
_CROWDED = 8


class Basis(NamedTuple):
    """t ds/dξ at each element's nodes is `scales` times a pair of unknowns. Both are (e, 3)."""

    unknowns: Ints
    scales: Floats

    @classmethod
    def independent(cls, elements: int) -> Basis:
        """Three pairs of unknowns for each element."""
        return cls(np.arange(3 * elements).reshape(-1, 3), np.ones((elements, 3)))


class TractionSpace:
    """basis: the unknowns. count: the number of their pairs."""

    def __init__(self, boundary: Boundary, needed: Floats) -> None:
        elements, jacobians = boundary.elements, boundary.jacobians()[..., 0]
        before, after = _joins(boundary)
        directions = boundary.tangents() @ [1, 1j]
        kinks = np.abs(np.angle(directions[after, 0] / directions[before, 1]))
        freedom = np.ones(len(kinks))
        if boundary.infinite or len(elements) > _LARGE:
            freedom = kinks / (_SMOOTH if boundary.infinite else _STRAIGHT) - 1
            freedom = np.maximum(freedom, np.maximum(needed[before], needed[after]) / _CROWDED - 1)

        slots, scales = Basis.independent(len(elements))
        ratios = np.sqrt(jacobians[after, 0] / jacobians[before, 1])
        scales[after, 0], scales[before, 1] = ratios, 1 / ratios
        shared = freedom < 1e-3
        slots[after[shared], 0] = slots[before[shared], 1]
        unknowns = np.unique(slots.ravel(), return_inverse=True)[1].reshape(-1, 3)
        self.basis, self.count = Basis(unknowns, scales), int(unknowns.max()) + 1

        partial = ~shared & (freedom < 1)
        self._sides = unknowns[before[partial], 1], unknowns[after[partial], 0]
        self._penalties = 0.02 * (1 / freedom[partial] - 1) ** 2

    def penalise_jumps(self, single: Floats, compliance: float) -> None:
        """Add to G an energy against the jumps that are only partly free."""
        for axis in range(2):
            first, second = (2 * side + axis for side in self._sides)
            for row, other in ((first, second), (second, first)):
                single[row, row] += compliance * self._penalties
                single[row, other] -= compliance * self._penalties


def _joins(boundary: Boundary) -> tuple[Ints, Ints]:
    """The elements before and after each node where just two meet."""
    count, (starts, ends, _) = len(boundary.points), boundary.elements.T
    simple = (np.bincount(starts, minlength=count) == 1) & (np.bincount(ends, minlength=count) == 1)
    starting_at = np.zeros(count, dtype=int)
    starting_at[starts] = np.arange(len(starts))
    before = np.flatnonzero(simple[ends])
    return before, starting_at[ends[before]]
