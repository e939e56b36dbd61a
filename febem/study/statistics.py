"""What a sample says: probabilities, and which inputs matter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints


class Probability(NamedTuple):
    """`events` in `runs`, with the interval from `low` to `high` at the `confidence` level."""

    estimate: float
    low: float
    high: float
    events: int
    runs: int
    confidence: float


class Sensitivity(NamedTuple):
    """The `share` of an output's variance that one input explains alone, and their rank `correlation`."""

    share: float
    correlation: float | None


def proportion(events: int, runs: int, confidence: float) -> Probability:
    """Clopper and Pearson's exact interval, which stays honest when there are no events."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(events, runs - events + 1, tail) if events else 0.0
    high = betaincinv(events + 1, runs - events, 1 - tail) if events < runs else 1.0
    return Probability(events / runs, float(low), float(high), events, runs, confidence)


def varies(values: Floats) -> bool:
    """By more than round-off."""
    return len(values) > 1 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def listed_share(levels: Ints, output: Floats) -> float:
    """Var(E[output | level]) / Var(output)."""
    means = np.bincount(levels, output) / np.bincount(levels).clip(min=1)
    return float(means[levels].var() / output.var())


def sampled_share(values: Floats, output: Floats) -> float:
    """The same, with a polynomial for E[output | value], less what its terms would explain by chance."""
    degree = min(4, len(np.unique(values)) // 5 + 1)
    if not varies(values) or len(values) < degree + 2:
        return 0.0
    left = (output - np.polynomial.Polynomial.fit(values, output, degree)(values)).var() / output.var()
    return float(max(0.0, 1 - left * (len(values) - 1) / (len(values) - degree - 1)))


def rank_correlation(values: Floats, output: Floats) -> float | None:
    """Spearman's, with tied values sharing a rank."""

    def ranks(sample: Floats) -> Floats:
        _, which, counts = np.unique(sample, return_inverse=True, return_counts=True)
        return (counts.cumsum() - counts / 2)[which]

    return float(np.corrcoef(ranks(values), ranks(output))[0, 1]) if varies(values) else None
