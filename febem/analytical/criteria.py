"""Strength as the stress difference σ1 − σ3 that rock bears, and the yielded ring that follows from it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from febem.arrays import Floats
from febem.model import DruckerPrager, HoekBrown, MohrCoulomb


def flow_factor(angle: float) -> float:
    """(1 + sin angle) / (1 − sin angle), for a friction or dilation angle in degrees."""
    return math.tan(math.radians(45 + angle / 2)) ** 2 if angle else 1.0


def growth(rate: float, t: ArrayLike) -> Floats:
    """(exp(rate t) − 1) / rate, which is t where the rate is 0."""
    return np.expm1(rate * np.asarray(t, float)) / rate if rate else np.asarray(t, float)


class Linear(NamedTuple):
    """σ1 − σ3 = ucs + slope σ3."""

    ucs: float
    slope: float

    def difference(self, minor: ArrayLike) -> Floats:
        """σ1 − σ3 at yield."""
        return self.ucs + self.slope * np.asarray(minor, float)

    def radial_stress(self, wall: float, t: Floats) -> Floats:
        """σr at t = ln(r / radius), from dσr/dt = σθ − σr and the pressure on the `wall`."""
        return wall + self.difference(wall) * growth(self.slope, t)

    def depth(self, wall: float, radial: float) -> float:
        """The t at which σr reaches `radial`; infinite if it never does."""
        start = self.ucs + self.slope * wall
        if start <= 0:
            return math.inf
        rise = (radial - wall) / start
        return math.log1p(self.slope * rise) / self.slope if self.slope else rise


class Curved(NamedTuple):
    """σ1 − σ3 = ucs (mb σ3 / ucs + s)^a with a < 1. The methods are those of `Linear`."""

    ucs: float
    mb: float
    s: float
    a: float

    def _base(self, minor: ArrayLike) -> Floats:
        return np.maximum(self.mb * np.asarray(minor, float) / self.ucs + self.s, 0)

    def difference(self, minor: ArrayLike) -> Floats:
        return self.ucs * self._base(minor) ** self.a

    def radial_stress(self, wall: float, t: Floats) -> Floats:
        power = 1 - self.a
        base = np.maximum(self._base(wall) ** power + self.mb * power * t, 0) ** (1 / power)
        return (base - self.s) * self.ucs / self.mb

    def depth(self, wall: float, radial: float) -> float:
        power = 1 - self.a
        return float(self._base(radial) ** power - self._base(wall) ** power) / (self.mb * power)


def criterion(strength: MohrCoulomb | DruckerPrager | HoekBrown) -> Linear | Curved:
    """A strength in principal stresses. Drucker-Prager is taken as the Mohr-Coulomb line that it matches."""
    if isinstance(strength, HoekBrown):
        mb, s, a = strength.parameters
        return Linear(strength.ucs * s, mb) if a == 1 else Curved(strength.ucs, mb, s, a)
    factor = flow_factor(strength.friction)
    return Linear(2 * strength.cohesion * math.sqrt(factor), factor - 1)
