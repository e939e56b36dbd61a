"""The Mohr envelope τ = Pa A (σ / Pa + T)^n (Baker 2004).

Its parameter is u = τ / (Pa A). See `envelope` for what a curved criterion provides.
"""

from __future__ import annotations

from febem.compute import inner
from febem.materials.small_algebra import Vec3
from febem.model import Baker


def constants(strength: Baker) -> tuple[float, Vec3]:
    return strength.shift, (strength.reference_pressure, strength.scale, strength.curvature)


@inner
def scales(shape: Vec3) -> tuple[float, float]:
    pressure, scale, _ = shape
    return pressure, pressure * scale


@inner
def point(shape: Vec3, u: float) -> tuple[float, float, float, float, float]:
    pressure, scale, curvature = shape
    power = 1.0 / curvature
    normal = pressure * u**power
    square = (pressure * scale * u) ** 2
    offset = curvature * square / normal
    return normal, square, offset, power * normal, (2.0 - power) * offset
