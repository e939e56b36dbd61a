"""Groundwater, and how easily it flows."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Tag, model_validator

from febem.model.table import Names, NotNegative, Number, Points, Positive, Table


def _left_to_right(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not points:
        raise ValueError("give an elevation, or at least one point [x, y].")
    for before, after in pairwise(points):
        if after[0] <= before[0]:
            raise ValueError(f"list the points from left to right: x = {after[0]:g} follows {before[0]:g}.")
    return points


def _level_or_line(value: Any) -> str:
    return "<line>" if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else "<level>"


Elevation = Annotated[
    Annotated[Number, Tag("<level>")] | Annotated[Points, AfterValidator(_left_to_right), Tag("<line>")],
    Discriminator(_level_or_line),
]


class Permeability(Table):
    """Hydraulic conductivity that is greatest, `major`, along the direction `angle`."""

    major: Positive
    minor: Positive
    angle: Number = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.minor > self.major:
            raise ValueError("minor is greater than major. Swap them, and turn the angle by 90°.")
        return self


def _number_or_table(value: Any) -> str:
    return "<anisotropic>" if isinstance(value, Mapping | Permeability) else "<isotropic>"


AnyPermeability = Annotated[
    Annotated[Positive, Tag("<isotropic>")] | Annotated[Permeability, Tag("<anisotropic>")],
    Discriminator(_number_or_table),
]


class Water(Table):
    """Pore water at rest under a `table`, or at one `pressure` in deep ground.

    The other keys say what feeds the flow once something drains.
    """

    unit_weight: Positive
    table: Elevation | None = None
    pressure: NotNegative | None = None
    radius_of_influence: Positive | None = None
    recharged: bool | None = None
    fixed_head: Names = ()
    impermeable: Names = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.table is None) == (self.pressure is None):
            raise ValueError("give either `table` (its elevation) or `pressure` (for deep ground).")
        if self.recharged is not None and self.table is None:
            raise ValueError("recharged says whether the table is held, but there is none. Remove it.")
        for name in set(self.fixed_head) & set(self.impermeable):
            raise ValueError(f'"{name}" is both in fixed_head and impermeable. Keep one.')
        return self
