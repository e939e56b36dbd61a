"""How a model is solved, as opposed to what it is."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from febem.model.table import Count, Names, Positive, Table


class Solver(Table):
    """`tolerance` bounds the unbalanced force; `elastic` keeps strengths for the strength factor alone."""

    tolerance: Annotated[Positive, Field(ge=1e-12, le=1e-3)] = 1e-6
    threads: Count | None = None
    elastic: bool = False


class Safety(Table):
    """Asks for the last stage's factor of safety, bracketed to `tolerance` and sought up to `limit`.

    The regions, faults and materials in `exempt` keep their strength.
    """

    tolerance: Annotated[Positive, Field(ge=1e-4, le=0.5)] = 0.01
    limit: Annotated[Positive, Field(gt=1)] = 10.0
    exempt: Names = ()


class Accuracy(Table):
    """Asks for finer meshes, at most `max_meshes` in all, until the key figures err by under `tolerance`."""

    tolerance: Annotated[Positive, Field(ge=1e-3, le=0.25)] = 0.02
    max_meshes: Annotated[Count, Field(ge=2)] = 8
    half_length: bool = True  # whether to solve once more, with half the internal length


class Output(Table):
    """What goes into the results folder."""

    report: bool = True
