"""The steel of bolts and struts, and the grout that bonds a bolt to the rock.

A bar's stresses are its tension and, if it is not simply tied to the rock, three more: its shear across a
fault, and half of the bond force per length at each end.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.materials.supports.grouted_bar import Chains, Limits, return_steel, slide_into_balance

YIELDED, SLACK, SLIPPING, RUPTURED = 1, 2, 4, 8
_BEYOND = 1 + 1e-10


class BarState(NamedTuple):
    """The columns of a point's state."""

    slack: Floats  # as the force that taking it up would cost
    flow: Floats  # (..., 2): the plastic stretch, and the plastic shear over the length
    slip: Floats  # (..., 2): the bond's plastic slip at each end
    ruptured: Floats  # positive if so

    @classmethod
    def of(cls, state: Floats) -> BarState:
        """Views of the array."""
        return cls(state[..., 0], state[..., 1:3], state[..., 3:5], state[..., 5])


STATE_SIZE = 6


class BarLaw(NamedTuple):
    """Perfectly plastic steel and grout. Tension and shear share one elliptical limit."""

    stiffness: Floats  # (points, 1 or 4)
    yield_load: float = math.inf
    slackens: bool = False  # it cannot be pushed: its plate lifts off
    shear_strength: float = math.inf
    bond_strength: float = math.inf
    rupture_strain: float = math.inf
    chains: Chains | None = None  # if they can slip
    gauged: Callable[[Floats], Floats] = np.asarray  # plastic strains, as means over a gauge length

    def update(
        self,
        law: Ints,
        stress: Floats,
        old_state: Floats,
        state: Floats,
        tangent: Floats,
        mode: Ints,
        viscosity: float = 0.0,
    ) -> None:
        """The return of `ReturnMapping`. A bar that ruptures sheds its force from the next trial on."""
        old, new, stiffness = BarState.of(old_state), BarState.of(state), self.stiffness
        state[:], tangent[:], broken = old_state, 0, old.ruptured > 0
        if self.chains is None:
            returned, flow = self._return_tie(stress, old, new, tangent, mode, viscosity)
        else:
            # The bolt finds its own balance, and an overstress would make the wrong bars yield.
            viscosity = 0.0
            returned, flow = self._return_grouted(stress, broken, new, tangent, mode)
        returned[broken, :2], tangent[broken, :2] = 0, 0
        new.flow[:, : flow.shape[1]] += (1 - viscosity) * flow * ~broken[:, None]
        if self.rupture_strain < math.inf:
            new.ruptured[:] = broken | (self.strain(returned[:, 0], new.flow) > self.rupture_strain)
            mode[new.ruptured > 0] |= RUPTURED
        stress[:] = (1 - viscosity) * returned + viscosity * stress
        tangent[:] = (1 - viscosity) * tangent + viscosity * stiffness[:, None] * np.eye(stress.shape[1])

    def strain(self, tension: Floats, flow: Floats) -> Floats:
        """What is held against the rupture strain. Yield gathers in one bar, however short that is."""
        elastic = tension / self.stiffness[:, 0]
        return elastic + np.hypot(self.gauged(flow[:, 0].clip(min=0)), self.gauged(flow[:, 1]))

    def _return_tie(
        self, trial: Floats, old: BarState, new: BarState, tangent: Floats, mode: Ints, viscosity: float
    ) -> tuple[Floats, Floats]:
        """The stress and the plastic strain of bars that carry only tension."""
        taut = trial - old.slack[:, None]
        slack = np.maximum(-taut, 0) * self.slackens
        returned = np.clip(taut + slack, -self.yield_load, self.yield_load)
        mode[:] = (YIELDED * (np.abs(taut + slack) > self.yield_load * _BEYOND) + SLACK * (slack > 0))[:, 0]
        tangent[:, 0] = self.stiffness * (mode[:, None] == 0)
        new.slack[:] = (1 - viscosity) * slack[:, 0] + viscosity * old.slack
        return returned, (taut + slack - returned) / self.stiffness

    def _return_grouted(
        self, trial: Floats, broken: Bools, new: BarState, tangent: Floats, mode: Ints
    ) -> tuple[Floats, Floats]:
        """The same for bars that can slip."""
        assert self.chains
        limits = Limits(self.yield_load, self.shear_strength, self.bond_strength / 2)
        slide_into_balance(trial, self.stiffness, broken, self.chains, limits)
        returned = np.clip(trial, -limits.bond, limits.bond)
        return_steel(trial, self.stiffness, limits, returned, tangent)
        slipping = np.abs(trial[:, 2:]) > limits.bond * _BEYOND
        tangent[:, [2, 3], [2, 3]] = self.stiffness[:, 2:] * ~slipping
        mode[:] = YIELDED * (returned != trial)[:, :2].any(axis=1) + SLIPPING * slipping.any(axis=1)
        flow = (trial - returned) / np.where(self.stiffness > 0, self.stiffness, np.inf)
        new.slip[:] += flow[:, 2:]
        return returned, flow[:, :2]
