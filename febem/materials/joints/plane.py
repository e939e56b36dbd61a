"""Slip, dilation, opening and closing on a plane: a fault, or the joints of one set."""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.criteria.envelope import BARTON_BANDIS, DRUCKER_PRAGER, Envelope, meet, tensile_limit
from febem.materials.criteria.law import StrengthLaw, is_regularised
from febem.materials.joints.rough import dilation_at, rough_slip
from febem.materials.modes import SHEAR, TENSION
from febem.materials.returns.regularised import NO_SOURCES, Dilated, Sources, with_internal_length
from febem.materials.returns.softening import Returned, with_softening
from febem.materials.small_algebra import IDENTITY, ZERO, ZERO_MATRIX, Moduli, Vec3, mix

# A plane's state is three columns: slip, gap, and one of these.
SLIP, GAP, CONTACT = range(3)
BONDED, CLOSED, OPEN = 0.0, 1.0, 2.0
_STEEPEST = 6.0  # tan φ: a curved envelope turns vertical at its apex


@inner
def traction_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> Returned:
    """From (σ, τ, 0) with the faces in contact to (σ, τ, gap); `moduli` are kn and ks."""
    kn, ks = moduli
    normal, size, sign = trial[0], abs(trial[1]), math.copysign(1.0, trial[1])
    # The normal stress gained for each unit of shear stress shed.
    lift, easing = kn * dilation_at(envelope, normal)[0] / ks, 0.0
    limit = tensile_limit(envelope)
    if normal < -limit:
        corner = max(meet(envelope, True, 1.0, 0.0, -limit)[1], 0.0)
        shed = max(size - corner, 0.0)
        gap = (-limit - normal - lift * shed) / kn
        if gap > 0.0 and size < corner:
            return Returned((-limit, trial[1], gap), (ZERO, (0.0, 1.0, 0.0), ZERO), 0.0, ZERO, TENSION)
        if gap > 0.0:
            return Returned(
                (-limit, sign * corner, gap), ZERO_MATRIX, shed / ks, (0.0, sign / ks, 0.0), TENSION
            )
    if envelope.kind == BARTON_BANDIS:
        x, y, slope = rough_slip(envelope, kn / ks, normal, size)
        dilation, fall = dilation_at(envelope, x)
        lift, easing = kn * dilation / ks, kn * fall * (y - size) / ks
    else:
        x, y, slope = meet(envelope, True, 1.0, lift, normal + lift * size)
    if size <= y:
        return Returned(trial, IDENTITY, 0.0, ZERO, 0)
    run = 1.0 / (1.0 + lift * slope + easing)
    rise = slope * run
    derivative = ((run, sign * lift * run, 0.0), (sign * rise, lift * rise, 0.0), ZERO)
    return Returned(
        (x, sign * y, 0.0), derivative, (size - y) / ks, (-rise / ks, sign * run / ks, 0.0), SHEAR
    )


@inner
def _dilating_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> Dilated:
    """The excess is (tan φ − tan ψ) times the slip, and opens the plane."""
    found = traction_return(envelope, moduli, trial)
    normal, shear, _ = found.stress
    slope, bend = min(meet(envelope, True, 1.0, 0.0, normal)[2], _STEEPEST), 0.0
    dilation, fall = dilation_at(envelope, normal)
    if found.flow <= 0.0 or slope <= dilation:
        return Dilated(found, 0.0, ZERO)
    if envelope.kind > DRUCKER_PRAGER:
        nudge = 1e-5 * abs(shear) + 1e-12 * moduli[1]
        bend = (min(meet(envelope, True, 1.0, 0.0, normal + nudge)[2], _STEEPEST) - slope) / nudge
    gradient = mix(slope - dilation, found.gradient, found.flow * (bend - fall), found.derivative[0])
    return Dilated(found, (slope - dilation) * found.flow, gradient)


_softening_return = with_softening(traction_return)
_regularised_return = with_internal_length(_dilating_return)


@inner
def _cracked(envelope: Envelope, contact: float) -> Envelope:
    cohesion_term = 0.0 if contact == OPEN else envelope.cohesion_term
    return Envelope(
        envelope.kind, cohesion_term, envelope.shape, envelope.shear_scale, envelope.dilation, 0.0
    )


@inner
def plane_law(law: StrengthLaw, contact: float) -> StrengthLaw:
    """Once opened, a plane has no tensile strength, and no cohesion until it closes; if brittle, it broke."""
    if contact == BONDED:
        return law
    peak = law.residual if law.span == 0.0 else law.peak
    _, residual, span, gain, dilates, cohesion, shape = law
    return StrengthLaw(
        _cracked(peak, contact), _cracked(residual, contact), span, gain, dilates, cohesion, shape
    )


@inner
def plane_return(law: StrengthLaw, old: Vec3, moduli: Moduli, normal: float, shear: float) -> Returned:
    """`old` is the plane's state. The gap must close before the plane carries compression."""
    trial = (normal - moduli[0] * old[GAP], shear, 0.0)
    return _softening_return(plane_law(law, old[CONTACT]), old[SLIP], moduli, trial)


@inner
def joint_set_return(
    law: StrengthLaw, old: Vec3, offset: float, moduli: Moduli, normal: float, shear: float, guess: float
) -> tuple[Returned, Sources]:
    """The same for smeared joints, which may have an internal length. `guess` is for the excess dilation."""
    if not is_regularised(law):
        return plane_return(law, old, moduli, normal, shear), NO_SOURCES
    trial = (normal - moduli[0] * old[GAP], shear, 0.0)
    return _regularised_return(
        plane_law(law, old[CONTACT]), old[SLIP], offset, moduli, trial, (moduli[0], 0.0, 0.0), guess
    )


@inner
def next_state(old: Vec3, slip: float, gap: float, least_gap: float, viscosity: float) -> Vec3:
    """The contact is a fact rather than an amount, so viscosity does not blend it."""
    contact = OPEN if gap > least_gap else min(old[CONTACT], CLOSED)
    return old[SLIP] + (1.0 - viscosity) * slip, gap + viscosity * (old[GAP] - gap), contact
