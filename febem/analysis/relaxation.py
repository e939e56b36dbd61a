"""Finds true equilibrium at one share of the load.

Where Newton's method fails, Duvaut-Lions viscosity is added, and then relaxed away in sweeps at constant
load. The same sweeps let rock that softens abruptly shed its load.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.analysis.newton import Newton
from febem.arrays import Floats

_FIRST_VISCOSITY, _MOST_VISCOSITY = 0.02, 0.8
# A viscous sweep is only a step on the way, so it need only cut its residual to these shares.
_FIRST_SWEEP, _LATER_SWEEP = 0.05, 0.5
_MOST_IDLE_SWEEPS = 400  # in a row, with nothing breaking and no new least error
# Collapse is steady flow: no progress while the ground moves this many times as far as it had before.
# Softening ground may move far, and still come to rest.
_RUNAWAY, _SOFTENING_RUNAWAY = 1.5, 5.0
_PROGRESS = 0.97  # of the least error so far


class Outcome(NamedTuple):
    """How a search for equilibrium ended. Unless `settled`, the system must be restored."""

    settled: bool
    moved: Floats
    last: Floats  # the last sweep's movement: the mechanism, if the ground ran away
    rate: Floats | None = None  # the first sweep's, if the next step is likely to repeat it
    ran_away: bool = False


class _Viscosity:
    """As little as lets a sweep end in an iteration or two: less relaxes faster, until Newton fails."""

    def __init__(self, weight: float) -> None:
        self.weight, self._floor = weight, 0.0

    def after_failure(self) -> None:
        self._floor = 1.5 * self.weight
        self.weight = max(2 * self.weight, _FIRST_VISCOSITY)

    def after_sweep(self, iterations: int, creeping: bool) -> None:
        self._floor *= 0.9
        if iterations > 2:
            self.weight = min(1.3 * self.weight, max(self.weight, _MOST_VISCOSITY / 4))
        elif iterations <= 1 and creeping:
            self.weight = max(0.6 * self.weight, min(self._floor, self.weight))


class Relaxation:
    """Starts each load step with the viscosity that the one before needed."""

    def __init__(self, newton: Newton) -> None:
        self._newton, self._system = newton, newton.system
        self._weight = 0.0
        self.scale = newton.loading.scale

    def settle(
        self, share: float, guess: Floats, tolerance: float, allowance: float, travel: float
    ) -> Outcome:
        """Commit sweeps until the inviscid error is within `allowance`. `travel` is the movement so far."""
        newton, system = self._newton, self._system
        rest = np.zeros(system.size)
        moved, last, rate, unbroken = rest, rest, None, True
        viscosity, error = _Viscosity(self._weight), math.inf
        least, moved_then, idle = math.inf, rest, 0
        runaway = (_SOFTENING_RUNAWAY if system.softens else _RUNAWAY) * travel
        while idle < _MOST_IDLE_SWEEPS:
            weight, first, begun = viscosity.weight, moved is rest, newton.iterations
            trial, converged = newton.solve(share, guess, weight, *_aim(weight, tolerance, error))
            if not converged:
                viscosity.after_failure()
                if viscosity.weight > _MOST_VISCOSITY or not system.can_yield:
                    return Outcome(False, moved, trial.residual if first else last)
                guess, idle = guess if first else rest, idle + 1
                continue
            broke = system.note_breakage()
            unbroken &= not broke
            if broke and not weight:
                # Solving the same increment again, with what broke, keeps the flow as smooth as it can be.
                guess = trial.increment
                continue
            system.commit()
            moved, last = moved + trial.increment, trial.increment
            self.scale = max(self.scale, trial.scale)
            if first:
                self._weight, rate = weight, last if unbroken else None
            if trial.error <= tolerance and not (trial.yields and (weight or system.softens)):
                return Outcome(True, moved, last, rate)
            before, error = error, newton.trial(share, rest, 0.0).error
            if error <= tolerance:
                newton.history.append((share, 0.0, error))
                system.commit()
            if error <= allowance:
                return Outcome(True, moved, last, rate)
            idle += 1
            if broke or error < _PROGRESS * least:
                least, moved_then, idle = error, moved, 0
            elif idle >= 3 and np.abs(moved - moved_then).max() > runaway:
                return Outcome(False, moved, last, ran_away=True)
            slow = error > 0.5 * before
            viscosity.after_sweep(newton.iterations - begun, slow and not broke)
            guess = last * min(weight / viscosity.weight, 1.5) if slow and weight else rest
        return Outcome(False, moved, last)


def _aim(viscosity: float, tolerance: float, error: float) -> tuple[float, float]:
    """Newton's tolerance and reduction, given the inviscid `error` that the sweep before left."""
    if not viscosity:
        return tolerance, 0.0
    if error == math.inf:
        return tolerance / 2, _FIRST_SWEEP
    return max(tolerance / 2, _LATER_SWEEP * error), 0.0
