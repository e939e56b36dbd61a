"""Some of the elements, with all the rest condensed behind them.

While the rest neither changes nor takes load, its unknowns follow from those of the subdomain. So fronts that
hold nothing of the subdomain are left out of every substitution, and swept once when their values are wanted.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.factorization import Factorization
from febem.linalg.graph import select_slots


class Subdomain:
    """Its `members` are the elements; `free` marks the free unknowns that no other element uses."""

    def __init__(self, whole: Factorization, free: Bools, members: Bools) -> None:
        self._whole, self.members = whole, members
        elements, fronts = whole.elements, whole.plan.fronts
        self.slots = select_slots(elements, np.flatnonzero(members))
        uses = np.bincount(self.slots.unknown + 1, minlength=len(free) + 1)[1:]
        self.free = free & (uses == np.diff(elements.first_user))
        self.fronts = whole.plan.above(members)
        self._hidden = fronts.unknown[~self.fronts.repeat(fronts.pivots)]

    def extend(self, x: Floats) -> Floats:
        """x on the subdomain, and outside it what leaves the rest in balance."""
        extended = x.copy()
        extended[self._hidden] = 0.0
        self._whole.finish(extended, self.fronts)
        return extended
