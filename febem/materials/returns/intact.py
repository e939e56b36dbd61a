"""The return of isotropic rock, from (xx, yy, zz, xy) through its principal stresses and back."""

from __future__ import annotations

import math
from typing import NamedTuple

from febem.compute import inner
from febem.materials.criteria.envelope import DRUCKER_PRAGER, Envelope, meet
from febem.materials.criteria.law import StrengthLaw, is_regularised
from febem.materials.returns.cone import cone_return
from febem.materials.returns.principal import multisurface_return
from febem.materials.returns.regularised import NO_SOURCES, Dilated, Sources, with_internal_length
from febem.materials.returns.softening import Returned, with_softening
from febem.materials.small_algebra import (
    IDENTITY,
    ZERO,
    ZERO_MATRIX,
    Mat3,
    Moduli,
    Vec3,
    add_outer,
    dot,
    mix,
    row_times,
)

_STEEPEST = 0.97  # sin φ: a curved envelope turns vertical at its apex


class Response(NamedTuple):
    stress: Vec3  # xx, yy, xy
    zz: float
    tangent: Mat3  # by the in-plane strain
    out_of_plane: Mat3  # the rest of a 4 × 4 tangent: its zz row, its zz column, and (their crossing, 0, 0)
    flow: float
    sources: Sources  # of an internal length, with gradients by the in-plane strain
    mode: int


@inner
def principal_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> Returned:
    """The flow is max(ε1, 0) − min(ε3, 0) of the plastic strain."""
    if envelope.kind == DRUCKER_PRAGER:
        stress, derivative, mode = cone_return(envelope, moduli, trial)
    else:
        stress, derivative, mode = multisurface_return(envelope, moduli, trial)
    if mode == 0:
        return Returned(stress, derivative, 0.0, ZERO, mode)
    lame, shear = moduli
    relief = mix(1.0, trial, -1.0, stress)
    across = -0.5 * lame / (shear * (3.0 * lame + 2.0 * shear))
    along = across + 0.5 / shear
    major, minor = (along, across, across), (across, across, along)
    weights = mix(1.0 if dot(major, relief) > 0.0 else 0.0, major, -1.0, minor)
    gradient = mix(1.0, weights, -1.0, row_times(weights, derivative))
    return Returned(stress, derivative, max(dot(weights, relief), 0.0), gradient, mode)


@inner
def _ranked(a: float, b: float, zz: float) -> tuple[Vec3, int, int]:
    """σ1, σ2 and σ3 from the in-plane a ≥ b and from zz, and the ranks of a and b."""
    if zz > a:
        return (zz, a, b), 1, 2
    if zz > b:
        return (a, zz, b), 0, 2
    return (a, b, zz), 0, 1


@inner
def _friction_sine(envelope: Envelope, minor: float) -> float:
    slope = meet(envelope, False, 1.0, 0.0, minor)[2]
    return min(slope / (slope + 2.0), _STEEPEST)


@inner
def _dilating_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> Dilated:
    """Of (a, b, zz). The excess is (sin φ − sin ψ) times the shear flow in the plane, which it swells."""
    lame, shear = moduli
    ordered, i, j = _ranked(trial[0], trial[1], trial[2])
    ranked, k = principal_return(envelope, moduli, ordered), 3 - i - j
    rows = ranked.derivative
    derivative = (_picked(rows[i], i, j, k), _picked(rows[j], i, j, k), _picked(rows[k], i, j, k))
    stress = _picked(ranked.stress, i, j, k)
    found = Returned(stress, derivative, ranked.flow, _picked(ranked.gradient, i, j, k), ranked.mode)
    # Only shear flow shortens the rock, so this leaves out the flow of the tension cut-off.
    across = -0.5 * lame / (shear * (3.0 * lame + 2.0 * shear))
    weights = (across + 0.5 / shear, across, across)
    shortening = dot(weights, mix(1.0, trial, -1.0, stress))
    if shortening <= 0.0 or ranked.mode == 0:
        return Dilated(found, 0.0, ZERO)
    sine, bend = _friction_sine(envelope, ranked.stress[2]), 0.0
    if envelope.kind > DRUCKER_PRAGER:
        nudge = 1e-5 * (ranked.stress[0] - ranked.stress[2]) + 1e-12 * shear
        bend = (_friction_sine(envelope, ranked.stress[2] + nudge) - sine) / nudge
    user = envelope.dilation / math.sqrt(1.0 + envelope.dilation**2)
    if sine <= user:
        return Dilated(found, 0.0, ZERO)
    rate, by_shortening = 2.0 / (1.0 - user), mix(1.0, weights, -1.0, row_times(weights, derivative))
    gradient = mix(rate * (sine - user), by_shortening, rate * shortening * bend, _picked(rows[2], i, j, k))
    return Dilated(found, rate * (sine - user) * shortening, gradient)


@inner
def _picked(values: Vec3, i: int, j: int, k: int) -> Vec3:
    return values[i], values[j], values[k]


_softening_return = with_softening(principal_return)
_regularised_return = with_internal_length(_dilating_return)


@inner
def circle(stress: Vec3) -> tuple[float, float]:
    """The centre and radius of the in-plane Mohr circle."""
    return 0.5 * (stress[0] + stress[1]), math.sqrt(0.25 * (stress[0] - stress[1]) ** 2 + stress[2] ** 2)


@inner
def intact_return(
    law: StrengthLaw,
    history: float,
    offset: float,
    moduli: Moduli,
    trial: Vec3,
    zz: float,
    with_zz: bool,
    guess: float,
) -> Response:
    """The tangent's out-of-plane part is zero unless `with_zz`. `guess` is one for the excess dilation."""
    lame, shear = moduli
    centre, radius = circle(trial)
    a, b = centre + radius, centre - radius
    if is_regularised(law):
        push, i, j = (lame + shear, lame + shear, lame), 0, 1
        found, sources = _regularised_return(law, history, offset, moduli, (a, b, zz), push, guess)
    else:
        ordered, i, j = _ranked(a, b, zz)
        found, sources = _softening_return(law, history, moduli, ordered), NO_SOURCES
    new_centre, new_radius = (
        0.5 * (found.stress[i] + found.stress[j]),
        0.5 * (found.stress[i] - found.stress[j]),
    )
    cosine, sine = (0.5 * (trial[0] - trial[1]) / radius, trial[2] / radius) if radius > 0.0 else (1.0, 0.0)
    stress = (new_centre + new_radius * cosine, new_centre - new_radius * cosine, new_radius * sine)

    # The two in-plane principal directions as dyads, and the way that they turn.
    first = (0.5 * (1.0 + cosine), 0.5 * (1.0 - cosine), 0.5 * sine)
    second = (first[1], first[0], -first[2])
    turn = (-sine, sine, cosine)
    upper, lower = found.derivative[i], found.derivative[j]
    kept = new_radius / radius if radius > 1e-9 * (abs(centre) + abs(zz)) else upper[i] - upper[j]
    tangent = add_outer(ZERO_MATRIX, shear * kept, turn, turn)
    for dyad, row in ((first, upper), (second, lower)):
        tangent = add_outer(tangent, 1.0, dyad, _by_strain(row, i, j, first, moduli))
    k, out_of_plane = 3 - i - j, ZERO_MATRIX
    if with_zz:
        by_zz = mix(lame, (1.0, 1.0, 1.0), 2.0 * shear, IDENTITY[k])  # the principal trial stresses, by εzz
        row = found.derivative[k]
        column = mix(dot(upper, by_zz), first, dot(lower, by_zz), second)
        out_of_plane = (_by_strain(row, i, j, first, moduli), column, (dot(row, by_zz), 0.0, 0.0))
    excess, excess_rate, flow_rate = sources
    sources = Sources(
        excess, _by_strain(excess_rate, 0, 1, first, moduli), _by_strain(flow_rate, 0, 1, first, moduli)
    )
    return Response(stress, found.stress[k], tangent, out_of_plane, found.flow, sources, found.mode)


@inner
def _by_strain(gradient: Vec3, i: int, j: int, first: Vec3, moduli: Moduli) -> Vec3:
    """A gradient by the principal trial stresses, of which i and j are in the plane, as one by the strain."""
    lame, shear = moduli
    swell, second = lame * (gradient[0] + gradient[1] + gradient[2]), (first[1], first[0], -first[2])
    return mix(swell + 2.0 * shear * gradient[i], first, swell + 2.0 * shear * gradient[j], second)
