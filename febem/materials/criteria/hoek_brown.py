"""The Mohr envelope of σ1 = σ3 + ucs (mb σ3 / ucs + s)^a, by Balmer's relations.

Its parameter is u = (σ1 − σ3) / ucs. See `envelope` for what a curved criterion provides.
"""

from __future__ import annotations

from febem.compute import inner
from febem.materials.small_algebra import Vec3
from febem.model import HoekBrown


def constants(strength: HoekBrown) -> tuple[float, Vec3]:
    mb, s, a = strength.parameters
    return s, (strength.ucs, mb, a)


@inner
def scales(shape: Vec3) -> tuple[float, float]:
    ucs, mb, _ = shape
    return ucs / mb, 0.5 * ucs


@inner
def point(shape: Vec3, u: float) -> tuple[float, float, float, float, float]:
    ucs, mb, a = shape
    power = 1.0 / a
    rise = (u if a == 0.5 else u ** (power - 1.0)) / mb
    v = power * rise  # dσ3 / d(σ1 − σ3)
    sine = 1.0 / (2.0 * v + 1.0)
    bend = (power - 1.0) * v * sine * sine
    diameter = ucs * u
    return (
        diameter * (rise + v * sine),
        (diameter * sine) ** 2 * v * (v + 1.0),
        0.5 * diameter * sine,
        diameter * (v + v * sine + bend),
        diameter * (0.5 * sine - bend),
    )
