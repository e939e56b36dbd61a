"""Displacement and stress on the boundary itself, from the traction and the strain along it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem.scaled_boundary import ScaledBoundary
from febem.reference.cells import line_shapes

# Distances, in element lengths.
TOUCHING = 1e-6  # closer than this is on the element
REACH = 0.1  # the boundary's values are offered up to here
_PAIRS_AT_ONCE = 2**18


class Feet(NamedTuple):
    """Pairs of a point and the nearest place on an element. A point at a node has a pair on each side."""

    points: Ints
    elements: Ints
    positions: Floats  # ξ
    offsets: Floats  # (n, 2), from the place to the point
    gaps: Floats  # the offset in element lengths


def find_feet(curves: Floats, points: Floats) -> Feet:
    """The nearest places on the boundary, for those points that are within REACH of it."""
    half_lengths, bends = np.linalg.norm(curves[:, 1:], axis=2).T
    radii = (1 + 2 * REACH) * half_lengths + bends
    middles, places = curves[:, 0] @ [1, 1j], points @ [1, 1j]
    step = 1 + _PAIRS_AT_ONCE // len(curves)
    pairs = [
        np.argwhere(np.abs(places[first : first + step, None] - middles) <= radii) + np.array([first, 0])
        for first in range(0, len(points), step)
    ]
    point, element = np.concatenate(pairs).T

    start, (slope, bend) = middles[element] - places[point], (curves[element, 1:] @ [1, 1j]).T
    samples = np.linspace(-1, 1, 9)[:, None]
    position = samples[np.abs(start + samples * (slope + samples * bend)).argmin(axis=0), 0]
    for _ in range(12):  # Gauss-Newton, which converges fast this near the curve
        miss = start + position * (slope + position * bend)
        position = np.clip(position - (miss / (slope + 2 * position * bend)).real, -1, 1)
    offset = -(start + position * (slope + position * bend))

    distance, length = np.abs(offset), 2 * half_lengths[element]
    least = np.full(len(points), np.inf)
    np.minimum.at(least, point, distance)
    keep = (distance <= least[point] + TOUCHING * length) & (distance <= REACH * length)
    offsets = np.column_stack([offset.real, offset.imag])
    return Feet(point[keep], element[keep], position[keep], offsets[keep], (distance / length)[keep])


def boundary_values(scaled: ScaledBoundary, displacement: Floats, loads: Floats, feet: Feet) -> Floats:
    """(n, 5): displacement, carried to the point by its gradient, and stress, compression positive."""
    boundary = scaled.boundary
    shapes, slopes = line_shapes(feet.positions)
    nodal, curves = displacement[boundary.elements[feet.elements]], scaled.curves[feet.elements]
    tangent = curves[:, 1] + 2 * feet.positions[:, None] * curves[:, 2]
    jacobian = np.linalg.norm(tangent, axis=1, keepdims=True)
    cos, sin = (tangent / jacobian).T
    traction = np.einsum("na,nai->ni", shapes, loads[feet.elements]) / jacobian
    du_ds, dv_ds = (np.einsum("na,nai->ni", slopes, nodal) / jacobian).T

    # σ n = t with n = (sin, −cos), and the strain along the boundary, fix the three stresses.
    compliance, zero = scaled.modulus * boundary.compliance, np.zeros_like(cos)
    equations = [
        np.column_stack([sin, zero, -cos]),
        np.column_stack([zero, -cos, sin]),
        np.column_stack([cos * cos, sin * sin, cos * sin]) @ compliance,
    ]
    known = np.column_stack([traction, cos * du_ds + sin * dv_ds])
    tension = np.linalg.solve(np.stack(equations, axis=1), known[..., None])[..., 0]

    xx, yy, shear = compliance @ tension.T
    xy = shear / 2
    spin = cos * (dv_ds - xy * cos - yy * sin) - sin * (du_ds - xx * cos - xy * sin)
    x, y = feet.offsets.T
    carried = np.column_stack([xx * x + (xy - spin) * y, (xy + spin) * x + yy * y])
    moved = np.einsum("na,nai->ni", shapes, nodal) + carried
    return np.column_stack([moved, -scaled.modulus / scaled.length * tension])
