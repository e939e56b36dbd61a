"""The shapes of openings and zones."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Tag, model_validator

from febem.model.table import (
    File,
    Keyword,
    Name,
    NotNegative,
    Number,
    Point,
    Points,
    Positive,
    Table,
    chosen_by,
)


class Circle(Table):
    """A circle."""

    shape: Annotated[Literal["circle"], Keyword] = "circle"
    center: Point
    radius: Positive


class _Boxed(Table):
    center: Point
    width: Positive
    height: Positive
    angle: Number = 0.0


class Ellipse(_Boxed):
    """An ellipse, turned by `angle` about its centre."""

    shape: Annotated[Literal["ellipse"], Keyword] = "ellipse"


class _Cornered(_Boxed):
    corner_radius: NotNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        largest = min(self.width, self.height) / 2
        if self.corner_radius > largest:
            raise ValueError(
                f"corner_radius ({self.corner_radius:g}) does not fit: at most {largest:g} does."
            )
        return self


class Rectangle(_Cornered):
    """A rectangle, turned by `angle` about its centre."""

    shape: Annotated[Literal["rectangle"], Keyword] = "rectangle"


class Horseshoe(_Cornered):
    """A round arch on upright walls and a flat floor. `center` is that of its bounding box."""

    shape: Annotated[Literal["horseshoe"], Keyword] = "horseshoe"


class Polygon(Table):
    """Straight sides through `points`, in either direction. A scan is simplified to within `tolerance`."""

    shape: Annotated[Literal["polygon"], Keyword] = "polygon"
    points: Points
    tolerance: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.points)) < 3:
            raise ValueError("a polygon needs at least three different points.")
        return self


class Dxf(Table):
    """What is drawn in a DXF file, or on one of its layers, multiplied by `scale` and moved by `offset`."""

    shape: Annotated[Literal["dxf"], Keyword] = "dxf"
    file: File
    layer: Name | None = None
    scale: Positive | None = None
    offset: Point | None = None
    tolerance: Positive | None = None


class Layer(Table):
    """A level bed between two elevations; without `top` or `bottom` it has no end that way."""

    shape: Annotated[Literal["layer"], Keyword] = "layer"
    top: Number | None = None
    bottom: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.top is None and self.bottom is None:
            raise ValueError("a layer needs a top, a bottom or both.")
        if self.top is not None and self.bottom is not None and self.top <= self.bottom:
            raise ValueError(
                f"top ({self.top:g}) must be above bottom ({self.bottom:g}): they are elevations."
            )
        return self


_SHAPES = ("circle", "ellipse", "rectangle", "horseshoe", "polygon", "dxf")
_Closed = (
    Annotated[Circle, Tag("<circle>")]
    | Annotated[Ellipse, Tag("<ellipse>")]
    | Annotated[Rectangle, Tag("<rectangle>")]
    | Annotated[Horseshoe, Tag("<horseshoe>")]
    | Annotated[Polygon, Tag("<polygon>")]
    | Annotated[Dxf, Tag("<dxf>")]
)
Opening = Annotated[_Closed, chosen_by("shape", *_SHAPES)]
Zone = Annotated[_Closed | Annotated[Layer, Tag("<layer>")], chosen_by("shape", *_SHAPES, "layer")]
