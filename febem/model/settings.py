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


class Output(Table):
    """What goes into the results folder."""

    report: bool = True
