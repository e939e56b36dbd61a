"""The matrices of G t = H u: the integral equation, weighted by each traction shape function."""

from __future__ import annotations

from functools import partial

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem.boundary import place
from febem.bem.influence import PAIRS_AT_ONCE, Sources, influence
from febem.bem.scaled_boundary import ScaledBoundary
from febem.bem.traction_space import TractionSpace
from febem.compute import kernel, run_tasks, thread_count
from febem.errors import ModelError
from febem.reference.cells import LINE_MASS, line_shapes


def assemble(
    scaled: ScaledBoundary, space: TractionSpace, sources: Sources, weights: Floats
) -> tuple[Floats, Floats]:
    """G and H. A finite region has three more equations, for its balance."""
    boundary, basis = scaled.boundary, space.basis
    size = 2 * space.count + (0 if boundary.infinite else 3)
    single, double = np.zeros((size, size)), np.zeros((size, boundary.points.size))
    shapes = line_shapes(sources.positions)[0]
    targets, factors = (
        basis.unknowns[sources.elements],
        weights[:, None] * shapes * basis.scales[sources.elements],
    )

    step = 8 + PAIRS_AT_ONCE // len(boundary.elements)
    batches = [slice(first, first + step) for first in range(0, len(weights), step)]
    totals, wave = np.empty((len(weights), 2, 2)), 4 * thread_count()
    shares = np.empty(len(weights))
    # Neighbours share equations, so threads integrate a wave of batches and one thread adds them up.
    for first in range(0, len(batches), wave):
        current = batches[first : first + wave]
        tasks = [partial(influence, scaled, basis, sources.part(batch)) for batch in current]
        for batch, rows in zip(current, run_tasks(tasks), strict=True):
            _add_rows(rows.single, targets[batch], factors[batch], single)
            _add_rows(rows.double, targets[batch], factors[batch], double)
            totals[batch], shares[batch] = rows.total, rows.share_inside(boundary.infinite)
    _check_sides(scaled, sources.points, shares)

    # The free term: under a translation H u is zero for a finite region and u for an infinite one.
    free = np.einsum("pa,pb,pij->pabij", factors, shapes, boundary.infinite * np.eye(2) - totals)
    by_node = double[: 2 * space.count].reshape(space.count, 2, -1, 2).transpose(0, 2, 1, 3)
    np.add.at(by_node, (targets[:, :, None], boundary.elements[sources.elements, None]), free)

    space.penalise_jumps(single, -np.trace(scaled.green.displacement[0].real))
    if not boundary.infinite:
        single[:-3, -3:] = _rigid_work(scaled, space)
        single[-3:, :-3] = single[:-3, -3:].T
    return single, double


@kernel
def _add_rows(rows: Floats, targets: Ints, factors: Floats, matrix: Floats) -> None:
    """Add each source's two rows, times each of three factors, to the rows of three unknowns."""
    for row in range(len(rows)):
        for node in range(3):
            target, factor = 2 * targets[row // 2, node] + row % 2, factors[row // 2, node]
            for column in range(rows.shape[1]):
                matrix[target, column] += factor * rows[row, column]


def _rigid_work(scaled: ScaledBoundary, space: TractionSpace) -> Floats:
    """The work (unknowns, 3) of each traction unknown on the rigid motions.

    Holding it to zero balances forces and moment exactly, and removes the reference length.
    """
    x, y = np.moveaxis(scaled.local(scaled.boundary.points[scaled.boundary.elements]), 2, 0)
    one, zero = np.ones_like(x), np.zeros_like(x)
    motions = np.array([[one, zero, -y], [zero, one, x]]) @ LINE_MASS * space.basis.scales
    work = np.zeros((space.count, 2, 3))
    np.add.at(work, space.basis.unknowns, motions.transpose(2, 3, 0, 1))
    return work.reshape(-1, 3)


def _check_sides(scaled: ScaledBoundary, points: Floats, shares: Floats) -> None:
    """Every element must have the region on its left and none of it on its right."""
    valid = np.abs(shares - 0.5) < 0.25
    if scaled.green.planes.mirrored:
        # On the surface the region takes the whole force.
        on_surface = points[:, 1] >= scaled.green.planes.surface - scaled.boundary.tolerance / scaled.length
        valid |= on_surface & (np.abs(shares - 0.75) < 0.5)
    if not valid.all():
        where = place(scaled.origin + scaled.length * points[valid.argmin()])
        raise ModelError(
            f"The boundary of a boundary element region crosses or doubles itself, or runs the wrong way,"
            f" near {where}. The region must lie on the left of each element, and on that side alone:"
            " keep cracks and faults in the finite elements."
        )
