"""Hyperbolic closure (Bandis, Lumsden and Barton 1983): σ = k v / (1 − v / Vm) for a closure v.

It is solved in the linear stress s = k v: σ = s / (1 − s / limit), with limit = k Vm. In tension σ = s.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import inner, lean_kernel
from febem.materials.criteria.law import TOLERANCE, has_law, read_law, row_of
from febem.materials.joints.plane import CONTACT, GAP, SLIP, next_state, plane_return
from febem.materials.modes import CLOSING, FAILED
from febem.materials.returns.softening import Returned
from febem.materials.small_algebra import IDENTITY, ZERO

# Beyond this share of Vm the curve goes on straight, so that a trial that overshoots has a stress.
_FULLEST = 0.999
_MOST_ITERATIONS = 60


def linear_stress(normal: Floats, limit: Floats) -> Floats:
    """s for any σ; the limit may be infinite."""
    full = np.minimum(normal.clip(0), limit * _FULLEST / (1 - _FULLEST))
    return normal.clip(max=0) + full / (1 + full / limit) + (normal.clip(0) - full) * (1 - _FULLEST) ** 2


def stiffening(normal: Floats, limit: Floats) -> Floats:
    """The tangent stiffness at σ, over the initial one."""
    return np.minimum(1 + normal.clip(0) / limit, 1 / (1 - _FULLEST)) ** 2


@inner
def _stress(linear: float, limit: float) -> tuple[float, float]:
    """σ and dσ/ds."""
    on_curve = min(max(linear, 0.0), _FULLEST * limit)
    gain = 1.0 / (1.0 - on_curve / limit)
    return on_curve * gain + (linear - on_curve) * gain * gain, gain * gain


@inner
def _linear(normal: float, limit: float) -> float:
    on_curve = min(max(normal, 0.0), limit * _FULLEST / (1.0 - _FULLEST))
    gain = 1.0 + on_curve / limit
    return on_curve / gain + (normal - on_curve) / (gain * gain)


@lean_kernel
def update_closing(
    start: int,
    stop: int,
    table: Floats,
    stiffness: Floats,
    limits: Floats,
    law: Ints,
    traction: Floats,
    state: Floats,
    tangent: Floats,
    mode: Ints,
    viscosity: float,
) -> None:
    """Take trial tractions (s, τ) to (σ, τ), by the linear joint's return on ever better tangents."""
    for p in range(start, stop):
        row = row_of(law, p)
        if row < 0:
            continue
        kn, ks, limit = stiffness[row, 0], stiffness[row, 1], limits[row]
        trial, shear = traction[p, 0], traction[p, 1]
        old = (state[p, SLIP], state[p, GAP], state[p, CONTACT])
        found = Returned(ZERO, IDENTITY, 0.0, ZERO, 0)
        linear, gain, mode[p] = trial - kn * old[GAP], 1.0, FAILED
        for _ in range(_MOST_ITERATIONS):
            normal, gain = _stress(linear, limit)
            normal += gain * (trial - linear)
            if has_law(table, row):
                found = plane_return(read_law(table, row), old, (kn * gain, ks), normal, shear)
            else:
                found = Returned((normal, shear, 0.0), IDENTITY, 0.0, ZERO, 0)
            before, linear = linear, _linear(found.stress[0], limit)
            if abs(linear - before) <= 1e-11 * (abs(linear) + abs(trial) + abs(shear)):
                mode[p] = CLOSING
                break
        noise, gap = TOLERANCE * (abs(trial) + abs(shear)), found.stress[2]
        if abs(found.stress[1] - shear) > noise or kn * max(gap, old[GAP]) > noise:
            new = next_state(old, found.flow, gap, noise / kn, viscosity)
            state[p, SLIP], state[p, GAP], state[p, CONTACT] = new
            mode[p] |= found.mode
        traction[p, 0], blended_gain = _stress(linear + viscosity * (trial - linear), limit)
        traction[p, 1] = found.stress[1] + viscosity * (shear - found.stress[1])
        rest, slopes = 1.0 - viscosity, found.derivative
        tangent[p, 0, 0] = blended_gain * kn * (rest * slopes[0][0] + viscosity)
        tangent[p, 0, 1] = blended_gain / gain * ks * rest * slopes[0][1]
        tangent[p, 1, 0] = gain * kn * rest * slopes[1][0]
        tangent[p, 1, 1] = ks * (rest * slopes[1][1] + viscosity)
