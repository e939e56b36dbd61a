"""How much finer jointed rock must be meshed."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from febem.model import Material


def fineness(materials: Iterable[Material]) -> float:
    """How many times finer than usual the default mesh is. Few values, so that studies share meshes."""
    worst = max(_distortion(material) for material in materials)
    return 2 ** (min(math.ceil(2 * math.log2(max(worst / 1.9, 1))), 5) / 3)


def _distortion(material: Material) -> float:
    """The greatest stretch of Lekhnitskii's (1963) maps x + μ y, in which the stress is harmonic.

    It is 1 for isotropic rock, and the stress round a hole has details that much finer.
    """
    nu = material.poisson
    c = (1 + nu) * np.array([[1 - nu, -nu, 0], [-nu, 1 - nu, 0], [0, 0, 2]])
    for joints in material.joint_sets:
        cos, sin = math.cos(math.radians(joints.angle)), math.sin(math.radians(joints.angle))
        normal, shear = (sin**2, cos**2, -2 * sin * cos), (-sin * cos, sin * cos, cos**2 - sin**2)
        springs = (
            np.outer(normal, normal) / joints.normal_stiffness
            + np.outer(shear, shear) / joints.shear_stiffness
        )
        c += material.young / joints.spacing * springs
    roots = np.roots([c[0, 0], -2 * c[0, 2], 2 * c[0, 1] + c[2, 2], -2 * c[1, 2], c[1, 1]])
    upper = roots.real + 1j * np.abs(roots.imag)
    skew = float(np.abs((upper - 1j) / (upper + 1j)).max())
    return (1 + skew) / (1 - skew)
