"""Published fits of the share of a tunnel's final closure, at `x` radii behind its face."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats


def panet(x: Floats) -> Floats:
    """Panet (1995), for elastic rock. NaN ahead of the face."""
    return np.where(x < 0, np.nan, 1 - 0.75 * (0.75 / (0.75 + np.abs(x))) ** 2)


def unlu_gercek(x: Floats, poisson: float) -> Floats:
    """Unlu and Gercek (2003), for elastic rock."""
    at_face, length = 0.19 + 0.22 * poisson, 0.65 + 0.39 * poisson
    ahead = at_face * np.exp(-(0.81 + 0.73 * poisson) * np.abs(x))
    return np.where(x < 0, ahead, 1 - (1 - at_face) * (length / (length + np.abs(x))) ** 2)


def vlachopoulos_diederichs(x: Floats, plastic_radius: float) -> Floats:
    """Vlachopoulos and Diederichs (2009), for a final `plastic_radius` in radii."""
    at_face = np.exp(-0.15 * plastic_radius) / 3
    behind = 1 - (1 - at_face) * np.exp(-1.5 * np.abs(x) / plastic_radius)
    return np.where(x < 0, at_face * np.exp(-np.abs(x)), behind)
