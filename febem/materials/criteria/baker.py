"""The Mohr envelope τ = Pa A (σ / Pa + T)^n (Baker 2004).

Its parameter is u = τ / (Pa A). See `envelope` for what a curved criterion provides.
"""

from __future__ import annotations

from febem.compute import inner
from febem.materials.small_algebra import Triple
from febem.model import Baker


def constants(strength: Baker) -> tuple[float, Triple]:
    return strength.shift, (strength.reference_pressure, strength.scale, strength.curvature)


@inner
def scales(shape: Triple) -> tuple[float, float]:
    pressure, scale, _ = shape
    return pressure, pressure * scale


@inner
def point(shape: Triple, u: float) -> tuple[float, float, float, float, float]:
    pressure, scale, curvature = shape
    power = 1.0 / curvature
    normal = pressure * u**power
    square = (pressure * scale * u) ** 2
    offset = curvature * square / normal
    return normal, square, offset, power * normal, (2.0 - power) * offset
