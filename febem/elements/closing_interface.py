"""Interface elements of which some stiffen as they close."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.lines import LineOperator, Lines
from febem.fem.stress_points import History
from febem.materials import FaultLaws
from febem.materials.joints.closure import linear_stress, stiffening


class ClosingInterfaces(Lines):
    """Their elastic stiffness is the tangent at the stage's start, which makes the best first guess."""

    def __init__(self, operator: LineOperator, history: History, law: FaultLaws, laws: Ints) -> None:
        self._limits = np.where(laws >= 0, law.closure_limits[laws], np.inf)[:, None]
        self._gain = stiffening(history.stress[..., 0], self._limits).max(axis=1, keepdims=True)
        stiffness = operator.stiffness * np.hstack([self._gain, np.ones_like(self._gain)])
        super().__init__(operator._replace(stiffness=stiffness), history, law, laws, law.symmetric[laws])

    def _write_trial_stress(self, increment: Floats) -> None:
        super()._write_trial_stress(increment)
        if self.can_yield:  # the law takes the linear stress
            old = self.history.stress[..., 0]
            self._stress[..., 0] = (
                linear_stress(old, self._limits) + (self._stress[..., 0] - old) / self._gain
            )
