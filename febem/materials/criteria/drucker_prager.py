"""The cone √J2 = α I1 + k that matches Mohr-Coulomb in plane strain (Li and Sun 1993, equation 6)."""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.criteria.envelope import Envelope
from febem.materials.small_algebra import Vec3


@inner
def cone_constants(envelope: Envelope) -> Vec3:
    """α, k, and the potential's α."""
    friction, dilation = envelope.shape[0] * envelope.shear_scale, envelope.dilation
    match = 1.0 / math.sqrt(9.0 + 12.0 * friction * friction)
    k = 3.0 * envelope.cohesion_term * envelope.shear_scale * match
    return friction * match, k, dilation / math.sqrt(9.0 + 12.0 * dilation * dilation)


@inner
def invariants(stress: Vec3) -> tuple[float, float]:
    """I1 and √J2."""
    a, b, c = stress
    return a + b + c, math.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 6.0)
