"""What holds the ground, and what is done to it in each stage."""

from __future__ import annotations

from numbers import Integral
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from febem.model.table import Count, Keyword, Name, Names, Number, Point, Share, Table
from febem.model.water import Elevation

_OneOrSeveral = Annotated[
    Annotated[Name, Tag("<one>")] | Annotated[Names, Field(min_length=1), Tag("<several>")],
    Discriminator(lambda value: "<one>" if isinstance(value, str | Integral) else "<several>"),
]


class Restraint(Table):
    """Boundaries (`on`) or a point (`at`) that cannot move along x, y or either; or a line of symmetry."""

    on: _OneOrSeveral | None = None
    fix: Annotated[Literal["x", "y", "xy", "symmetry"], Keyword]
    at: Point | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.on is None) == (self.at is None):
            raise ValueError("give either `on` (one boundary or a list) or `at` (a point).")
        if self.at is not None and self.fix == "symmetry":
            raise ValueError('a point is no line of symmetry. Give `on`, or fix it in "x", "y" or "xy".')
        return self

    @property
    def boundaries(self) -> tuple[str, ...]:
        """The names in `on`."""
        return (self.on,) if isinstance(self.on, str) else self.on or ()

    @property
    def label(self) -> str:
        """What it holds, in words."""
        return ", ".join(self.boundaries) if self.at is None else "({:.12g}, {:.12g})".format(*self.at)


class Displacement(Table):
    """A boundary's movement since the in-situ state; it stays free along an axis that is left out."""

    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x is None and self.y is None:
            raise ValueError("give x, y or both.")
        return self


class Surcharge(Table):
    """A vertical load on each unit of the ground surface's plan, between two `x` or on all of it."""

    pressure: Number
    x: Point | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x is not None and self.x[0] >= self.x[1]:
            raise ValueError(f"x is [from, to], so {self.x[0]:g} must be below {self.x[1]:g}.")
        return self


class Stage(Table):
    """One step of construction. Cells and supports change at its start; forces then change gradually."""

    name: Name | None = None
    excavate: Names = ()
    release: dict[Name, Share] = Field(default_factory=dict)
    fill: dict[Name, Name] = Field(default_factory=dict)
    install: Names = ()
    remove: Names = ()
    changes: dict[Name, dict[Name, Number]] | None = None
    pressures: dict[Name, Number] = Field(default_factory=dict)
    displacements: dict[Name, Displacement] = Field(default_factory=dict)
    drains: Names = ()
    seals: Names = ()
    water_table: Elevation | None = None
    steps: Count | None = None
    surcharges: dict[Name, Surcharge] = Field(default={})
    face_distance: dict[Name, Number] = Field(default={})


_last_named: list[tuple[tuple[Stage, ...], tuple[Stage, ...]]] = [((), ())]


def named_stages(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
    """Each with a name. The last answer is kept, since every stage of a run asks for it many times."""
    given, named = _last_named[0]
    if given is not stages:
        named = tuple(
            stage if stage.name else stage.model_copy(update={"name": f"stage {number}"})
            for number, stage in enumerate(stages, 1)
        )
        _last_named[0] = stages, named
    return named
