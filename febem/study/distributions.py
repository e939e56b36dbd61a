"""The distributions that a parameter may follow."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Tag, model_validator

from febem.arrays import Floats
from febem.model.table import Keyword, Number, Positive, Table, chosen_by


class _Bounded(Table):
    low: Number | None = None
    high: Number | None = None

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g}).")
        return self


class Uniform(_Bounded):
    """Any value from `low` to `high` is as likely."""

    distribution: Annotated[Literal["uniform"], Keyword] = "uniform"
    low: Number
    high: Number

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        return self.low + shares * (self.high - self.low)


class Triangular(_Bounded):
    """From `low` to `high`, and most likely at `mode`."""

    distribution: Annotated[Literal["triangular"], Keyword] = "triangular"
    low: Number
    mode: Number
    high: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode ({self.mode:g}) must lie from low to high.")
        return self

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        from scipy.stats import triang

        span = self.high - self.low
        return triang.ppf(shares, (self.mode - self.low) / span, self.low, span)


class Normal(_Bounded):
    """`mean` and `std` are those before it is cut off at any `low` and `high`."""

    distribution: Annotated[Literal["normal"], Keyword] = "normal"
    mean: Number
    std: Positive

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        return _normal_quantiles(shares, self.mean, self.std, self.low, self.high)


class LogNormal(_Bounded):
    """`mean` and `std` are of the value itself, not its logarithm, before any cut at `low` and `high`."""

    distribution: Annotated[Literal["lognormal"], Keyword] = "lognormal"
    mean: Positive
    std: Positive
    high: Positive | None = None

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        variance = math.log1p((self.std / self.mean) ** 2)
        low, high = (math.log(end) if end and end > 0 else None for end in (self.low, self.high))
        return np.exp(_normal_quantiles(shares, math.log(self.mean) - variance / 2, variance**0.5, low, high))


def _normal_quantiles(
    shares: Floats, mean: float, std: float, low: float | None, high: float | None
) -> Floats:
    from scipy.stats import truncnorm

    ends = np.array([-np.inf if low is None else low, np.inf if high is None else high])
    return truncnorm.ppf(shares, *(ends - mean) / std, mean, std)


Distribution = Annotated[
    Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Triangular, Tag("<triangular>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[LogNormal, Tag("<lognormal>")],
    chosen_by("distribution", "uniform", "triangular", "normal", "lognormal"),
]
