"""The strain-softening ring round a hole of unit radius (Jiang and Esaki; the derivation is in the docs)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from febem.analytical.criteria import Linear, criterion, flow_factor, growth
from febem.analytical.search import bisect
from febem.arrays import Floats
from febem.errors import ModelError
from febem.model import DruckerPrager, HoekBrown, MohrCoulomb


class SofteningRing:
    """Uniaxial strength falls linearly to `residual_ratio` of its peak as the hoop strain grows from its
    value at yield to 1 + `brittleness` times that. Depths are ln(r); `band` is ln(Re / Rf).
    """

    def __init__(
        self,
        strength: MohrCoulomb | DruckerPrager | HoekBrown,
        residual_ratio: float,
        brittleness: float,
        pressure: float,
    ) -> None:
        self.peak = self._residual = criterion(strength)
        self.pressure = pressure
        self._decay = 1 + flow_factor(strength.dilation)
        self._span = brittleness * self._decay / 2
        self.band = math.log1p(self._span) / self._decay
        self._deepest = math.log(1000)
        if isinstance(self.peak, Linear):
            self._deepest = min(self._deepest, 600 / (self.peak.slope + self._decay))
        if residual_ratio < 1 and brittleness < math.inf:
            if not isinstance(self.peak, Linear):
                raise ModelError(
                    "softening is defined for a straight envelope. With Hoek-Brown leave residual_ratio at "
                    "1 and try the peak and residual strengths in turn, or use analytical.plastic_ring."
                )
            self._residual = Linear(self.peak.ucs * residual_ratio, self.peak.slope)

    def radial_stress(self, depth: ArrayLike) -> Floats:
        """σr at the edge of a ring that reaches `depth`."""
        depth = np.minimum(depth, self._deepest)
        radial = self._residual.radial_stress(self.pressure, depth)
        if isinstance(self.peak, Linear) and self._residual != self.peak and self._span:
            within, slope = np.minimum(depth, self.band), self.peak.slope
            lost = (growth(slope + self._decay, within) - growth(slope, within)) / self._span
            radial = radial + (self.peak.ucs - self._residual.ucs) * (growth(slope, within) - lost)
        return radial

    def far_stress(self, depth: ArrayLike) -> Floats:
        """The all-round stress under which yield reaches `depth`: (σr + σθ) / 2 at the ring's edge."""
        radial = self.radial_stress(depth)
        return radial + self.peak.difference(radial) / 2

    def depth(self, far_stress: Floats) -> Floats:
        """ln(Re) under each all-round stress; 0 where the wall stays elastic."""
        if far_stress.max() > self.far_stress(self._deepest):
            raise ModelError(
                f"with a support pressure of {self.pressure:g} the plastic zone grows without end. "
                "Give a higher pressure, cohesion or residual_ratio."
            )
        depth = bisect(lambda trial: self.far_stress(trial) - far_stress, 0, self._deepest)
        return np.where(far_stress > self.far_stress(0) * (1 + 1e-12), depth, 0)

    def arc(self, depth: float, mean: float, deviator: float) -> float:
        """The θ, from 0 to 90 degrees, up to which mean + 2 deviator cos 2θ takes yield beyond `depth`."""
        if depth > self._deepest:
            return 0.0
        needed = float(self.far_stress(depth))
        if mean + 2 * deviator <= needed * (1 + 1e-12):
            return 0.0
        if mean - 2 * deviator >= needed * (1 - 1e-12):
            return 90.0
        return math.degrees(math.acos((needed - mean) / (2 * deviator))) / 2
