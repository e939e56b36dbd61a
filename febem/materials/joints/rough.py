"""Slip on a Barton-Bandis joint, whose dilation falls as the normal stress rises."""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.criteria.barton_bandis import roughness
from febem.materials.criteria.envelope import BARTON_BANDIS, Envelope


@inner
def _friction(envelope: Envelope, angle: float, rate: float) -> tuple[float, float]:
    """τ / σ and its rate, given those of the roughness."""
    secant = math.tan(envelope.shape[0] + angle)
    return envelope.shear_scale * secant, envelope.shear_scale * (1.0 + secant * secant) * rate


@inner
def dilation_at(envelope: Envelope, normal: float) -> tuple[float, float]:
    """tan ψ and its derivative by σ. A rough joint's ψ is i / 2, but at most its limit and its friction."""
    if envelope.kind != BARTON_BANDIS:
        return envelope.dilation, 0.0
    angle, rate = roughness(envelope.shape, normal)
    rate = rate / normal if normal > 0.0 else 0.0
    friction, friction_rate = _friction(envelope, angle, rate)
    dilation = math.tan(0.5 * angle)
    if envelope.dilation <= min(dilation, friction):
        return envelope.dilation, 0.0
    return (friction, friction_rate) if friction < dilation else (dilation, 0.5 * (1.0 + dilation**2) * rate)


@inner
def rough_slip(envelope: Envelope, ratio: float, normal: float, size: float) -> tuple[float, float, float]:
    """σ, τ and dτ/dσ that solve σ = normal + ratio tan ψ(σ) (size − τ(σ)), where `ratio` is kn / ks.

    If the joint does not slip, they are those of the limit at `normal`.
    """
    low = x = max(normal, 0.0)
    high = normal + ratio * dilation_at(envelope, low)[0] * size
    y = slope = 0.0
    for attempt in range(200):
        angle, rate = roughness(envelope.shape, x)
        secant, turning = _friction(envelope, angle, rate)
        y, slope = x * secant, secant + turning
        if attempt == 0 and size <= y:
            break
        dilation, fall = dilation_at(envelope, x)
        residual = x - normal - ratio * dilation * (size - y)
        if abs(residual) <= 1e-15 * (x + abs(normal) + ratio * dilation * size) or high - low <= 1e-15 * high:
            break
        low, high = (x, high) if residual < 0.0 else (low, x)
        x -= residual / (1.0 + ratio * (dilation * slope - fall * max(size - y, 0.0)))
        if not low < x < high or attempt % 8 == 7:
            x = 0.5 * (low + high)
    return x, y, slope
