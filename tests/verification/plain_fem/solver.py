"""Excavation in plane strain: eight-node quadrilaterals, 2 × 2 Gauss points and Newton's method."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

NODE_XI = np.array([-1, 1, 1, -1, 0, 1, 0, -1])
NODE_ETA = np.array([-1, -1, 1, 1, -1, 0, 1, 0])
GAUSS_POINTS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / np.sqrt(3)
TOLERANCE = 1e-6
MOST_ITERATIONS = 60


def shape_functions(xi, eta):
    along, across = 1 + xi * NODE_XI, 1 + eta * NODE_ETA
    corner = along * across * (along + across - 3) / 4
    middle = np.where(NODE_XI == 0, (1 - xi**2) * across, along * (1 - eta**2)) / 2
    return np.where(np.arange(8) < 4, corner, middle)


def shape_slopes(xi, eta):
    """By complex step, which is exact to round-off."""
    return np.imag([shape_functions(xi + 1e-20j, eta), shape_functions(xi, eta + 1e-20j)]) * 1e20


SHAPES = np.array([shape_functions(*point) for point in GAUSS_POINTS])
SLOPES = np.array([shape_slopes(*point) for point in GAUSS_POINTS])


class Solution(NamedTuple):
    displacement: np.ndarray  # (nodes, 2)
    yielded_points: np.ndarray  # (n, 2): the Gauss points that have yielded at any step
    yielded_area: float


class Discretisation:
    """Arrays with a row for each Gauss point."""

    def __init__(self, mesh):
        nodes = mesh.points[mesh.cells]
        jacobian = np.einsum("qai,eib->eqab", SLOPES, nodes)
        by_x, by_y = (np.linalg.inv(jacobian) @ SLOPES).reshape(-1, 2, 8).transpose(1, 0, 2)
        self.points = (SHAPES @ nodes).reshape(-1, 2)
        self.weights = np.abs(np.linalg.det(jacobian)).ravel()
        self.size = mesh.points.size
        self.dofs = (2 * mesh.cells[:, :, None] + [0, 1]).reshape(-1, 16).repeat(4, axis=0)
        self.strain_operator = np.zeros((len(self.points), 4, 16))
        self.strain_operator[:, 0, ::2] = self.strain_operator[:, 3, 1::2] = by_x
        self.strain_operator[:, 1, 1::2] = self.strain_operator[:, 3, ::2] = by_y

    def strain(self, displacement):
        return np.einsum("pai,pi->pa", self.strain_operator, displacement[self.dofs])

    def internal_force(self, stress):
        forces = np.einsum("pai,pa->pi", self.strain_operator, stress * self.weights[:, None])
        return np.bincount(self.dofs.ravel(), forces.ravel(), self.size)

    def gravity_force(self, unit_weight):
        shares = self.weights.reshape(-1, 4, 1) * SHAPES
        return -unit_weight * np.bincount(self.dofs[:, 1::2].ravel(), shares.ravel(), self.size)

    def stiffness(self, tangent):
        weighted = tangent * self.weights[:, None, None] @ self.strain_operator
        by_cell = self.strain_operator.reshape(-1, 16, 16).transpose(0, 2, 1) @ weighted.reshape(-1, 16, 16)
        rows, columns = self.dofs[::4].repeat(16, axis=1), np.tile(self.dofs[::4], 16)
        return sparse.csc_array((by_cell.ravel(), (rows.ravel(), columns.ravel())))


def excavate(mesh, materials, in_situ, fixed, *, material_at=None, unit_weight=0.0, steps=1):
    """Release the in-situ tractions on every free face, in equal steps.

    `in_situ` gives the stress at rows of points, and `material_at` their positions in `materials`. `fixed` is
    a (nodes, 2) mask.
    """
    fem, free = Discretisation(mesh), ~fixed.ravel()
    material = material_at(fem.points) if material_at else np.zeros(len(fem.points), int)
    stress = in_situ(fem.points)
    initial = fem.internal_force(stress)
    released = fem.gravity_force(unit_weight) - initial
    allowed = TOLERANCE * np.linalg.norm(released[free])
    displacement, increment = np.zeros(fem.size), np.zeros(fem.size)
    yielded = np.zeros(len(stress), bool)
    for step in range(1, steps + 1):
        load_step = LoadStep(fem, materials, material, free, stress, initial + released * step / steps)
        increment, stress, yielding = load_step.solve(increment, allowed)
        displacement += increment
        yielded |= yielding
    return Solution(displacement.reshape(-1, 2), fem.points[yielded], fem.weights[yielded].sum())


class LoadStep(NamedTuple):
    fem: Discretisation
    materials: list
    material: np.ndarray
    free: np.ndarray
    old_stress: np.ndarray
    load: np.ndarray

    def respond(self, increment):
        """The residual on the free unknowns, then the stress, yield flags and tangent."""
        strain = self.fem.strain(increment)
        stress, yielding = np.empty_like(strain), np.empty(len(strain), bool)
        tangent = np.empty((len(strain), 4, 4))
        for position, law in enumerate(self.materials):
            own = self.material == position
            trial = self.old_stress[own] + strain[own] @ law.stiffness
            stress[own], yielding[own], tangent[own] = law.update(trial)
        return (self.load - self.fem.internal_force(stress))[self.free], stress, yielding, tangent

    def solve(self, increment, allowed):
        """From a guess at the increment, to that in equilibrium with its stress and yield flags."""
        residual, stress, yielding, tangent = self.respond(increment)
        for _ in range(MOST_ITERATIONS):
            norm = np.linalg.norm(residual)
            if norm < allowed:
                return increment, stress, yielding
            matrix = self.fem.stiffness(tangent)[self.free][:, self.free]
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
            correction = np.zeros_like(increment)
            correction[self.free] = factors.solve(residual)
            for length in (1, 0.5, 0.25, 0.1, 0.03):
                residual, stress, yielding, tangent = self.respond(increment + length * correction)
                if np.linalg.norm(residual) < norm:
                    break
            increment = increment + length * correction
        raise RuntimeError(f"No equilibrium: the residual is {norm / allowed:.2g} times that allowed.")
