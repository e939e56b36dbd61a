"""The tangent technique: a curved Mohr envelope lies under each of its tangents, τ = c + σ tan φ."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from febem.analytical import arguments
from febem.analytical.search import maximise
from febem.arrays import Floats
from febem.model import Baker, DruckerPrager, HoekBrown, MohrCoulomb, Strength

_FLATTEST = 1e-9
_GRIDS = (46, 17, 17, 17, 17, 17)


def critical_tangent(
    strength: Strength, load: Callable[[Floats, Floats], Floats], steepest: float
) -> tuple[float, float]:
    """The cohesion and friction (radians) of the tangent that gives the greatest `load(cohesion, friction)`.

    A straight envelope is its own only tangent; those of a curved one are searched up to `steepest`.
    """
    arguments.require("strength", strength, MohrCoulomb, DruckerPrager, HoekBrown, Baker)
    if isinstance(strength, MohrCoulomb | DruckerPrager):
        return strength.cohesion, math.radians(strength.friction)
    if isinstance(strength, Baker) and strength.curvature == 1:
        return strength.reference_pressure * strength.scale * strength.shift, math.atan(strength.scale)
    if isinstance(strength, HoekBrown) and strength.parameters[2] == 1:
        mb, s, _ = strength.parameters
        return strength.ucs * s / (2 * math.sqrt(1 + mb)), math.asin(mb / (2 + mb))
    assert isinstance(strength, Baker | HoekBrown)

    def loads(frictions: Floats) -> Floats:
        return load(_cohesion(strength, frictions[0]), frictions[0])[None]

    friction, _ = maximise(loads, _FLATTEST, steepest, _GRIDS)
    return float(_cohesion(strength, friction)[0]), float(friction[0])


def _cohesion(strength: Baker | HoekBrown, friction: Floats) -> Floats:
    """The intercept of the tangent at each friction angle. For Baker it is Liu et al. (2020), equation 7."""
    if isinstance(strength, Baker):
        n, slope = strength.curvature, np.tan(friction)
        base = _power(slope / (n * strength.scale), 1 / (n - 1))
        return strength.reference_pressure * ((1 - n) / n * base + strength.shift) * slope
    mb, s, a = strength.parameters
    slope = 2 * np.sin(friction) / (1 - np.sin(friction))
    base = _power(slope / (a * mb), 1 / (a - 1))
    return strength.ucs * ((1 - a) / a * base + s) * slope / (2 * mb * np.sqrt(1 + slope))


def _power(base: Floats, exponent: float) -> Floats:
    # A nearly straight envelope has flat tangents whose intercepts would overflow.
    return np.exp(np.minimum(exponent * np.log(base), 300))
