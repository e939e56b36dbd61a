"""What instruments measure."""

from __future__ import annotations

from typing import Self

import numpy as np
from pydantic import model_validator

from febem.api import Result
from febem.arrays import Floats
from febem.errors import ModelError
from febem.model.table import Name, Number, Point, Positive, Table


class _Measurement(Table):
    """It is read at the end of `stage` (the last), and was zeroed at the end of `since` (in situ)."""

    error: Positive | None = None
    stage: Name | None = None
    since: Name | None = None

    def _moved(self, result: Result, points: list[tuple[float, float]]) -> Floats:
        moved = (result.stage(self.stage) if self.stage else result.stages[-1]).displacement(points)
        if self.since:
            moved = moved - result.stage(self.since).displacement(points)
        for (x, y), each in zip(points, moved, strict=True):
            if not np.isfinite(each).all():
                raise ModelError(
                    f"readings: there is no ground at ({x:.10g}, {y:.10g}). Move it into the rock."
                )
        return moved


class Movement(_Measurement):
    """The displacement `at` a point along `x`, `y` or both. `error` is its standard deviation."""

    at: Point
    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x is None and self.y is None:
            raise ValueError("give x, y or both.")
        return self

    @property
    def measured(self) -> list[float]:
        """The components that were read."""
        return [value for value in (self.x, self.y) if value is not None]

    def computed(self, result: Result) -> Floats:
        """The same of a result."""
        return self._moved(result, [self.at])[0, [self.x is not None, self.y is not None]]


class Convergence(_Measurement):
    """How much the distance `between` two points has shortened. `error` is its standard deviation."""

    between: tuple[Point, Point]
    value: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.between[0] == self.between[1]:
            raise ValueError("between needs two different points.")
        return self

    @property
    def measured(self) -> list[float]:
        """The one value."""
        return [self.value]

    def computed(self, result: Result) -> Floats:
        """The same of a result."""
        first, second = self._moved(result, list(self.between))
        line = np.subtract(self.between[1], self.between[0])
        return np.array([(first - second) @ line / np.hypot(*line)])
