"""A boundary element region as one finite element."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from febem.arrays import Floats, Ints
from febem.bem.boundary import Boundary, place, shape_values
from febem.bem.frame import Frame
from febem.bem.influence import Influence, Sources, integrate_rows
from febem.compute import in_parallel, kernel
from febem.errors import ModelError

_COLLOCATION = np.sqrt(0.6) * np.array([-1.0, 1.0, 0.0])
_COLLOCATION_SHAPES = shape_values(_COLLOCATION)
_MASS = np.array([[4.0, -1.0, 2.0], [-1.0, 4.0, 2.0], [2.0, 2.0, 16.0]]) / 15  # ∫ Nₐ N_b dξ


class SuperElement:
    """K = M G⁻¹ H (Carter and Xiao 1993), with tractions that may jump between any two elements.

    The traction unknown is t ds/dξ, quadratic in ξ, so that uniform stress is exact on curved elements.
    stiffness: (2m, 2m), nonsymmetric. It gives the nodal forces on the region that displace its boundary
    by u, with unknown 2 × node + axis.
    """

    def __init__(self, boundary: Boundary) -> None:
        self.boundary = boundary
        frame = Frame(boundary)
        system = _collocate(boundary, frame)
        self._modulus = frame.modulus
        self._loads, self._rows = _solve(system.single, system.double)
        del system  # frees the factors before the stiffness takes its room
        unknowns = boundary.points.size
        self.stiffness: Floats = np.zeros((unknowns, unknowns))
        _gather_forces(self._loads, self._rows, boundary.elements, frame.modulus * _MASS, self.stiffness)

    def tractions(self, displacement: Floats) -> Floats:
        """The force per unit length on the region (e, 3, 2), at each element's nodes, for u (m, 2)."""
        jacobians = self.boundary.jacobians()
        loads = (self._loads @ np.ravel(displacement))[self._rows[: 2 * jacobians.size]]
        return self._modulus * loads.reshape(-1, 3, 2) / jacobians


def _collocate(boundary: Boundary, frame: Frame) -> Influence:
    """G and H at the three Gauss points of every element."""
    elements, count = boundary.elements, len(boundary.elements)
    points = (np.vander(_COLLOCATION, 3, increasing=True) @ frame.curves).reshape(-1, 2)
    sources = Sources(points, np.repeat(np.arange(count), 3), np.tile(_COLLOCATION, count))
    system = Influence.zeros(len(points), count, len(boundary.points), border=0 if boundary.infinite else 3)
    arguments = (sources, frame.curves, elements, frame.green, system)
    in_parallel(integrate_rows, len(points), *arguments, grain=1 + 4000 // count)
    _check_sides(boundary, frame, points, system.share_inside(boundary.infinite))

    # Under a translation H u is zero for a finite region and u for an infinite one.
    free_term = boundary.infinite * np.eye(2) - system.total
    by_node = system.double[: 2 * len(points)].reshape(len(points), 2, -1, 2)
    for node in range(3):
        shapes = np.tile(_COLLOCATION_SHAPES[:, node], count)[:, None, None]
        by_node[np.arange(len(points)), :, elements[sources.elements, node]] += shapes * free_term

    if not boundary.infinite:
        # Tractions must do no work on rigid motions. This also removes the reference length.
        weighted = _MASS @ _rigid_motions(frame.local(boundary.points[elements]))
        system.single[-3:, :-3] = weighted.reshape(3, -1)
        system.single[:-3, -3:] = _rigid_motions(points).reshape(3, -1).T
    return system


def _rigid_motions(points: Floats) -> Floats:
    x, y = points[..., 0], points[..., 1]
    one, zero = np.ones_like(x), np.zeros_like(x)
    return np.stack([np.stack(motion, axis=-1) for motion in ((one, zero), (zero, one), (-y, x))])


def _check_sides(boundary: Boundary, frame: Frame, points: Floats, share: Floats) -> None:
    """Every element must have the region on its left and none of it on its right."""
    valid = np.abs(share - 0.5) < 0.25
    if boundary.surface is not None:
        # On the surface the region takes the whole force.
        on_surface = points[:, 1] >= frame.green.planes.surface - boundary.tolerance / frame.length
        valid |= on_surface & (np.abs(share - 0.75) < 0.5)
    if not valid.all():
        where = place(frame.origin + frame.length * points[valid.argmin()])
        raise ModelError(
            f"The boundary of a boundary element region crosses or doubles itself, or runs the wrong way,"
            f" near {where}. The region must lie on the left of each element, and on that side alone:"
            " keep cracks and faults in the finite elements."
        )


def _solve(single: Floats, double: Floats) -> tuple[Floats, Ints]:
    """G⁻¹ H in the memory of H with its rows permuted, and the row of each unknown. G is overwritten.

    LAPACK sees the transposes: with Gᵀ = P L U, (G⁻¹ H)ᵀ P = Hᵀ U⁻¹ L⁻¹.
    """
    factors, swaps, failed = lapack.dgetrf(single.T, overwrite_a=True)
    if failed:
        raise ModelError("The boundary element equations are singular. Look for elements that overlap.")
    solution = blas.dtrsm(1.0, factors, double.T, side=1, overwrite_b=True)
    solution = blas.dtrsm(1.0, factors, solution, side=1, lower=True, diag=True, overwrite_b=True)
    order = lapack.dlaswp(np.arange(len(swaps), dtype=float)[:, None], swaps)
    return solution.T, np.argsort(order[:, 0])


@kernel
def _gather_forces(loads: Floats, rows: Ints, elements: Ints, mass: Floats, stiffness: Floats) -> None:
    """Add M × loads to the stiffness."""
    for element in range(len(elements)):
        for axis in range(2):
            first = 6 * element + axis
            start, end, middle = rows[first], rows[first + 2], rows[first + 4]
            for node in range(3):
                row = 2 * elements[element, node] + axis
                a, b, c = mass[node, 0], mass[node, 1], mass[node, 2]
                for k in range(loads.shape[1]):
                    stiffness[row, k] += a * loads[start, k] + b * loads[end, k] + c * loads[middle, k]
