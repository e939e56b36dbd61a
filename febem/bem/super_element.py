"""A boundary element region as one finite element."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from febem.arrays import Floats, Ints
from febem.bem.assembly import assemble
from febem.bem.boundary import Boundary
from febem.bem.scaled_boundary import ScaledBoundary
from febem.bem.traction_space import TractionSpace
from febem.bem.weighting import points_needed, weighting_points
from febem.blas import blas_threads
from febem.compute import kernel, thread_count
from febem.errors import ModelError
from febem.reference.cells import LINE_MASS

# Fewer equations are solved in less time than BLAS's threads would spin for afterwards.
_WORTH_THREADS = 1000


class SuperElement:
    """K = M G⁻¹ H (Carter and Xiao 1993).

    stiffness: (2m, 2m), nonsymmetric. It gives the nodal forces on the region that displace its boundary
    by u, with unknown 2 × node + axis.
    """

    def __init__(self, boundary: Boundary) -> None:
        self.boundary = boundary
        scaled = ScaledBoundary(boundary)
        needed = points_needed(scaled)
        space = TractionSpace(boundary, needed)
        # G is freed before the stiffness takes its room.
        self._loads, rows = _solve(*assemble(scaled, space, *weighting_points(scaled, needed)))
        self._rows = rows[2 * space.basis.unknowns[..., None] + np.arange(2)]
        self._scales = scaled.modulus * space.basis.scales
        self.stiffness: Floats = np.zeros((boundary.points.size, boundary.points.size))
        masses = LINE_MASS * self._scales[:, None, :]
        _gather_forces(self._loads, self._rows, boundary.elements, masses, self.stiffness)

    def tractions(self, displacement: Floats) -> Floats:
        """The force per unit length on the region (e, 3, 2), at each element's nodes, for u (m, 2)."""
        loads = self._scales[..., None] * (self._loads @ np.ravel(displacement))[self._rows]
        return loads / self.boundary.jacobians()


def _solve(single: Floats, double: Floats) -> tuple[Floats, Ints]:
    """G⁻¹ H in the memory of H with its rows permuted, and the row of each unknown. G is overwritten.

    LAPACK sees the transposes: with Gᵀ = P L U, (G⁻¹ H)ᵀ P = Hᵀ U⁻¹ L⁻¹.
    """
    with blas_threads(thread_count() if len(single) >= _WORTH_THREADS else 1):
        factors, swaps, failed = lapack.dgetrf(single.T, overwrite_a=True)
        if failed or not np.isfinite(factors.diagonal()).all():
            raise ModelError("The boundary element equations are singular. Look for elements that overlap.")
        solution = blas.dtrsm(1.0, factors, double.T, side=1, overwrite_b=True)
        solution = blas.dtrsm(1.0, factors, solution, side=1, lower=True, diag=True, overwrite_b=True)
        order = lapack.dlaswp(np.arange(len(swaps), dtype=float)[:, None], swaps)
    return solution.T, np.argsort(order[:, 0])


@kernel
def _gather_forces(loads: Floats, rows: Ints, elements: Ints, masses: Floats, stiffness: Floats) -> None:
    """Add M × loads to the stiffness, element by element."""
    for element in range(len(elements)):
        for axis in range(2):
            start, end, middle = rows[element, 0, axis], rows[element, 1, axis], rows[element, 2, axis]
            for node in range(3):
                row = 2 * elements[element, node] + axis
                a, b, c = masses[element, node, 0], masses[element, node, 1], masses[element, node, 2]
                for k in range(loads.shape[1]):
                    stiffness[row, k] += a * loads[start, k] + b * loads[end, k] + c * loads[middle, k]
