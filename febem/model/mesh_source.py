"""Where the mesh comes from: a file, arrays, or the model's own shapes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from febem.model.table import File, Name, Points, Positive, PositiveOrInfinite, Table


class Mesh(Table):
    """A mesh `file`, a mesh in memory, or the controls for meshing the openings.

    In memory it is `data`, a meshio.Mesh, or else arrays: `points` (n, 2); `cells`, rows of 3, 4, 6, 8
    or 9 nodes in Gmsh's order, as one array, a list of arrays or a dictionary by meshio's cell type;
    `regions`, cell numbers by name; and `boundaries`, by name, rows of 2 or 3 nodes (ends first) or a
    flat list of nodes.
    """

    file: File | None = None
    scale: Positive | None = None
    size: Positive | None = None
    extent: Annotated[Positive, Field(gt=1)] | None = None
    outline: Points | None = None
    memory_limit: PositiveOrInfinite | None = None
    data: Any = Field(default=None, repr=False)
    points: Any = Field(default=None, repr=False)
    cells: Any = Field(default=None, repr=False)
    regions: dict[Name, Any] | None = Field(default=None, repr=False)
    boundaries: dict[Name, Any] | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.points is None) != (self.cells is None):
            raise ValueError("a mesh in arrays needs both points and cells.")
        if self.points is None and (self.regions or self.boundaries):
            raise ValueError("regions and boundaries belong to a mesh in arrays. Give points and cells too.")
        if sum(source is not None for source in (self.file, self.data, self.points)) > 1:
            raise ValueError("give one of file, data, or points and cells.")
        if self.is_given and {self.size, self.extent, self.outline} != {None}:
            raise ValueError(
                "size, extent and outline apply only when febem meshes the openings. Remove them."
            )
        if not self.is_given and self.scale is not None:
            raise ValueError("scale applies only to a mesh file or arrays. Remove it.")
        if self.outline is not None and self.extent is not None:
            raise ValueError("the outline already says how far the mesh reaches. Remove extent.")
        if self.outline is not None and len(set(self.outline)) < 3:
            raise ValueError("an outline needs at least three different points.")
        return self

    @property
    def is_given(self) -> bool:
        """Whether the user supplies the mesh."""
        return self.file is not None or self.data is not None or self.points is not None


def _wrapped(value: Any) -> Any:
    if value is None:
        return {}
    return {"data": value} if not isinstance(value, Mesh | Mapping) and hasattr(value, "cells") else value


MeshSource = Annotated[Mesh, BeforeValidator(_wrapped)]
