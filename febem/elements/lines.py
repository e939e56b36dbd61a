"""Faults, beams and bars: elements whose few strains are a stored matrix times their unknowns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import in_parallel, kernel
from febem.fem.family import scatter
from febem.fem.stress_points import TANGENT_FLOOR, History, ReturnMapping, StressPoints


class LineOperator(NamedTuple):
    """All that tells one kind of line element from another."""

    unknowns: Ints  # (n, k) int32
    matrix: Floats  # (n, points, c, k): strains from unknowns
    weights: Floats  # (n, points): the length that each point stands for
    stiffness: Floats  # (n, c): each stress from its own strain


class Lines(StressPoints):
    """Line elements; elastic unless they have a `law`, of which each takes the entry in `laws` (n,)."""

    def __init__(
        self,
        operator: LineOperator,
        history: History,
        law: ReturnMapping | None = None,
        laws: Ints | None = None,
        associated: Bools | None = None,
    ) -> None:
        count, points = operator.weights.shape
        laws = np.zeros(count, np.int32) if laws is None else laws
        associated = np.ones(count, bool) if associated is None else associated
        super().__init__(history, law, np.repeat(laws, points), associated, operator.stiffness.shape[1])
        self._operator = LineOperator._make(map(np.ascontiguousarray, operator))
        self.unknowns = self._operator.unknowns
        self.matrices = np.empty((count, self.unknowns.shape[1], self.unknowns.shape[1]))
        self._forces = np.empty(self.unknowns.shape)
        self._write_matrices(np.arange(count))

    def add_forces_of(self, stress: Floats, forces: Floats) -> None:
        in_parallel(_write_forces, len(stress), self._operator, stress, self._forces)
        scatter(self.unknowns, self._forces, forces)

    def _write_trial_stress(self, increment: Floats) -> None:
        old = self.history.stress
        in_parallel(_write_trial_stress, len(old), self._operator, increment, old, self._stress)

    def _write_matrices(self, which: Ints) -> None:
        arguments = (which, self._operator, self._tangent, self._mode, self.matrices)
        in_parallel(_write_matrices, len(which), *arguments, grain=512)


@kernel
def _write_trial_stress(
    start: int, stop: int, lines: LineOperator, u: Floats, old: Floats, stress: Floats
) -> None:
    unknowns, operator, _, stiffness = lines
    for line in range(start, stop):
        for point in range(operator.shape[1]):
            for i in range(operator.shape[2]):
                strain = 0.0
                for a in range(operator.shape[3]):
                    if unknowns[line, a] >= 0:
                        strain += operator[line, point, i, a] * u[unknowns[line, a]]
                stress[line, point, i] = old[line, point, i] + stiffness[line, i] * strain


@kernel
def _write_forces(start: int, stop: int, lines: LineOperator, stress: Floats, forces: Floats) -> None:
    _, operator, weights, _ = lines
    for line in range(start, stop):
        for a in range(operator.shape[3]):
            force = 0.0
            for point in range(operator.shape[1]):
                for i in range(operator.shape[2]):
                    force += weights[line, point] * operator[line, point, i, a] * stress[line, point, i]
            forces[line, a] = force


@kernel
def _write_matrices(
    start: int, stop: int, which: Ints, lines: LineOperator, tangent: Floats, mode: Ints, matrices: Floats
) -> None:
    _, operator, weights, stiffness = lines
    _, points, components, size = operator.shape
    for position in range(start, stop):
        line = which[position]
        for a in range(size):
            for b in range(size):
                matrices[line, a, b] = 0.0
            for point in range(points):
                for j in range(components):
                    stressed = operator[line, point, j, a] * stiffness[line, j]
                    if mode[line, point]:
                        stressed *= TANGENT_FLOOR
                        for i in range(components):
                            stressed += operator[line, point, i, a] * tangent[line, point, i, j]
                    for b in range(size):
                        matrices[line, a, b] += weights[line, point] * stressed * operator[line, point, j, b]
