"""The forces along a liner."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.beam import LinerState
from febem.materials.supports.capacity import FAILURES
from febem.materials.supports.section import CRACKED, CRUSHED, STEEL_YIELDED
from febem.results.lines.kind import LineKind, along_profile, failure, largest, utilisation
from febem.results.profiles import Profile, along_sides, in_order
from febem.results.recovery.stage_fields import StageFields


@dataclass(frozen=True, eq=False)
class LinerProfile(Profile):
    """Forces per unit length of tunnel. A positive moment stretches the face towards the opening.

    What the liner does not have is 0. The displacement is that of the wall behind it.
    """

    thrust: Floats
    shear: Floats
    moment: Floats
    utilisation: Floats
    crushed: Bools
    cracked: Bools
    steel_yielded: Bools
    set_thrust: Floats  # in one steel set
    set_shear: Floats
    set_moment: Floats
    closed: Floats  # the share of their travel that yielding elements have used
    contact_pressure: Floats
    contact_shear: Floats
    gap: Floats
    slip: Floats  # of the liner, in the direction of `distance`
    hoop_thrust: Floats  # round the axis of an axisymmetric model
    hoop_moment: Floats


def liner_profile(fields: StageFields, state: LinerState) -> LinerProfile:
    """A liner's forces."""
    shape = state.thrust.shape

    def columns(values: Floats | Ints | None, count: int) -> Floats:
        return np.asarray(
            in_order(np.zeros((*shape, count)) if values is None else values.reshape(*shape, count)).T
        )

    damage = columns(state.damage, 1)[0].astype(int)
    arrays: list[Any] = [
        *map(in_order, (state.thrust, state.shear, state.moment)),
        along_profile(state, in_order, shape),
        *((damage & flag) > 0 for flag in (CRUSHED, CRACKED, STEEL_YIELDED)),
        *columns(state.set_forces, 3),
        *columns(state.closed, 1),
        *columns(state.contact, 4),
        *columns(state.hoop_thrust, 1),
        *columns(state.hoop_moment, 1),
    ]
    return LinerProfile(*along_sides(fields, state.sides), *arrays)


def _peak(values: Floats | None, column: int | slice) -> float | None:
    return None if values is None else largest(np.abs(values[..., column]))


LINERS = LineKind(
    key="liners",
    table="supports",
    state=LinerState,
    profile=liner_profile,
    arrays=(
        "thrust", "shear", "moment", "utilisation", "crushed", "cracked", "steel_yielded", "set_thrust",
        "set_shear", "set_moment", "closed", "contact_pressure", "contact_shear", "gap", "slip",
        "hoop_thrust", "hoop_moment",
    ),
    points=3,
    figures={
        "max_thrust": lambda state: largest(state.thrust),
        "min_thrust": lambda state: 0.0 - largest(-state.thrust),
        "max_moment": lambda state: largest(np.abs(state.moment)),
        "max_shear": lambda state: largest(np.abs(state.shear)),
        "max_hoop_thrust": lambda state: None if state.hoop_thrust is None else largest(state.hoop_thrust),
        "min_hoop_thrust": lambda state: None if state.hoop_thrust is None else -largest(-state.hoop_thrust),
        "max_hoop_moment": lambda state: _peak(state.hoop_moment, slice(None)),
        "max_set_thrust": lambda state: _peak(state.set_forces, 0),
        "max_set_moment": lambda state: _peak(state.set_forces, 2),
        "max_closed": lambda state: None if state.closed is None else largest(state.closed),
        "max_gap": lambda state: _peak(state.contact, 2),
        "max_slip": lambda state: _peak(state.contact, 3),
        "utilisation": utilisation,
        "failure": lambda state: failure(state, FAILURES),
    },
    not_in_studies=("failure",),
    needs={
        **dict.fromkeys(("max_set_thrust", "max_set_moment"), lambda liner: liner.steel_sets),
        "max_closed": lambda liner: liner.yielding_elements,
        **dict.fromkeys(("max_gap", "max_slip"), lambda liner: liner.contact),
        "utilisation": lambda liner: liner.is_rated,
    },
)  # fmt: skip
