"""The forces along a liner."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Floats
from febem.elements.beam import LinerState
from febem.results.lines.kind import LineKind, largest
from febem.results.profiles import Profile, along_sides, in_order
from febem.results.recovery.stage_fields import StageFields


@dataclass(frozen=True, eq=False)
class LinerProfile(Profile):
    """Forces per unit length of tunnel. A positive moment stretches the face towards the opening."""

    thrust: Floats
    shear: Floats
    moment: Floats


def liner_profile(fields: StageFields, state: LinerState) -> LinerProfile:
    """A liner's forces."""
    return LinerProfile(
        *along_sides(fields, state.sides), *map(in_order, (state.thrust, state.shear, state.moment))
    )


LINERS = LineKind(
    key="liners",
    table="supports",
    state=LinerState,
    profile=liner_profile,
    arrays=("thrust", "shear", "moment"),
    points=3,
    figures={
        "max_thrust": lambda state: largest(state.thrust),
        "min_thrust": lambda state: 0.0 - largest(-state.thrust),
        "max_moment": lambda state: largest(np.abs(state.moment)),
        "max_shear": lambda state: largest(np.abs(state.shear)),
    },
)
