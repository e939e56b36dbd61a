"""The factor of safety of the last stage, by strength reduction."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError, warn
from febem.model import Description, Safety
from febem.procedures.staged_run import StagedRun
from febem.staging.diagnostics import yield_at_far_field
from febem.staging.discrete_model import Laws
from febem.staging.snapshot import SafetySearch, Snapshot
from febem.staging.stage_problem import StageProblem
from febem.staging.state import State

_FIRST_RISE = 0.1
_LEAST_FACTOR = 1 / 32
_COLLAPSE = (
    "No equilibrium: the unbalanced force cannot be brought within the solver's tolerance, "
    "while the displacement keeps growing."
)


def check_has_strength(model: Description) -> None:
    """Refuse a model that no reduction could make fail."""
    if model.solver.elastic or not model.parts_with_strength:
        raise ModelError("safety: there is no strength to reduce. Give one, and leave solver.elastic off.")


def find_safety(analysis: StagedRun, last: Snapshot, settings: Safety) -> SafetySearch | None:
    """Weaken the solved ground until it fails. None if it fails even with 32 times its strength."""
    stands, fails = 1.0, None
    while analysis.collapse:
        stands, fails = stands / 2, stands
        if stands < _LEAST_FACTOR:
            return None
        analysis = StagedRun(analysis.discrete.model, analysis.discrete.grid, stands)
        for snapshot in analysis.snapshots():
            last = snapshot
    state = analysis.state
    curve = [(stands, _largest(last))]
    mechanism, rise = last.displacement, _FIRST_RISE * stands
    failed_from, outgrown = 0.0, False
    while stands < settings.limit:
        if fails is None:
            factor, rise = min(stands + rise, settings.limit), min(1.5 * rise, 0.25 * stands)
        elif fails - stands > settings.tolerance * (1 + 1e-9):
            factor = (stands + fails) / 2
        elif fails - failed_from > 4 * settings.tolerance and not outgrown:
            # It failed after a long jump, which may have been the only reason.
            factor, fails, rise = fails, None, settings.tolerance
        else:
            break
        outcome, movement = _weakened(analysis, state, factor)
        # The far field cannot fail, so an equilibrium that leans on it proves nothing.
        if outcome is None or len(yield_at_far_field(analysis.discrete, outcome[1])):
            fails, failed_from, mechanism, outgrown = factor, stands, movement, outcome is not None
        else:
            mechanism = outcome[1].displacement - last.displacement if fails is None else mechanism
            stands, (state, last) = factor, outcome
            curve.append((stands, _largest(last)))
    criterion = _criterion(stands, fails, outgrown)
    if criterion != _COLLAPSE:
        warn(f"The factor of safety is not bracketed. {criterion}")
        fails = None
    longest = np.linalg.norm(mechanism, axis=1).max()
    last = replace(last, name=f"{last.name}, strength / {stands:.3g}")
    return SafetySearch(stands, fails, criterion, np.array(curve), mechanism / (longest or 1), last)


def _weakened(
    analysis: StagedRun, state: State, factor: float
) -> tuple[tuple[State, Snapshot] | None, Floats]:
    """The equilibrium under a reduced strength, if there is one, and the last movement in seeking it."""
    discrete, config = analysis.discrete, analysis.configs[-1].repeated()
    problem = StageProblem(discrete, config, state, config, Laws(discrete.model, factor))
    stepper = problem.stepper()
    outcome = problem.outcome(stepper, analysis.datum_points) if stepper.hold() else None
    movement = stepper.failure.last if stepper.failure else stepper.moved
    return outcome, problem.dofs.displacement.values(movement)


def _criterion(stands: float, fails: float | None, outgrown: bool) -> str:
    if fails is None:
        return f"The ground still stands at {stands:.3g}, the limit of the search."
    if outgrown:
        return (
            f"The ground stands at {stands:.3g}. Beyond that, yield reaches the elastic far field, which "
            "cannot fail. Enlarge the mesh (mesh.extent) to search further."
        )
    return _COLLAPSE


def _largest(snapshot: Snapshot) -> float:
    return float(np.linalg.norm(snapshot.displacement, axis=1).max())
