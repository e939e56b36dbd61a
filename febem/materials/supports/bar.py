"""The steel of bolts and struts, and the grout that bonds a bolt to the rock.

A bar's stresses are its tension and, if it is not simply tied to the rock, three more: its shear across a
fault, and half of the bond force per length at each end.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints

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
        state[:], tangent[:] = old_state, 0
        returned, steel = np.zeros_like(stress), slice(min(stress.shape[1], 2))
        taut = stress[:, steel].copy()
        taut[:, 0] -= old.slack
        slack = np.maximum(-taut[:, 0], 0) * self.slackens
        taut[:, 0] += slack
        returned[:, steel], tangent[:, steel, steel], yielded = self._return_steel(taut, stiffness[:, steel])
        flow = (taut - returned[:, steel]) / np.where(stiffness[:, steel] > 0, stiffness[:, steel], np.inf)
        broken = old.ruptured > 0
        returned[broken], tangent[broken | (slack > 0)] = 0, 0
        new.slack[:] = (1 - viscosity) * slack + viscosity * old.slack
        new.flow[:, steel] += (1 - viscosity) * flow * ~broken[:, None]
        if self.rupture_strain < math.inf:
            new.ruptured[:] = broken | (self.strain(returned[:, 0], new.flow) > self.rupture_strain)
        mode[:] = YIELDED * yielded + SLACK * (slack > 0) + RUPTURED * (new.ruptured > 0)
        if stress.shape[1] > 1:
            limit, bond = self.bond_strength / 2, stress[:, 2:]
            returned[:, 2:] = np.clip(bond, -limit, limit)
            slipping = np.abs(bond) > limit * _BEYOND
            tangent[:, [2, 3], [2, 3]] = stiffness[:, 2:] * ~slipping
            new.slip[:] += (1 - viscosity) * (bond - returned[:, 2:]) / stiffness[:, 2:].clip(min=1e-300)
            mode[slipping.any(axis=1)] |= SLIPPING
        stress[:] = (1 - viscosity) * returned + viscosity * stress
        tangent[:] = (1 - viscosity) * tangent + viscosity * stiffness[:, None] * np.eye(stress.shape[1])

    def strain(self, tension: Floats, flow: Floats) -> Floats:
        """What is held against the rupture strain. Yield gathers in one bar, however short that is."""
        elastic = tension / np.where(self.stiffness[:, 0] > 0, self.stiffness[:, 0], np.inf)
        return elastic + np.hypot(self.gauged(flow[:, 0].clip(min=0)), self.gauged(flow[:, 1]))

    def _return_steel(self, trial: Floats, stiffness: Floats) -> tuple[Floats, Floats, Ints]:
        """The closest point of the ellipse, the tangent, and whether the trial lay outside."""
        count = trial.shape[1]
        limits = np.array([self.yield_load, self.shear_strength][:count])
        yielded = np.linalg.norm(trial / limits, axis=1) > _BEYOND
        returned, tangent = trial.copy(), stiffness[:, None] * np.eye(count)
        if count == 1:
            return np.clip(trial, -limits, limits), tangent * ~yielded[:, None, None], yielded
        trial, stiffness = trial[yielded], stiffness[yielded]
        rate, multiplier = stiffness / limits**2, np.zeros((len(trial), 1))
        for _ in range(50):  # Newton's method on 1 / size, which is nearly linear and never overshoots
            shrink = 1 / (1 + multiplier * rate)
            squares = (trial * shrink / limits) ** 2
            size = np.sqrt(squares.sum(axis=1, keepdims=True))
            if (size < 1 + 1e-13).all():
                break
            multiplier += (size - 1) * size**2 / (squares * rate * shrink).sum(axis=1, keepdims=True)
        returned[yielded] = trial * shrink
        normal, relaxed = trial * shrink / limits**2, stiffness * shrink
        push = relaxed * normal
        lost = push[:, :, None] * push[:, None] / (push * normal).sum(axis=1)[:, None, None]
        tangent[yielded] = relaxed[:, None] * np.eye(count) - lost
        return returned, tangent, yielded
