"""Drivers for the stress returns, and the strengths written out afresh as sets of tangent lines."""

from typing import NamedTuple

import numpy as np

from febem.model import Baker, DruckerPrager, HoekBrown, JointSet, Material, MohrCoulomb

PLANAR = [0, 1, 3]
STRENGTHS = {
    "mohr-coulomb": MohrCoulomb(cohesion=2, friction=35, dilation=10),
    "cut-off": MohrCoulomb(cohesion=2, friction=40, tensile_strength=0.5),
    "sand": MohrCoulomb(cohesion=0, friction=30),
    "tresca": MohrCoulomb(cohesion=2, friction=0),
    "cone": DruckerPrager(cohesion=2, friction=35, dilation=10),
    "cut cone": DruckerPrager(cohesion=2, friction=35, dilation=20, tensile_strength=0.2),
    "hoek-brown": HoekBrown(ucs=30, mb=1.7, s=0.0039),
    "crushed": HoekBrown(ucs=30, mb=1.7, s=0, a=0.6, dilation=5),
    "gsi": HoekBrown(ucs=60, gsi=45, mi=12, dilation=8, tensile_strength=0.02),
    "baker": Baker(scale=1.5, curvature=0.7, shift=2, reference_pressure=0.1, dilation=5),
    "griffith": Baker(scale=6, curvature=0.5, shift=2, reference_pressure=0.1),
}


def joints(angle, strength=None, normal=1e4, shear=5e3, residual=None):
    stiffness = {"normal_stiffness": normal, "shear_stiffness": shear}
    return JointSet(angle=angle, spacing=1, strength=strength, residual=residual, **stiffness)


_CLEAN = MohrCoulomb(cohesion=0.3, friction=30, tensile_strength=0)
_ROUGH = MohrCoulomb(cohesion=0.1, friction=25, dilation=5)
_CURVED = Baker(scale=1.1, curvature=0.75, shift=1, reference_pressure=0.1, dilation=4)
JOINTS = {
    "isotropic": [],
    "anisotropic": [joints(60, None, 3000, 750)],
    "one set": [joints(150, _CLEAN)],
    "three sets": [joints(10, _CLEAN), joints(100, _ROUGH, np.inf, np.inf), joints(55, _CURVED)],
}


def rock(strength=None, joint_sets=(), residual=None, poisson=0.25):
    return Material(young=8000, poisson=poisson, strength=strength, joint_sets=joint_sets, residual=residual)


def trial_stresses(count, seed=0):
    """From far inside to a hundred times outside, in compression and in tension."""
    random = np.random.default_rng(seed)
    mean = (1 + random.normal(size=(count, 1))) * [1, 1, 1, 0]
    return (random.normal(size=(count, 4)) + mean) * 10 ** random.uniform(-1, 2.3, (count, 1))


class Update(NamedTuple):
    stress: np.ndarray
    state: np.ndarray
    tangent: np.ndarray
    mode: np.ndarray


def update(laws, trial, old=None, viscosity=0.0, index=None):
    """Rock or faults; the tangent is elastic where the mode is 0."""
    stress = np.array(trial, float, ndmin=2, order="C")
    count = len(stress)
    index = np.zeros(count, np.int32) if index is None else np.array(index, np.int32)
    old = np.zeros((count, laws.state_size)) if old is None else old
    elastic = laws.stiffness[index]
    elastic = elastic[:, PLANAR][:, :, PLANAR] if elastic.ndim == 3 else elastic[:, None] * np.eye(2)
    found = Update(stress, np.full_like(old, np.nan), elastic.copy(order="C"), np.full(count, 255, np.uint8))
    laws.update(index, stress, old, found.state, found.tangent, found.mode, viscosity)
    return found


def factor(laws, stress, state=None):
    stress = np.array(stress, float, ndmin=2)
    return laws.strength_factor(np.zeros(len(stress), np.int32), stress, state)


def tangent_errors(laws, trial, old=None, viscosity=0.0):
    """Against central differences, as a share of the elastic stiffness; 0 where a kink lies between them."""
    stiffness = laws.stiffness[0]
    rows, kept = (stiffness[PLANAR], PLANAR) if stiffness.ndim == 2 else (np.diag(stiffness), [0, 1])
    step = 1e-6 * np.abs(trial).max(1, keepdims=True) / rows.max()
    centre = update(laws, trial, old, viscosity)
    ahead, behind = (
        np.stack([update(laws, trial + h * row, old, viscosity).stress - centre.stress for row in rows], 2)[
            :, kept
        ]
        / h[:, None]
        for h in (step, -step)
    )
    smooth = np.abs(ahead - behind).max((1, 2)) < 1e-3 * rows.max()
    assert smooth.mean() > 0.98
    return smooth * np.abs((ahead + behind) / 2 - centre.tangent).max((1, 2)) / rows.max()


def tangent_lines(strength, reduction=1.0):
    """Cohesions and friction coefficients of lines whose lower bound is the Mohr envelope."""
    x = np.geomspace(1e-14, 1e5, 6000)
    if isinstance(strength, HoekBrown):
        mb, s, a = strength.parameters
        minor, slope = strength.ucs * (x - s) / mb, 1 + a * mb * x ** (a - 1)
        cohesion = (minor + strength.ucs * x**a - slope * minor) / (2 * np.sqrt(slope))
        friction = (slope - 1) / (2 * np.sqrt(slope))
    elif isinstance(strength, Baker):
        friction = strength.scale * strength.curvature * x ** (strength.curvature - 1)
        cohesion = strength.scale * x**strength.curvature - friction * (x - strength.shift)
        cohesion *= strength.reference_pressure
    else:
        cohesion, friction = np.array([strength.cohesion]), np.tan(np.radians([strength.friction]))
    return cohesion / reduction, friction / reduction


def tensile_limit(strength, reduction=1.0):
    cohesion, friction = tangent_lines(strength)
    own = cohesion[0] / friction[0] if friction[0] else np.inf
    stated = np.inf if strength.tensile_strength is None else strength.tensile_strength
    return min(own, min(own, stated) / reduction)


def plane_excess(strength, normal, shear, reduction=1.0):
    cohesion, friction = tangent_lines(strength, reduction)
    return np.max((abs(shear) - cohesion - friction * normal) / np.hypot(1, friction))


def circle_excess(strength, major, minor, reduction=1.0):
    cohesion, friction = tangent_lines(strength, reduction)
    return (major - minor) / 2 - np.min((cohesion + friction * (major + minor) / 2) / np.hypot(1, friction))


def surfaces(material, stress, reduction=1.0):
    """(excess, flow direction as a strain) of every yield surface at a stress."""
    found = []
    xx, yy, zz, xy = stress
    if strength := material.strength:
        values, vectors = np.linalg.eigh([[xx, xy], [xy, yy]])
        dyads = np.array([[x * x, y * y, 0, 2 * x * y] for x, y in vectors.T] + [[0, 0, 1, 0]])
        values = np.append(values, zz)
        found += [(-v - tensile_limit(strength, reduction), -d) for v, d in zip(values, dyads, strict=True)]
        sine = np.sin(np.radians(strength.dilation))
        if isinstance(strength, DruckerPrager):
            deviator = values - values.mean()
            size = np.sqrt(deviator @ deviator / 2)
            phi = np.arctan(np.tan(np.radians(strength.friction)) / reduction)
            limit = np.sin(phi) * values.sum() + 3 * strength.cohesion / reduction * np.cos(phi)
            flow = deviator / max(2 * size, 1e-300) - sine / np.sqrt(9 + 3 * sine**2)
            found.append((size - limit / np.sqrt(9 + 3 * np.sin(phi) ** 2), flow @ dyads))
        else:
            for i, j in np.argwhere(~np.eye(3, dtype=bool)):
                flow = (1 - sine) * dyads[i] - (1 + sine) * dyads[j]
                found.append((circle_excess(strength, values[i], values[j], reduction), flow))
    for joint_set in material.joint_sets:
        if strength := joint_set.strength:
            c, s = np.cos(np.radians(joint_set.angle)), np.sin(np.radians(joint_set.angle))
            normal, shear = np.array([[s * s, c * c, 0, -2 * s * c], [-s * c, s * c, 0, c * c - s * s]])
            found.append((-normal @ stress - tensile_limit(strength, reduction), -normal))
            for way in (shear, -shear):
                excess = plane_excess(strength, normal @ stress, max(way @ stress, 0), reduction)
                found.append((excess, way - np.tan(np.radians(strength.dilation)) * normal))
    return found


def turned(stress, degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    xx, yy, zz, xy = np.transpose(stress)
    a, b = c * c * xx + s * s * yy - 2 * s * c * xy, s * s * xx + c * c * yy + 2 * s * c * xy
    return np.column_stack([a, b, zz, s * c * (xx - yy) + (c * c - s * s) * xy])
