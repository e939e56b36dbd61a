"""Permeability as a tensor, and the map of the plane that makes it isotropic."""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats
from febem.model import Description
from febem.model.water import Permeability


def tensor(permeability: float | Permeability | None) -> tuple[float, float, float]:
    """xx, yy and xy; zero if none is given."""
    if not isinstance(permeability, Permeability):
        return permeability or 0.0, permeability or 0.0, 0.0
    c, s = math.cos(math.radians(permeability.angle)), math.sin(math.radians(permeability.angle))
    major, minor = permeability.major, permeability.minor
    return major * c * c + minor * s * s, major * s * s + minor * c * c, (major - minor) * s * c


def tensors(model: Description) -> Floats:
    """(materials, 3)"""
    return np.array([tensor(material.permeability) for material in model.materials.values()])


def mean(tensors: Floats) -> Floats:
    """The geometric mean of the principal values of tensors (..., 3)."""
    return np.sqrt(tensors[..., 0] * tensors[..., 1] - tensors[..., 2] ** 2)


def isotropic_places(tensor: Floats, offsets: Floats) -> np.ndarray:
    """Offsets (..., 2) as complex places where flow is isotropic. Areas are kept, and level lines level."""
    _, yy, xy = tensor / mean(tensor)
    return (offsets[..., 0] * yy + offsets[..., 1] * (1j - xy)) / math.sqrt(yy)


def of_fault(model: Description, name: str) -> tuple[float, float]:
    """Transmissivity and leakance. Its own come first, then its filling's; with neither, water ignores it."""
    fault, along, across = model.discontinuities[name], 0.0, math.inf
    filling = model.materials[fault.material].permeability if fault.material else None
    if filling is not None and fault.thickness:
        major, minor = (
            (filling.major, filling.minor) if isinstance(filling, Permeability) else (filling, filling)
        )
        along, across = major * fault.thickness, minor / fault.thickness
    return (
        along if fault.transmissivity is None else fault.transmissivity,
        across if fault.leakance is None else fault.leakance,
    )
