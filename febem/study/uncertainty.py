"""How well readings fix the parameters, from the slopes of the misfit at its least."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats

# Singular values of the slopes, with each parameter's scaled to unit length.
_SINGULAR = 1e-3  # as small as the error of a difference quotient
_TANGLED = 0.1  # two parameters then have a correlation of 0.99
_NO_EFFECT = 1e-6
_INVOLVED = 0.05


class Uncertainty(NamedTuple):
    """Standard errors for a unit error of the readings; infinite where the readings fix nothing."""

    errors: Floats
    correlation: Floats
    warnings: list[str]


def uncertainty(slopes: Floats, size: float, paths: Sequence[str]) -> Uncertainty:
    """`slopes` is (readings, parameters), by shares of their ranges. `size` is the readings' norm."""
    lengths = np.linalg.norm(slopes, axis=0)
    felt = lengths > _NO_EFFECT * size
    scaled = np.where(felt, slopes / np.where(felt, lengths, 1), 0)
    _, values, directions = np.linalg.svd(np.vstack([scaled, np.zeros((len(paths), len(paths)))]))
    covariance = (directions.T / values.clip(min=_SINGULAR) ** 2) @ directions
    spread = np.sqrt(covariance.diagonal())
    free = np.linalg.norm(directions[values < _SINGULAR], axis=0) > _INVOLVED
    tangled = felt & (np.linalg.norm(directions[values < _TANGLED], axis=0) > _INVOLVED)
    warnings = []
    if not felt.all():
        warnings.append(f"The readings do not depend on {_listed(paths, ~felt)}, which is not fitted.")
    if tangled.any():
        warnings.append(
            f"The readings cannot separate {_listed(paths, tangled)}: a change in one is made up by the "
            "rest. Fix one of them from other evidence, or add readings of another kind."
        )
    errors = np.where(free, np.inf, spread / np.where(felt, lengths, 1))
    return Uncertainty(errors, covariance / np.outer(spread, spread), warnings)


def _listed(paths: Sequence[str], chosen: np.ndarray) -> str:
    return ", ".join(f'"{path}"' for path, is_chosen in zip(paths, chosen, strict=True) if is_chosen)
