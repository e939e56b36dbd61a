"""The runs of a study: a grid, with the same Latin hypercube at each of its points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError, suggestion
from febem.model import Description
from febem.model.limits import MOST_RUNS
from febem.model.paths import value_at
from febem.study.study_settings import Settings


def check_paths(model: Description, paths: Collection[str], numeric: Collection[str], source: str) -> None:
    """Refuse paths that are not in the model or that overlap, and `numeric` ones that hold no number."""
    if not paths:
        raise ModelError(f'{source}: nothing is varied. Add a path, such as "materials.rock.young".')
    for path in paths:
        try:
            value = value_at(model, path)
        except ModelError as error:
            raise ModelError(f"{source}: {error}") from None
        if path.split(".")[0] in ("study", "output", "title"):
            raise ModelError(f'{source}: "{path}" has no effect on a run. Remove it.')
        if path in numeric and not isinstance(value, float | None):
            raise ModelError(f'{source}: "{path}" is not a number that can take any value.')
        for other in paths:
            if other.startswith(f"{path}."):
                raise ModelError(f'{source}: "{other}" is part of "{path}". Vary only one.')


def design(settings: Settings) -> list[dict[str, Any]]:
    """The varied values of each run. The first list changes slowest, and the samples fastest."""
    listed, sampled = settings.listed, settings.sampled
    count = math.prod(map(len, listed.values())) * (settings.samples if sampled else 1)
    if count > MOST_RUNS:
        raise ModelError(f"study.vary: that is {count:,} runs, over the limit of {MOST_RUNS:,}. Use fewer.")
    if not sampled and ("samples" in settings.model_fields_set or settings.correlations):
        raise ModelError(
            "study: samples and correlations need a distribution in study.vary, but it has none."
        )
    samples = _samples(settings) if sampled else [{}]
    return [
        {path: (dict(zip(listed, point, strict=True)) | sample)[path] for path in settings.vary}
        for point in itertools.product(*listed.values())
        for sample in samples
    ]


def with_files_in(folder: Path, values: Any) -> Any:
    """The values with each `file` counted from `folder`, as the model's own are."""
    if not isinstance(values, dict):
        return values
    return {
        key: str((folder / Path(value.replace("\\", "/")).expanduser()).absolute())
        if key.rpartition(".")[2] == "file" and isinstance(value, str)
        else with_files_in(folder, value)
        for key, value in values.items()
    }


def _samples(settings: Settings) -> list[dict[str, float]]:
    from scipy.stats import qmc

    sampled = settings.sampled
    shares = qmc.LatinHypercube(len(sampled), rng=settings.seed).random(settings.samples)
    if settings.correlations:
        shares = _correlated(shares, _correlation_matrix(settings))
    columns = [each.quantiles(column) for each, column in zip(sampled.values(), shares.T, strict=True)]
    return [dict(zip(sampled, row, strict=True)) for row in np.column_stack(columns).tolist()]


def _correlation_matrix(settings: Settings) -> Floats:
    """That of normal scores with the wanted rank correlations."""
    paths = list(settings.sampled)
    matrix = np.eye(len(paths))
    for correlation in settings.correlations:
        for path in correlation.between:
            if path not in paths:
                raise ModelError(f'study.correlations: "{path}" is not sampled. {suggestion(path, paths)}')
        first, second = map(paths.index, correlation.between)
        if matrix[first, second]:
            raise ModelError("study.correlations: each is between two different paths, and is given once.")
        matrix[first, second] = matrix[second, first] = 2 * math.sin(math.pi * correlation.coefficient / 6)
    if np.linalg.eigvalsh(matrix)[0] <= 1e-9:
        raise ModelError("study.correlations: they contradict one another. Weaken them.")
    if settings.samples < 3 * len(paths):
        raise ModelError(f"study.samples: correlations need at least {3 * len(paths)}.")
    return matrix


def _correlated(shares: Floats, matrix: Floats) -> Floats:
    """Each column reordered, so that it stays a Latin hypercube (Iman and Conover 1982)."""
    from scipy.special import ndtri

    scores = ndtri(shares)
    scores = np.linalg.cholesky(matrix) @ np.linalg.solve(np.linalg.cholesky(np.cov(scores.T)), scores.T)
    return np.take_along_axis(np.sort(shares, axis=0), scores.T.argsort(axis=0).argsort(axis=0), axis=0)
