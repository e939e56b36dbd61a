"""Solving with factors that are out of date, by mending the answer in a patch around what has changed.

The patch is factored on its own with its edge held, which is cheap: yielded rock and faults are thin. It
takes up all that is local in a change, and the old factors all that is far-reaching. This is Schwarz's
alternating method, with the conjugate residual acceleration of Eisenstat, Elman and Schultz (1983).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.blocks import SingularMatrix, product
from febem.linalg.factorization import Factorization, Memory
from febem.linalg.graph import Elements, select_elements
from febem.linalg.plan import find_plan
from febem.linalg.refinement import dot, norm

# In layers of elements: how far changes may spread before a new patch is needed, and the margin beyond.
_SPREAD, _MARGIN = 1, 2


def _grown(elements: Elements, marked: Bools, layers: int) -> Bools:
    widths = np.diff(elements.first_slot)
    for _ in range(layers):
        touched = np.zeros(len(elements.first_user), bool)
        touched[elements.unknown[marked.repeat(widths)]] = True
        users = touched[:-1].repeat(np.diff(elements.first_user))
        marked = marked.copy()
        marked[elements.user[: len(users)][users]] = True
    return marked


class Patch:
    """The `members` of the whole's elements. It serves as long as only those in its `core` change."""

    def __init__(self, whole: Elements, wide: Bools, free: Bools, changed: Bools, memory: Memory) -> None:
        self.core = _grown(whole, changed, _SPREAD)
        self.members = np.flatnonzero(_grown(whole, self.core, _MARGIN))
        self._elements, self._unknowns = select_elements(whole, self.members)
        shared = np.diff(self._elements.first_user) < np.diff(whole.first_user)[self._unknowns]
        self._edge = shared & free[self._unknowns]
        plan = find_plan(self._elements, wide[self.members], shared | ~free[self._unknowns], True)
        self.factorization = Factorization(plan, self._elements, memory)
        self.rounds = 0  # substitutions with the old factors so far

    def solve(self, outdated: Callable[[Floats], Floats], tolerance: float, most: int, rhs: Floats) -> Floats:
        """x, to a relative residual of `tolerance`. Raises SingularMatrix after the `most` rounds."""
        x, residual, aim = np.zeros(len(rhs)), rhs.copy(), tolerance * norm(rhs)
        inside = self._unknowns[self.factorization.plan.fronts.unknown]
        residual[self._unknowns] -= self._mend(x, rhs[self._unknowns])
        residual[inside] = 0.0
        earlier: list[tuple[Floats, Floats]] = []
        while not (error := norm(residual)) <= aim:
            if len(earlier) >= most or not np.isfinite(error):
                raise SingularMatrix
            self.rounds += 1
            step = outdated(residual)
            # The old factors leave the forces in balance everywhere but inside the patch.
            unbalanced = residual[self._unknowns] - product(self._elements.slots, step[self._unknowns])
            effect = residual.copy()
            effect[self._unknowns] += self._mend(step, unbalanced)
            for other_step, other_effect in earlier:
                share = dot(effect, other_effect) / dot(other_effect, other_effect)
                step -= share * other_step
                effect -= share * other_effect
            earlier.append((step, effect))
            length = dot(effect, residual) / dot(effect, effect)
            x += length * step
            residual -= length * effect
        return x

    def _mend(self, x: Floats, unbalanced: Floats) -> Floats:
        """Add to x what balances the inside of the patch. Returns the forces that this needs on its edge."""
        correction = self.factorization.solve(unbalanced)
        x[self._unknowns] += correction
        return product(self._elements.slots, correction) * self._edge
