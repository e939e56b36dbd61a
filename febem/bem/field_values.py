"""Displacement and stress at any point of a boundary element region."""

from __future__ import annotations

from functools import partial

import numpy as np

from febem.arrays import Bools, Floats
from febem.bem.boundary import Boundary, place
from febem.bem.influence import PAIRS_AT_ONCE, Sources, influence
from febem.bem.on_boundary import TOUCHING, boundary_values, find_feet
from febem.bem.scaled_boundary import ScaledBoundary
from febem.bem.stress import interior_stress
from febem.bem.traction_space import Basis
from febem.compute import run_tasks
from febem.errors import ModelError

# Within this many element lengths the integrals give way to the boundary's own values, because the small
# jumps in traction and strain between elements make their stress grow as log r beside a node.
_BLEND = 1e-3


def field_values(
    boundary: Boundary, displacement: Floats, tractions: Floats, points: Floats
) -> tuple[Floats, Floats]:
    """Displacement (p, 2) and stress (p, 3: xx, yy, xy, compression positive) at points (p, 2).

    displacement (m, 2) and tractions (e, 3, 2) are the boundary's, as `SuperElement.tractions` pairs them.
    A node gets the mean of the elements that meet there. A point outside the region by less than a tenth
    of an element gets the values of the boundary beside it; one further out is an error.
    """
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    if not len(points):
        return np.empty((0, 2)), np.empty((0, 3))
    if not np.isfinite(points).all():
        raise ModelError("Displacement and stress need points with finite coordinates.")
    scaled = ScaledBoundary(boundary)
    displacement = np.asarray(displacement, dtype=float).reshape(boundary.points.shape)
    loads = tractions * boundary.jacobians() / scaled.modulus
    local = np.ascontiguousarray(scaled.local(points))
    if boundary.surface is not None:
        _refuse(
            points, points[:, 1] > boundary.surface + 100 * boundary.tolerance, "above the ground surface"
        )
        local[:, 1] = np.minimum(local[:, 1], scaled.green.planes.surface)

    feet = find_feet(scaled.curves, local)
    values, gaps = np.zeros((len(points), 5)), np.full(len(points), np.inf)
    sides = np.bincount(feet.points)[feet.points, None]
    np.add.at(values, feet.points, boundary_values(scaled, displacement, loads, feet) / sides)
    np.minimum.at(gaps, feet.points, feet.gaps)

    off = np.flatnonzero(gaps > TOUCHING)
    moved, inside = _interior_displacement(scaled, displacement, loads, local[off])
    _refuse(points[off], ~inside & np.isinf(gaps[off]), "outside the boundary element region")
    off = off[inside]
    stress = interior_stress(scaled, displacement, loads, local[off])
    weights = np.minimum((gaps[off, None] - TOUCHING) / _BLEND, 1)
    values[off] += weights * (np.column_stack([moved[inside], stress]) - values[off])
    return values[:, :2].copy(), values[:, 2:].copy()


def _refuse(points: Floats, wrong: Bools, where: str) -> None:
    if wrong.any():
        raise ModelError(f"The point {place(points[wrong.argmax()])} lies {where}. Choose one in the ground.")


def _interior_displacement(
    scaled: ScaledBoundary, displacement: Floats, loads: Floats, points: Floats
) -> tuple[Floats, Bools]:
    """Somigliana's u = ∫ U t ds − ∫ T u ds, and whether each point is in the region."""
    moved, inside = np.empty_like(points), np.empty(len(points), dtype=bool)
    basis, step = Basis.independent(len(loads)), 8 + PAIRS_AT_ONCE // len(loads)
    sources = Sources(points, np.full(len(points), -1), np.zeros(len(points)))

    def evaluate(batch: slice) -> None:
        rows = influence(scaled, basis, sources.part(batch))
        # Not BLAS, whose own threads would compete with ours.
        from_loads = np.einsum("rc,c", rows.single, loads.ravel())
        moved[batch] = (from_loads - np.einsum("rc,c", rows.double, displacement.ravel())).reshape(-1, 2)
        inside[batch] = rows.share_inside(scaled.boundary.infinite) > 0.5

    run_tasks([partial(evaluate, slice(first, first + step)) for first in range(0, len(points), step)])
    return moved, inside
