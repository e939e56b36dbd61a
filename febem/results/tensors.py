"""Stress (..., 4) as xx, yy, zz and xy, seen along other axes."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats


def turned(stress: Floats, tangent: Floats) -> Floats:
    """The components along a unit `tangent` (..., 2) and its left normal: tt, nn, zz and tn."""
    xx, yy, zz, xy = np.moveaxis(stress, -1, 0)
    c, s = tangent[..., 0], tangent[..., 1]
    along = c * c * xx + s * s * yy + 2 * s * c * xy
    return np.stack([along, xx + yy - along, zz, s * c * (yy - xx) + (c * c - s * s) * xy], axis=-1)


def turned_back(components: Floats, tangent: Floats) -> Floats:
    """The inverse of `turned`."""
    return turned(components, tangent * (1, -1))


def unit(vectors: Floats) -> Floats:
    """Vectors (..., 2) scaled to a length of one."""
    return vectors / np.hypot(vectors[..., :1], vectors[..., 1:])


def principal(stress: Floats) -> tuple[Floats, Floats, Floats]:
    """The major and minor stress in the plane, and the angle of the major in radians."""
    xx, yy, _, xy = np.moveaxis(stress, -1, 0)
    mean, half = (xx + yy) / 2, (xx - yy) / 2
    radius = np.hypot(half, xy)
    return mean + radius, mean - radius, np.arctan2(xy, half) / 2
