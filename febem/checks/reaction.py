"""The closed-form ground reaction curve, where a model has one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from febem import analytical
from febem.arrays import Floats
from febem.checks.case import Case, WallLoad
from febem.checks.elastic_hole import ExactHole
from febem.checks.findings import NotApplicable
from febem.checks.ring import ring_opening
from febem.errors import ModelError
from febem.geometry.outline import outline_points
from febem.model import Circle, Description, Ellipse

if TYPE_CHECKING:
    from febem.results import StageValues


class ClosedForm(NamedTuple):
    """Mean wall pressure and mean closure: each (n,)."""

    pressure: Floats
    closure: Floats


def closed_form_reaction(model: Description, solved: Sequence[StageValues]) -> ClosedForm | None:
    """For a model whose last stage digs the opening and releases nothing."""
    case = Case(model, solved)
    try:
        case.require_unsupported()
        if not case.is_dug_at_once or any(any(load) for load in case.loads):
            return None
        if case.is_elastic:
            return _elastic_line(case)
        return ClosedForm(*analytical.ground_reaction(ring_opening(case), case.rock, case.deep_stress)[:2])
    except (NotApplicable, ModelError):
        return None


def _elastic_line(case: Case) -> ClosedForm | None:
    opening, (xx, yy, _, xy) = case.opening, case.deep_stress.components
    if not isinstance(opening, Circle | Ellipse):
        return None
    points = outline_points(opening, 720)
    dx, dy = (np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)).T
    lengths = np.hypot(dx, dy)
    ux, uy = ExactHole(case, opening, WallLoad(1.0, 0.0)).displacement(points).T
    pressure = ((xx * dy**2 + yy * dx**2 - 2 * xy * dx * dy) / lengths).sum() / lengths.sum()
    return ClosedForm(np.array([pressure, 0]), np.array([0, (uy * dx - ux * dy).sum() / lengths.sum()]))
