"""What holds the ground, and what is done to it in each stage."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from febem.model.table import Count, Keyword, Name, Names, Number, Share, Table


class Restraint(Table):
    """A boundary that cannot move along x, y or either."""

    on: Name
    fix: Annotated[Literal["x", "y", "xy"], Keyword]


class Displacement(Table):
    """A boundary's movement since the in-situ state; it stays free along an axis that is left out."""

    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x is None and self.y is None:
            raise ValueError("give x, y or both.")
        return self


class Stage(Table):
    """One step of construction. Cells and supports change at its start; forces then change gradually."""

    name: Name | None = None
    excavate: Names = ()
    release: dict[Name, Share] = Field(default_factory=dict)
    fill: dict[Name, Name] = Field(default_factory=dict)
    install: Names = ()
    remove: Names = ()
    pressures: dict[Name, Number] = Field(default_factory=dict)
    displacements: dict[Name, Displacement] = Field(default_factory=dict)
    steps: Count | None = None
