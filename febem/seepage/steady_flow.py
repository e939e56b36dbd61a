"""The head at the nodes, with seepage faces and a free surface.

The flow is first solved as if all ground were saturated. If that leaves suction, Newton's method follows the
solution while the fringe, over which permeability fades, narrows to a small part of a cell.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats
from febem.fem.family import scatter
from febem.linalg import Block, SingularMatrix, SparseSolver, multiply
from febem.seepage.conductors import Cells, Faults, Trial, gauss_rule

_SUCTION = 2e-3  # of the range of head: less than this is the mesh's error, and no free surface
# Fringes, in cells. Past the first, narrowing goes on only while it changes the flow, since the fringe
# itself carries some.
_NARROW, _NARROWEST = 1 / 16, 1 / 2048
_STEADY = 2e-3  # of the flow
_DRY = 1e-5  # of the least permeability
_TOLERANCE = 1e-7  # of the range of head
_ITERATIONS, _ALL_ITERATIONS = 25, 400


class FlowProblem(NamedTuple):
    """Arrays are by node. The head is `undisturbed` + the rise, which is what is solved for."""

    conductors: list[Cells | Faults]
    springs: list[Block]  # flows in proportion to the rise: the far field, and recharge
    undisturbed: Floats
    elevation: Floats
    held: Bools  # where the rise is zero
    outlets: Bools  # where water leaves at zero pressure, and none enters
    real: Bools  # where the pressure means something
    superposed: bool  # whether the undisturbed head is steady by definition, so that only the rise flows
    least_permeability: float
    cell_size: float  # a typical one


class Flow(NamedTuple):
    """Arrays are by node."""

    rise: Floats
    outflow: Floats  # from the ground, at held nodes and outlets
    fringe: float  # in cells; 0 if the ground is saturated, and infinite if no free surface was found
    error: float = 0.0  # the share of the flow that the fringe is estimated to change


def steady_flow(problem: FlowProblem) -> Flow:
    """Solve it."""
    if not problem.real.any():
        return Flow(np.zeros(len(problem.real)), np.zeros(len(problem.real)), 0.0)
    equations = _Equations(problem)
    still = problem.undisturbed - problem.elevation
    rise, outflow, draining = equations.saturated(problem.outlets & (still > 0))
    flow = Flow(rise, outflow, 0.0)
    span = max(float(np.ptp((problem.undisturbed + rise)[problem.real])), float(np.abs(rise).max()))
    if (still + rise)[problem.real].min() >= -_SUCTION * span or span <= 1e-9 * problem.cell_size:
        return flow
    for conductor in problem.conductors:
        if isinstance(conductor, Cells) and conductor.rule is gauss_rule(3):
            conductor.rule = gauss_rule(5)
    fringe, ratio = max(1.0, 0.25 * span / problem.cell_size), 0.5
    while equations.iterations < _ALL_ITERATIONS and ratio < 0.95:
        found = equations.unsaturated(flow.rise, draining, fringe, span)
        if found is None:
            ratio = ratio**0.5 if flow.fringe else ratio
            fringe = flow.fringe * ratio if flow.fringe else 4 * fringe
            continue
        rise, outflow, draining = found
        before, now = (
            each[problem.outlets | problem.held].clip(min=0).sum() for each in (flow.outflow, outflow)
        )
        # The error is in proportion to the fringe.
        error = abs(now - before) / (abs(now) or 1) * fringe / abs(flow.fringe - fringe)
        flow = Flow(rise, outflow, fringe, error)
        if fringe <= (_NARROW if error < _STEADY else _NARROWEST):
            return flow
        fringe *= ratio
    return flow._replace(fringe=flow.fringe or np.inf)


class _Equations:
    def __init__(self, problem: FlowProblem) -> None:
        self._problem, self.iterations = problem, 0
        self._still = problem.undisturbed - problem.elevation
        count = len(self._still)
        self._at_rest = self._outflow(np.zeros(count), 0.0)
        self._blocks = [conductor.block for conductor in problem.conductors]
        self._diagonal = np.zeros(count)
        for nodes, matrices, _ in self._blocks:
            scatter(nodes, np.ascontiguousarray(matrices.diagonal(axis1=1, axis2=2)), self._diagonal)
        self._blocks += problem.springs
        self._solver: tuple[Bools, SparseSolver] | None = None

    def saturated(self, draining: Bools) -> tuple[Floats, Floats, Bools]:
        """The rise, the outflow and the outlets that drain."""
        rise = np.zeros(len(draining))
        for _ in range(2 * _ITERATIONS):
            rise = np.where(draining, -self._still, rise)
            rise = rise + self._correction(self._at_rest - multiply(self._blocks, rise), draining)
            outflow = self._at_rest - multiply(self._blocks, rise)
            before, draining = draining, self._draining(rise, outflow, draining)
            if (before == draining).all():
                break
        return rise, outflow, before

    def unsaturated(
        self, rise: Floats, draining: Bools, fringe: float, span: float
    ) -> tuple[Floats, Floats, Bools] | None:
        """The same, from a first guess; None if Newton's method does not converge."""
        tolerance = span * (_TOLERANCE if fringe <= _NARROW else 1e-3)
        outflow = self._outflow(rise, fringe)
        for _ in range(_ITERATIONS):
            self.iterations += 1
            try:
                step = self._correction(outflow, draining)
            except SingularMatrix:
                return None
            unbalanced, length = self._unbalanced(outflow, draining), 1.0
            wet = self._problem.real & (self._still + np.maximum(rise, rise + step) > 0)
            change = np.abs(step[wet]).max(initial=0)
            while True:
                outflow = self._outflow(rise + length * step, fringe)
                if self._unbalanced(outflow, draining) < unbalanced or change < tolerance or length < 0.02:
                    break
                length /= 2
            rise = rise + length * step
            before, draining = draining, self._draining(rise, outflow, draining)
            if (before != draining).any():
                rise = np.where(draining, -self._still, rise)
                outflow = self._outflow(rise, fringe)
            elif change < tolerance:
                return rise, outflow, draining
        return None

    def _draining(self, rise: Floats, outflow: Floats, draining: Bools) -> Bools:
        """An outlet shuts when it would feed the ground, and opens when pressure builds behind it."""
        feeds = outflow < -1e-4 * np.abs(outflow[draining]).max(initial=0)
        presses = self._still + rise > 1e-6 * self._problem.cell_size
        return self._problem.outlets & np.where(draining, ~feeds, presses)

    def _unbalanced(self, outflow: Floats, draining: Bools) -> float:
        free = (self._diagonal > 0) & ~(draining | self._problem.held)
        return float(np.linalg.norm(outflow[free] / np.sqrt(self._diagonal[free])))

    def _outflow(self, rise: Floats, fringe: float) -> Floats:
        problem = self._problem
        potential = rise if problem.superposed else problem.undisturbed + rise
        trial = Trial(potential, self._still + rise, float(fringe), _DRY * problem.least_permeability)
        total = multiply(problem.springs, rise) if problem.springs else np.zeros(len(rise))
        for conductor in problem.conductors:
            scatter(conductor.block.unknowns, conductor.flows(trial), total)
        return -total

    def _correction(self, outflow: Floats, draining: Bools) -> Floats:
        fixed = draining | self._problem.held
        if self._solver is None or (self._solver[0] != fixed).any():
            self._solver = fixed, SparseSolver(len(fixed), self._blocks, fixed)
        self._solver[1].factor()
        return self._solver[1].solve(outflow)
