"""Parameters fitted to measured displacements."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from febem.api import Model
from febem.arrays import Floats
from febem.errors import ConvergenceError, ModelError, warn
from febem.model import Description
from febem.study.misfit import Misfit
from febem.study.readings import Convergence, Movement
from febem.study.running import described
from febem.study.uncertainty import uncertainty

_MOST_STEPS = 40
_SCREENED = 6  # trial points a parameter, of which the best start a search


@dataclass(frozen=True, eq=False)
class Fit:
    """The best `values` by path, with standard `errors` and their `correlation` matrix.

    `residuals` are computed less measured, for each component of each reading. `model` has the values.
    """

    values: dict[str, float]
    errors: dict[str, float]
    correlation: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    model: Model = field(repr=False)
    runs: int
    warnings: list[str]


def back_analyse(
    model: Description | str | os.PathLike[str],
    parameters: Mapping[str, tuple[float, float]],
    readings: Sequence[Movement | Convergence],
    *,
    starts: int = 3,
    seed: int = 0,
) -> Fit:
    """Weighted least squares over `parameters`, which gives each dotted path its (low, high) range.

    Searches begin at the model's own values and at the best of a Latin hypercube, `starts` in all.
    """
    if not all(type(value) is int for value in (starts, seed)) or starts < 1 or seed < 0:
        raise ModelError(
            f"starts (1 or more) and seed (0 or more) are whole numbers, not {starts!r}, {seed!r}."
        )
    misfit = Misfit(described(model)[0].replace(safety=None), parameters, readings)
    searches = _searches(misfit, _starts(misfit, starts, seed))
    best = searches[0]
    spread = uncertainty(misfit.slopes(best.x, central=True), misfit.size, misfit.paths)
    scatter, warnings = _scatter(best, misfit.has_errors)
    errors = np.where(np.isinf(spread.errors), np.inf, np.nan_to_num(spread.errors, posinf=1) * scatter)
    warnings = [*spread.warnings, *warnings, *_doubts(misfit, searches, errors, scatter)]
    warnings += misfit.warnings_at(best.x)
    for message in warnings:
        warn(message)
    values = misfit.values(best.x)
    return Fit(
        values=values,
        errors=dict(zip(misfit.paths, (errors * misfit.spans).tolist(), strict=True)),
        correlation=spread.correlation,
        residuals=best.fun * misfit.errors,
        model=Model.from_dict(dict(described(model)[0].with_values(values))),
        runs=misfit.runs,
        warnings=warnings,
    )


def _starts(misfit: Misfit, count: int, seed: int) -> list[Floats]:
    from scipy.stats import qmc

    def cost(x: Floats) -> float:
        return float((misfit(x) ** 2).sum())

    found = [misfit.start] if cost(misfit.start) < math.inf else []
    if len(found) < count:
        size = len(misfit.paths)
        trials = 1 + qmc.LatinHypercube(size, rng=seed).random(max(_SCREENED * size, count))
        found += sorted((x for x in trials if cost(x) < math.inf), key=cost)[: count - len(found)]
    if not found:
        assert misfit.failure
        kind = ConvergenceError if isinstance(misfit.failure, ConvergenceError) else ModelError
        raise kind(f"back analysis: no trial within the ranges could be compared. {misfit.failure}")
    return found


def _searches(misfit: Misfit, starts: list[Floats]) -> list[Any]:
    """The best first. Joints at right angles to the true ones shear alike, which makes a false minimum."""
    searches = sorted((_search(misfit, x) for x in starts), key=lambda each: each.cost)
    for direction in np.eye(len(misfit.paths))[misfit.periodic]:
        if np.isfinite(misfit(turned := searches[0].x + direction / 2)).all():
            searches = sorted([*searches, _search(misfit, turned)], key=lambda each: each.cost)
    return searches


def _search(misfit: Misfit, start: Floats) -> Any:
    from scipy.optimize import least_squares

    bounds = np.where(misfit.periodic, [[-np.inf], [np.inf]], [[1], [2]])
    return least_squares(
        misfit, start, misfit.slopes, tuple(bounds), ftol=1e-6, xtol=1e-6, gtol=1e-10, max_nfev=_MOST_STEPS
    )


def _scatter(best: Any, has_errors: bool) -> tuple[float, list[str]]:
    """The readings' error as a multiple of the stated one, and never less than that."""
    from scipy.special import chdtrc

    spare = len(best.fun) - len(best.x)
    if spare <= 0 and not has_errors:
        return math.inf, ["With no more readings than parameters, standard errors need each reading's error."]
    if spare <= 0:
        return 1.0, []
    scatter = math.sqrt(2 * best.cost / spare)
    if has_errors and chdtrc(spare, 2 * best.cost) < 0.001:
        return scatter, [
            f"The misfit is {scatter:.3g} times the readings' errors: the model does not explain them. "
            "Check their signs and units, and when they were zeroed."
        ]
    return max(scatter, 1.0) if has_errors else scatter, []


def _doubts(misfit: Misfit, searches: list[Any], errors: Floats, scatter: float) -> list[str]:
    best, found = searches[0], []
    if not best.success:
        found.append(
            f"The search had not settled after {_MOST_STEPS} steps. Fit again from this fit's model."
        )
    if not misfit.has_errors and math.sqrt(2 * best.cost) > 0.5 * misfit.size:
        found.append("The fit misses the readings by over half their size. Check their signs and units.")
    for path, x, error, periodic in zip(misfit.paths, best.x, errors, misfit.periodic, strict=True):
        if not periodic and abs(x - 1.5) > 0.499:
            found.append(f'"{path}" is at an end of its range, so its standard error means little. Widen it.')
        elif 0.25 < error < math.inf:
            found.append(
                f'The readings hardly fix "{path}": its standard error is over a quarter of its range.'
            )
    for other in searches[1:]:
        gaps = np.abs(np.where(misfit.periodic, (other.x - best.x + 0.5) % 1 - 0.5, other.x - best.x))
        as_good = 2 * (other.cost - best.cost) < 4 * scatter**2 + (1e-4 * misfit.size) ** 2
        if as_good and (gaps > 4 * errors + 0.01).any():
            values = ", ".join(f"{path} = {value:.4g}" for path, value in misfit.values(other.x).items())
            return [*found, f"Other values fit the readings about as well: {values}."]
    return found
