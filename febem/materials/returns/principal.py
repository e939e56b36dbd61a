"""Returns of isotropic rock in principal stresses σ1 ≥ σ2 ≥ σ3, for criteria that ignore σ2.

`moduli` are Lamé's λ and G. Each return gives the stress, its derivative by the trial, and the mode.
"""

from __future__ import annotations

import math

from febem.compute import inner
from febem.materials.criteria.envelope import Envelope, meet, tensile_limit
from febem.materials.modes import SHEAR, TENSION
from febem.materials.small_algebra import (
    IDENTITY,
    ZERO,
    ZERO_MATRIX,
    Mat3,
    Moduli,
    Vec3,
    add_outer,
    mix,
    row_times,
    times,
)

_MAJOR_PAIR = ((0.5, 0.5, 0.0), (0.5, 0.5, 0.0), (0.0, 0.0, 1.0))
_MINOR_PAIR = ((1.0, 0.0, 0.0), (0.0, 0.5, 0.5), (0.0, 0.5, 0.5))


@inner
def tension_return(limit: float, moduli: Moduli, trial: Vec3) -> tuple[Vec3, Mat3]:
    """Rankine's cut-off σ3 ≥ −limit, with associated flow, from a trial beyond it."""
    lame, shear = moduli
    major, middle, minor = trial[0] + limit, trial[1] + limit, trial[2] + limit
    ratio = lame / (lame + 2.0 * shear)
    if middle >= ratio * minor:
        stress = (trial[0] - ratio * minor, trial[1] - ratio * minor, -limit)
        return stress, ((1.0, 0.0, -ratio), (0.0, 1.0, -ratio), ZERO)
    ratio = 0.5 * lame / (lame + shear)
    if major >= ratio * (middle + minor):
        return (trial[0] - ratio * (middle + minor), -limit, -limit), ((1.0, -ratio, -ratio), ZERO, ZERO)
    return (-limit, -limit, -limit), ZERO_MATRIX


@inner
def multisurface_return(envelope: Envelope, moduli: Moduli, trial: Vec3) -> tuple[Vec3, Mat3, int]:
    """Flow by the potential σ1 − N σ3, on a face, on an edge, or together with the cut-off."""
    lame, shear = moduli
    ratio = (envelope.dilation + math.sqrt(1.0 + envelope.dilation**2)) ** 2
    swell, major, minor = lame * (1.0 - ratio), 2.0 * shear, -2.0 * shear * ratio
    # Shear flow moves the stress along a line until two principal stresses meet, then along their edge.
    along_face = (swell + major, swell, swell + minor)
    to_major, to_minor = (trial[0] - trial[1]) / major, (trial[2] - trial[1]) / minor
    to_edge = min(to_major, to_minor)
    pair = _MAJOR_PAIR if to_major < to_minor else _MINOR_PAIR
    limit = tensile_limit(envelope)
    if trial[2] < -limit:
        start, direction = trial, along_face
        if (trial[2] + limit) / along_face[2] > to_edge:
            start, direction = times(pair, trial), times(pair, along_face)
        corner = max(meet(envelope, False, 1.0, 0.0, -limit)[1], 0.0) - limit
        if start[0] - direction[0] * (start[2] + limit) / direction[2] <= corner:
            stress, derivative = tension_return(limit, moduli, trial)
            if stress[0] <= corner:
                return stress, derivative, TENSION
            nu = 0.5 * lame / (lame + shear)
            middle = trial[1] + nu * (corner - trial[0] - limit - trial[2])
            derivative = (ZERO, (-nu, 1.0, -nu), ZERO) if -limit < middle < corner else ZERO_MATRIX
            return (corner, min(max(middle, -limit), corner), -limit), derivative, SHEAR | TENSION
    start, direction, derivative = trial, along_face, IDENTITY
    for _ in range(2):
        a, b = direction[0] - direction[2], -direction[2]
        x, y, slope = meet(envelope, False, a, b, a * start[2] + b * (start[0] - start[2]))
        multiplier = (x - start[2]) / b
        if multiplier <= to_edge:
            break
        start, direction, derivative = times(pair, trial), times(pair, along_face), pair
        to_edge = math.inf
    if multiplier <= 0.0:
        return trial, IDENTITY, 0
    middle = min(max(mix(1.0, start, -multiplier, direction)[1], x), x + y)
    normal = row_times((1.0, 0.0, -1.0 - slope), derivative)
    return (x + y, middle, x), add_outer(derivative, -1.0 / (a + b * slope), direction, normal), SHEAR
