"""A spherical cavity under equal stresses, in elastic or Mohr-Coulomb rock."""

from __future__ import annotations

import math
from typing import NamedTuple

from febem.errors import ModelError
from febem.model import Material, MohrCoulomb


class Sphere(NamedTuple):
    """`plastic_radius` is the cavity's own while the rock is elastic."""

    closure: float
    plastic_radius: float
    hoop_stress: float


def spherical_cavity(radius: float, rock: Material, stress: float, pressure: float = 0.0) -> Sphere:
    """The wall carries `pressure`. Yielded rock is perfectly plastic, with both hoop stresses the major."""
    young, nu, strength = rock.young, rock.poisson, rock.strength
    shear = young / (2 + 2 * nu)
    elastic = Sphere((stress - pressure) * radius / (4 * shear), radius, (3 * stress - pressure) / 2)
    if strength is None:
        return elastic
    if not isinstance(strength, MohrCoulomb) or rock.residual or not strength.friction:
        raise ModelError("the yielded sphere is for perfectly plastic Mohr-Coulomb rock with friction.")
    k, flow = (math.tan(math.radians(45 + each / 2)) ** 2 for each in (strength.friction, strength.dilation))
    uniaxial = 2 * strength.cohesion * math.sqrt(k)
    critical, attraction = (3 * stress - 2 * uniaxial) / (1 + 2 * k), uniaxial / (k - 1)
    if pressure >= critical:
        return elastic
    if pressure + attraction <= 0:
        raise ModelError("with no cohesion and no pressure, the yielded zone has no end.")
    # Radial stress plus the attraction grows as r ** n, and u r ** m is the integral of the elastic strains.
    n, m = 2 * (k - 1), 2 * flow
    reach = ((critical + attraction) / (pressure + attraction)) ** (1 / n)
    lost = (1 + m) * (1 - 2 * nu) * (stress + attraction) * (reach ** (m + 1) - 1) / (m + 1)
    kept = (1 - 2 * nu * k + m * (k - nu * k - nu)) * (pressure + attraction)
    kept *= (reach ** (m + n + 1) - 1) / (m + n + 1)
    strain = (stress - critical) / (4 * shear) * reach ** (m + 1) + (lost - kept) / young
    return Sphere(radius * strain, radius * reach, k * pressure + uniaxial)
