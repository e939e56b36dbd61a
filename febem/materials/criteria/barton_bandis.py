"""The strength of a rough joint, τ = σ tan(φr + i) with i = JRC log10(JCS / σ) (Barton and Choubey 1977).

The roughness i is never negative, and φr + i is capped. Its parameter is u = 64 σ / JCS. See `envelope` for
what a curved criterion provides.
"""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.small_algebra import Vec3
from febem.model.strength import STEEPEST_FRICTION, BartonBandis

_CAP = math.radians(STEEPEST_FRICTION)
_TYPICAL = 1 / 64  # of JCS. A power of two, so that the screen has a corner at the kink where i reaches 0


def constants(strength: BartonBandis) -> tuple[float, Vec3]:
    jrc, jcs = strength.in_the_field
    return 0.0, (math.radians(strength.residual_friction), math.radians(jrc) / math.log(10), jcs)


@inner
def scales(shape: Vec3) -> tuple[float, float]:
    return _TYPICAL * shape[2], _TYPICAL * shape[2]


@inner
def roughness(shape: Vec3, normal: float) -> tuple[float, float]:
    """i in radians, and σ di/dσ."""
    friction, growth, jcs = shape
    if normal >= jcs:
        return 0.0, 0.0
    angle = growth * math.log(jcs / max(normal, 1e-200 * jcs))
    return (angle, -growth) if friction + angle < _CAP else (_CAP - friction, 0.0)


@inner
def point(shape: Vec3, u: float) -> tuple[float, float, float, float, float]:
    normal = _TYPICAL * shape[2] * u
    angle, rate = roughness(shape, normal)
    secant = math.tan(shape[0] + angle)
    turning = (1.0 + secant * secant) * rate
    shear, slope = normal * secant, secant + turning
    bend = turning * (1.0 + 2.0 * secant * rate)
    return normal, shear * shear, shear * slope, normal, normal * slope * slope + shear * bend
