"""Carries a stage's load on in steps, each ending in true equilibrium.

Where Newton's method fails, Duvaut-Lions viscosity is added and then relaxed away at constant load.
The same sweeps let brittle rock, which breaks only when a sweep is committed, shed its load.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from febem.analysis.newton import Newton
from febem.arrays import Floats
from febem.fem.elements import History

DEFAULT_STEPS = 10
_SMALLEST_STEP = 0.005  # the load at collapse is found to this share of the stage
_ON_THE_WAY = 1e-4  # the tolerance of steps before the last, whose error the next one corrects
_FIRST_VISCOSITY, _LEAST_VISCOSITY, _MOST_VISCOSITY = 0.005, 1e-6, 0.8
_MOST_SWEEPS = 300
_RUNAWAY = 10  # times the movement so far: with a residual that does not fall, this is collapse


class _Checkpoint(NamedTuple):
    share: float
    moved: Floats
    elements: list[History]


class Stepper:
    """Leaves the system committed at `share` of the load, having `moved`. `travel` is the movement before."""

    def __init__(
        self, newton: Newton, tolerance: float, travel: float, report: Callable[[float], None]
    ) -> None:
        self._newton, self._system = newton, newton.system
        self._tolerance, self._travel, self._report = tolerance, travel, report
        self._viscosity = 0.0
        self._rest = np.zeros(self._system.size)
        self.share = 0.0
        self.moved = self._rest
        self.scale = newton.loading.scale
        self.mechanism = self._rest  # the last movement of the last attempt that failed

    def run(self, steps: int | None) -> bool:
        """Whether the whole load was carried."""
        newton, loading = self._newton, self._newton.loading
        if not loading.prescribed.any() and newton.trial(1.0, self._rest, 0.0).error <= self._tolerance:
            self.share = 1.0
            return True
        elastic = self._system.elastic_response(loading.change, loading.prescribed)
        newton.iterations += 1
        self._travel = max(self._travel, float(np.abs(elastic).max()))
        # Yield surfaces are convex, so a straight path that ends inside them never left them.
        if not self._system.can_yield or not newton.trial(1.0, elastic, 0.0).yields:
            steps = 1
        return self._step_through(1 / (steps or DEFAULT_STEPS), elastic)

    def hold(self) -> bool:
        """Whether the ground finds equilibrium under the whole load with no step: after losing strength."""
        return self._attempt(1.0, self._rest, self._tolerance)

    def _step_through(self, largest: float, rate: Floats) -> bool:
        step, run_of_successes = largest, 0
        passed = [self._checkpoint()]
        while self.share < 1:
            share = self.share + step if self.share + step < 1 - 1e-9 else 1.0
            step, before = share - self.share, self.moved
            tolerance = self._tolerance if share == 1 else max(self._tolerance, _ON_THE_WAY)
            if self._attempt(share, step * rate, tolerance):
                rate = (self.moved - before) / step
                passed = [passed[0], *passed[1:][-2:], self._checkpoint()]
                run_of_successes += 1
                step = min(largest, 2 * step) if run_of_successes >= 3 else step
                self._report(share)
            elif step > _SMALLEST_STEP:
                step, run_of_successes = step / 2, 0
            else:
                self._fall_back(passed)
                return False
        return True

    def _fall_back(self, passed: list[_Checkpoint]) -> None:
        """End on the last state that meets the full tolerance."""
        mechanism = self.mechanism
        for checkpoint in reversed(passed):
            self._restore(checkpoint)
            if checkpoint.share == 0 or self._attempt(checkpoint.share, self._rest, self._tolerance):
                break
        self.mechanism = mechanism

    def _attempt(self, share: float, guess: Floats, tolerance: float) -> bool:
        checkpoint = self._checkpoint()
        if share > self.share:
            self._system.begin_step()
        if self._settle(share, guess, tolerance):
            self.share = share
            return True
        self._restore(checkpoint)
        return False

    def _settle(self, share: float, guess: Floats, tolerance: float) -> bool:
        newton, system = self._newton, self._system
        travel = self._travel + float(np.abs(self.moved).max())
        start, viscosity = self.moved, self._viscosity
        errors: list[float] = []
        for _ in range(_MOST_SWEEPS):
            # A sweep need only be accurate beside the error that relaxing has yet to remove.
            sweep_tolerance = (
                max(tolerance / 2, 0.1 * errors[-1] if errors else 0) if viscosity else tolerance
            )
            trial, converged = newton.solve(share, guess, viscosity, sweep_tolerance)
            if not converged:
                viscosity = max(3 * viscosity, _FIRST_VISCOSITY)
                if viscosity > _MOST_VISCOSITY or not system.can_yield:
                    self.mechanism = self.mechanism if errors else trial.residual
                    return False
                continue
            if not errors:
                self._viscosity = viscosity / 2 if viscosity > _FIRST_VISCOSITY / 8 else 0.0
            system.commit()
            self.moved, self.mechanism, guess = self.moved + trial.increment, trial.increment, self._rest
            self.scale = max(self.scale, trial.scale)
            if not trial.yields:
                return True
            errors.append(newton.trial(share, self._rest, 0.0).error)
            if errors[-1] <= tolerance:
                if viscosity:
                    newton.history.append((share, 0.0, errors[-1]))
                system.commit()
                return True
            stuck = len(errors) > 2 and errors[-1] > 0.7 * errors[-3]
            if stuck and np.abs(self.moved - start).max() > _RUNAWAY * travel:
                return False
            viscosity = viscosity / 2 if viscosity > _LEAST_VISCOSITY else 0.0
        return False

    def _checkpoint(self) -> _Checkpoint:
        return _Checkpoint(self.share, self.moved, self._system.save())

    def _restore(self, checkpoint: _Checkpoint) -> None:
        self.share, self.moved = checkpoint.share, checkpoint.moved
        self._system.restore(checkpoint.elements)
