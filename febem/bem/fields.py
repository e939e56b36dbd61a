"""Displacement and stress at any point of a boundary element region."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Floats
from febem.bem.boundary import Boundary, place
from febem.bem.frame import Frame
from febem.bem.influence import Influence, Sources, integrate_rows
from febem.bem.on_boundary import TOUCHING, boundary_values, find_feet
from febem.bem.stress import interior_stress
from febem.compute import in_parallel
from febem.errors import ModelError

# Within this many element lengths the integrals give way to the boundary's own values, because the small
# jumps in traction and strain between elements make their stress grow as log r beside a node.
_BLEND = 1e-3
_PAIRS_AT_ONCE = 4000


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
    frame = Frame(boundary)
    displacement = np.asarray(displacement, dtype=float).reshape(boundary.points.shape)
    loads = tractions * boundary.jacobians() / frame.modulus
    local = np.ascontiguousarray(frame.local(points))
    if boundary.surface is not None:
        _refuse(
            points, points[:, 1] > boundary.surface + 100 * boundary.tolerance, "above the ground surface"
        )
        local[:, 1] = np.minimum(local[:, 1], frame.green.planes.surface)

    feet = find_feet(frame.curves, local)
    values, gaps = np.zeros((len(points), 5)), np.full(len(points), np.inf)
    sides = np.bincount(feet.points)[feet.points, None]
    np.add.at(values, feet.points, boundary_values(boundary, frame, displacement, loads, feet) / sides)
    np.minimum.at(gaps, feet.points, feet.gaps)

    off = np.flatnonzero(gaps > TOUCHING)
    moved, inside = _interior_displacement(boundary, frame, displacement, loads, local[off])
    _refuse(points[off], ~inside & np.isinf(gaps[off]), "outside the boundary element region")
    off = off[inside]
    stress = interior_stress(boundary, frame, displacement, loads, local[off])
    weights = np.minimum((gaps[off, None] - TOUCHING) / _BLEND, 1)
    values[off] += weights * (np.column_stack([moved[inside], stress]) - values[off])
    return values[:, :2].copy(), values[:, 2:].copy()


def _refuse(points: Floats, wrong: Bools, where: str) -> None:
    if wrong.any():
        raise ModelError(f"The point {place(points[wrong.argmax()])} lies {where}. Choose one in the ground.")


def _interior_displacement(
    boundary: Boundary, frame: Frame, displacement: Floats, loads: Floats, points: Floats
) -> tuple[Floats, Bools]:
    """Somigliana's u = ∫ U t ds − ∫ T u ds, and whether each point is in the region."""
    moved, inside = np.empty_like(points), np.empty(len(points), dtype=bool)
    step = 1 + _PAIRS_AT_ONCE // len(boundary.elements)

    def evaluate(start: int, stop: int) -> None:
        for first in range(start, stop, step):
            batch = slice(first, min(first + step, stop))
            count = batch.stop - first
            sources = Sources(points[batch], np.full(count, -1), np.zeros(count))
            rows = Influence.zeros(count, len(boundary.elements), len(boundary.points))
            integrate_rows(0, count, sources, frame.curves, boundary.elements, frame.green, rows)
            moved[batch] = (rows.single @ loads.ravel() - rows.double @ displacement.ravel()).reshape(-1, 2)
            inside[batch] = rows.share_inside(boundary.infinite) > 0.5

    in_parallel(evaluate, len(points), grain=step)
    return moved, inside
