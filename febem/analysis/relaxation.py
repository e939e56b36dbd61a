"""Finds true equilibrium at one share of the load.

Where Newton's method fails, Duvaut-Lions viscosity is added, and then relaxed away in sweeps at constant
load. The same sweeps let rock that softens abruptly shed its load.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.analysis.newton import Newton
from febem.arrays import Floats

_FIRST_VISCOSITY, _MOST_VISCOSITY = 0.02, 0.8
_SWEEP_REDUCTION = 0.05  # of its residual: a viscous sweep is only a step on the way
_MOST_IDLE_SWEEPS = 200  # in a row, with nothing breaking and no new least error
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


class Relaxation:
    """Starts each load step with the viscosity that the one before needed."""

    def __init__(self, newton: Newton) -> None:
        self._newton, self._system = newton, newton.system
        self._viscosity = 0.0
        self.scale = newton.loading.scale

    def settle(self, share: float, guess: Floats, tolerance: float, allowance: float, travel: float) -> Outcome:
        """Commit sweeps until the inviscid error is within `allowance`. `travel` is the movement so far."""
        newton, system = self._newton, self._system
        rest = np.zeros(system.size)
        moved, last, rate, unbroken = rest, rest, None, True
        viscosity, floor, idle = self._viscosity, 0.0, 0
        least, moved_then = np.inf, rest
        runaway = (_SOFTENING_RUNAWAY if system.softens else _RUNAWAY) * travel
        errors: list[float] = []
        while idle < _MOST_IDLE_SWEEPS:
            aim = (tolerance / 2, _SWEEP_REDUCTION) if viscosity else (tolerance, 0.0)
            trial, converged = newton.solve(share, guess, viscosity, *aim)
            if not converged:
                idle, floor = idle + 1, 2 * viscosity
                viscosity = max(3 * viscosity, _FIRST_VISCOSITY)
                if viscosity > _MOST_VISCOSITY or not system.can_yield:
                    return Outcome(False, moved, last if errors else trial.residual)
                continue
            broke = system.note_breakage()
            unbroken &= not broke
            if broke and not viscosity:
                # Solving the same increment again, with what broke, keeps the flow as smooth as it can be.
                guess = trial.increment
                continue
            system.commit()
            moved, last, guess = moved + trial.increment, trial.increment, rest
            self.scale = max(self.scale, trial.scale)
            if not errors:
                self._viscosity, rate = viscosity, last if unbroken else None
            if trial.error <= tolerance and not (trial.yields and (viscosity or system.softens)):
                return Outcome(True, moved, last, rate)
            error = newton.trial(share, rest, 0.0).error
            if error <= tolerance:
                newton.history.append((share, 0.0, error))
                system.commit()
            if error <= allowance:
                return Outcome(True, moved, last, rate)
            errors.append(error)
            idle += 1
            if broke or error < _PROGRESS * least:
                least, moved_then, idle = error, moved, 0
            elif idle >= 3 and np.abs(moved - moved_then).max() > runaway:
                return Outcome(False, moved, last, ran_away=True)
            floor *= 0.9
            if len(errors) > 1 and error > 0.5 * errors[-2] and not broke:
                viscosity = max(viscosity / 2, min(floor, viscosity))
        return Outcome(False, moved, last)
