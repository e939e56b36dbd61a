"""The return to the Drucker-Prager cone, its apex and its cut-off."""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.criteria.drucker_prager import cone_constants, invariants
from febem.materials.criteria.envelope import Envelope, apex
from febem.materials.modes import SHEAR, TENSION
from febem.materials.returns.principal import tension_return
from febem.materials.small_algebra import IDENTITY, ZERO_MATRIX, Mat3, Moduli, Vec3, add_outer, dot, mix

_ONES = (1.0, 1.0, 1.0)


@inner
def cone_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> tuple[Vec3, Mat3, int]:
    """The stress, its derivative by the trial, and the mode; as `multisurface_return`."""
    lame, shear = moduli
    alpha, k, beta = cone_constants(envelope)
    tip = apex(envelope)
    total, size = invariants(trial)
    stress, derivative, mode = trial, IDENTITY, 0
    if size > k + alpha * total:
        swell = (3.0 * lame + 2.0 * shear) * beta
        resistance = shear + 3.0 * alpha * swell
        multiplier = (size - k - alpha * total) / resistance
        if shear * multiplier < size or alpha == 0.0:
            kept = 1.0 - shear * multiplier / size
            unit = mix(1.0 / size, trial, -total / (3.0 * size), _ONES)
            stress = mix(kept * size, unit, total / 3.0 + swell * multiplier, _ONES)
            derivative = ((kept, 0.0, 0.0), (0.0, kept, 0.0), (0.0, 0.0, kept))
            derivative = add_outer(derivative, (1.0 - kept) / 3.0, _ONES, _ONES)
            derivative = add_outer(derivative, 0.5 * (1.0 - kept), unit, unit)
            flow, normal = mix(shear, unit, -swell, _ONES), mix(0.5, unit, -alpha, _ONES)
            derivative, mode = add_outer(derivative, -1.0 / resistance, flow, normal), SHEAR
        else:
            stress, derivative, mode = (-tip, -tip, -tip), ZERO_MATRIX, TENSION
    limit = envelope.cutoff
    if limit >= tip or stress[2] >= -limit:
        return stress, derivative, mode
    if trial[2] < -limit:
        stress, derivative = tension_return(limit, moduli, trial)
        total, size = invariants(stress)
        if size <= k + alpha * total:
            return stress, derivative, TENSION
    stress, derivative = _rim_return((alpha, k, beta), limit, 0.5 * lame / (lame + shear), trial)
    return stress, derivative, SHEAR | TENSION


@inner
def _rim_return(constants: Vec3, limit: float, nu: float, trial: Vec3) -> tuple[Vec3, Mat3]:
    """To the ellipse where the cut-off meets the cone: σ1, σ2 = −limit + m (1 ± w), with w from 0 to 1.

    The cut-off's flow is along σ3 alone, so w makes the other two plastic strains follow the potential.
    """
    alpha, k, beta = constants
    by_difference, by_sum = (1.0 + nu, -1.0 - nu, 0.0), (1.0 - nu, 1.0 - nu, -2.0 * nu)
    shifted = mix(1.0, trial, limit, _ONES)
    trial_difference, trial_sum = dot(by_difference, shifted), dot(by_sum, shifted)
    w, low, high = 1.0, 0.0, 1.0
    for _ in range(100):
        root = math.sqrt(w * w + 1.0 / 3.0)
        m = (k - 3.0 * alpha * limit) / (root - 2.0 * alpha)
        m_rate = -m * w / (root * (root - 2.0 * alpha))
        stress = (m * (1.0 + w) - limit, m * (1.0 - w) - limit, -limit)
        difference = trial_difference - 2.0 * (1.0 + nu) * m * w
        total = trial_sum - 2.0 * (1.0 - nu) * m
        lean = 1.0 / 3.0 - 2.0 * beta * root
        residual = difference * lean - total * w
        if w == 1.0 and residual >= 0.0:
            return stress, ZERO_MATRIX
        rate = -2.0 * (1.0 + nu) * (m + m_rate * w) * lean - 2.0 * beta * difference * w / root
        rate += 2.0 * (1.0 - nu) * m_rate * w - total
        if residual > 0.0:
            low = w
        else:
            high = w
        step = -residual / rate
        if (abs(step) < 1e-14 and rate < 0.0) or high - low < 1e-15:
            break
        w = w + step if low <= w + step < high else 0.5 * (low + high)
    along = (m_rate * (1.0 + w) + m, m_rate * (1.0 - w) - m, 0.0)
    return stress, add_outer(ZERO_MATRIX, -1.0 / rate, along, mix(lean, by_difference, -w, by_sum))
