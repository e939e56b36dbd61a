"""Elasticity of intact rock in series with its joint sets, after Carter and Xiao."""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats
from febem.model import Material

IN_PLANE = np.ix_((0, 1, 3), (0, 1, 3))


def resolution(angle: float) -> Floats:
    """(2, 3): normal and shear traction on a plane at `angle` degrees, from (xx, yy, xy)."""
    turn = math.radians(angle % 180)
    c, s = math.cos(turn), math.sin(turn)
    return np.array([[s * s, c * c, -2 * s * c], [-s * c, s * c, c * c - s * s]])


def joint_compliance(material: Material) -> Floats:
    """(3, 3): what the joint sets add, Σ Nᵀ diag(1 / kn, 1 / ks) N / spacing."""
    total = np.zeros((3, 3))
    for joints in material.joint_sets:
        normal, shear = resolution(joints.angle)
        total += np.outer(normal, normal) / (joints.normal_stiffness * joints.spacing)
        total += np.outer(shear, shear) / (joints.shear_stiffness * joints.spacing)
    return total


def compliance(material: Material) -> Floats:
    """(3, 3) in plane strain: (xx, yy, engineering xy) strain from stress."""
    nu = material.poisson
    intact = np.array([[1 - nu, -nu, 0], [-nu, 1 - nu, 0], [0, 0, 2]]) * (1 + nu) / material.young
    return intact + joint_compliance(material)


def stiffness(material: Material) -> Floats:
    """(4, 4): stress from strain, over (xx, yy, zz, engineering xy)."""
    nu = material.poisson
    full = np.diag([1 + nu, 1 + nu, 1 + nu, 2 + 2 * nu])
    full[:3, :3] -= nu
    full /= material.young
    full[IN_PLANE] += joint_compliance(material)
    inverse = np.linalg.inv(full)
    return (inverse + inverse.T) / 2
