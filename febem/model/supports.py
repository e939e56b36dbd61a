"""Liners and rock bolts."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from febem.model.table import Keyword, Names, NotNegative, Point, Points, Poisson, Positive, Table, chosen_by


class Liner(Table):
    """An elastic shell bonded to a wall. The strengths serve its capacity plot; it does not yield.

    `arc` keeps the part of the wall between two bearings, anticlockwise as seen from the wall's centre.
    """

    kind: Annotated[Literal["liner"], Keyword] = "liner"
    on: Annotated[Names, Field(min_length=1)]
    thickness: Positive
    young: Positive
    poisson: Poisson
    arc: Point | None = None
    compressive_strength: Positive | None = None
    tensile_strength: NotNegative = 0.0


class Bolts(Table):
    """Steel bars in the rock: a pattern `on` a wall, or single ones along `lines` from head to toe.

    Forces are those of one bolt, tension positive. The section repeats every `out_of_plane_spacing`.
    """

    kind: Annotated[Literal["bolts"], Keyword] = "bolts"
    on: Names = ()
    length: Positive | None = None
    spacing: Positive | None = None
    arc: Point | None = None
    lines: tuple[Points, ...] = ()
    out_of_plane_spacing: Positive
    diameter: Positive
    young: Positive
    anchorage: Annotated[Literal["grouted", "end"], Keyword] = "grouted"
    pretension: NotNegative = 0.0
    yield_load: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        pattern = self.on and self.length and self.spacing and not self.lines
        singly = self.lines and not (self.on or self.length or self.spacing or self.arc)
        if not (pattern or singly):
            raise ValueError("give either on, length and spacing (a pattern), or lines (single bolts).")
        if any(len(line) != 2 or line[0] == line[1] for line in self.lines):
            raise ValueError(
                "each of lines is two different points: [[x, y] of the head, [x, y] of the toe]."
            )
        if self.pretension > (self.yield_load or math.inf):
            raise ValueError(f"pretension ({self.pretension:g}) exceeds yield_load ({self.yield_load:g}).")
        return self


Support = Annotated[
    Annotated[Liner, Tag("<liner>")] | Annotated[Bolts, Tag("<bolts>")], chosen_by("kind", "liner", "bolts")
]
