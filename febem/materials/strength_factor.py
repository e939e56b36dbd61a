"""The strength factor: how many times the strength exceeds the stress."""

from __future__ import annotations

from febem.compute import inner
from febem.materials.criteria.drucker_prager import cone_constants, invariants
from febem.materials.criteria.envelope import DRUCKER_PRAGER, Envelope, meet, tensile_limit
from febem.materials.criteria.law import StrengthLaw
from febem.materials.joints.plane import CONTACT, SLIP, plane_law
from febem.materials.returns.softening import softened
from febem.materials.small_algebra import Vec3

CAP = 100.0


@inner
def _least(envelope: Envelope, strength: float, shear: float, tension: float, noise: float) -> float:
    if envelope.cohesion_term == 0.0 and max(shear, abs(tension)) <= noise:
        return 1.0
    factor = min((max(strength, 0.0) + noise) / max(shear, noise), CAP)
    if tension > noise:
        factor = min(factor, (tensile_limit(envelope) + noise) / tension)
    return factor


@inner
def rock_factor(law: StrengthLaw, history: float, offset: float, principal: Vec3, noise: float) -> float:
    """At the same (σ1 + σ3) / 2, or the same mean stress for the cone. Stresses below `noise` are zero."""
    envelope = softened(law, history, offset)
    major, _, minor = principal
    if envelope.kind == DRUCKER_PRAGER:
        alpha, k, _ = cone_constants(envelope)
        total, shear = invariants(principal)
        strength = k + alpha * total
    else:
        strength, shear = meet(envelope, False, 2.0, 1.0, major + minor + noise)[1], major - minor
    return _least(envelope, strength, shear, -minor, noise)


@inner
def plane_factor(
    law: StrengthLaw, state: Vec3, offset: float, normal: float, shear: float, noise: float
) -> float:
    """At the same normal stress."""
    law = plane_law(law, state[CONTACT])
    envelope = softened(law, state[SLIP], offset)
    return _least(envelope, meet(envelope, True, 1.0, 0.0, normal + noise)[1], abs(shear), -normal, noise)
