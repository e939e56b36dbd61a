"""The tension along a set of bolts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Bools, Floats
from febem.elements.bolt import BoltState
from febem.results.lines.kind import LineKind, largest
from febem.results.profiles import Profile
from febem.results.recovery.stage_fields import StageFields


@dataclass(frozen=True, eq=False)
class BoltProfile(Profile):
    """Each segment gives its two ends. `piece` numbers the bolts, and `distance` starts at each head."""

    tension: Floats  # in one bolt
    yielded: Bools


def bolt_profile(fields: StageFields, state: BoltState) -> BoltProfile:
    """The force along each bolt of a set."""
    points = state.ends.reshape(-1, 2)
    _, first, piece = np.unique(np.repeat(state.bolt, 2), return_index=True, return_inverse=True)
    distance = np.linalg.norm(points - points[first[piece]], axis=1)
    moved = state.displacement.reshape(-1, 2)
    return BoltProfile(
        points, distance, piece, moved, np.repeat(state.tension, 2), np.repeat(state.yielded, 2)
    )


BOLTS = LineKind(
    key="bolts",
    table="supports",
    state=BoltState,
    profile=bolt_profile,
    arrays=("tension", "yielded"),
    points=2,
    figures={
        "max_tension": lambda state: largest(state.tension),
        "bolts": lambda state: len(set(state.bolt.tolist())),
        "yielded": lambda state: len(set(state.bolt[state.yielded].tolist())),
    },
)
