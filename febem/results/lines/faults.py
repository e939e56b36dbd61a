"""Tractions, slip and opening along a fault."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Floats
from febem.elements.interface import FaultState
from febem.results.lines.kind import LineKind, largest
from febem.results.profiles import Profile, along_sides, in_order
from febem.results.recovery.stage_fields import StageFields, YieldState


@dataclass(frozen=True, eq=False)
class FaultProfile(Profile):
    """Slip is positive when the far side moves to the left, and shear has its sign.

    The displacement is that of the fault's left side.
    """

    normal_stress: Floats
    shear_stress: Floats
    slip: Floats
    opening: Floats
    strength_factor: Floats
    yield_state: YieldState


def fault_profile(fields: StageFields, state: FaultState) -> FaultProfile:
    """What remains of a fault."""
    traction = in_order(state.traction)
    return FaultProfile(
        *along_sides(fields, state.sides),
        normal_stress=traction[:, 0],
        shear_stress=traction[:, 1],
        slip=in_order(state.slip),
        opening=in_order(state.opening),
        strength_factor=in_order(state.strength_factor),
        yield_state=YieldState.from_flags(in_order(state.yielding), in_order(state.yielded)),
    )


FAULTS = LineKind(
    key="faults",
    table="faults",
    state=FaultState,
    profile=fault_profile,
    arrays=("normal_stress", "shear_stress", "slip", "opening", "strength_factor", "yield_state"),
    points=3,
    figures={
        "max_slip": lambda state: largest(np.abs(state.slip)),
        "max_opening": lambda state: max(largest(state.opening), 0.0),
        "yielded": lambda state: bool(state.yielded.any()),
    },
    not_in_studies=("yielded",),
)
