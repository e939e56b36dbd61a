"""The tension along a set of bolts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.bolt import BOLT_FAILURES, BoltState
from febem.results.lines.kind import LineKind, along_profile, failure, largest, utilisation
from febem.results.profiles import Profile
from febem.results.recovery.stage_fields import StageFields

_REACHED = 1 - 1e-4


@dataclass(frozen=True, eq=False)
class BoltProfile(Profile):
    """Each segment gives its two ends. `piece` numbers the bolts, and `distance` starts at each head.

    What the bolts do not have is 0. The displacement is that of the rock.
    """

    tension: Floats  # in one bolt
    yielded: Bools
    shear: Floats  # where it crosses a fault
    slip: Floats  # through the grout, towards the head
    ruptured: Bools
    pulled_out: Bools
    utilisation: Floats


def along_bars(number: Ints, ends: Floats, displacement: Floats) -> tuple[Floats, Floats, Ints, Floats]:
    """The arrays of any `Profile`."""
    points = ends.reshape(-1, 2)
    _, first, piece = np.unique(np.repeat(number, 2), return_index=True, return_inverse=True)
    return points, np.linalg.norm(points - points[first[piece]], axis=1), piece, displacement.reshape(-1, 2)


def at_both_ends(values: Any) -> Any:
    """(2 k,), from a value for each segment or for each of its ends."""
    return values.repeat(2) if values.ndim == 1 else values.ravel()


def bolt_profile(fields: StageFields, state: BoltState) -> BoltProfile:
    """The force along each bolt of a set."""
    none = np.zeros(len(state.bolt))

    def given(values: Floats | Bools | None, absent: Floats | Bools) -> Any:
        return at_both_ends(absent if values is None else values)

    return BoltProfile(
        *along_bars(state.bolt, state.ends, state.displacement),
        tension=at_both_ends(state.tension),
        yielded=at_both_ends(state.yielded),
        shear=given(state.shear, none),
        slip=given(state.slip, none),
        ruptured=given(state.ruptured, none > 0),
        pulled_out=given(_pulled_out(state), none > 0),
        utilisation=along_profile(state, at_both_ends, none.shape),
    )


def _pulled_out(state: BoltState) -> Bools | None:
    if state.slip is None:
        return None
    used = (
        np.zeros((len(state.bolt), len(BOLT_FAILURES))) if state.utilisations is None else state.utilisations
    )
    return used[:, BOLT_FAILURES.index("pull-out")] >= _REACHED


def _count(state: BoltState, which: Bools | None) -> int | None:
    return None if which is None else len(set(state.bolt[which].tolist()))


def _peak(values: Floats | None) -> float | None:
    return None if values is None else largest(np.abs(values))


BOLTS = LineKind(
    key="bolts",
    table="supports",
    state=BoltState,
    profile=bolt_profile,
    arrays=("tension", "yielded", "shear", "slip", "ruptured", "pulled_out", "utilisation"),
    points=2,
    figures={
        "max_tension": lambda state: largest(state.tension),
        "bolts": lambda state: len(set(state.bolt.tolist())),
        "yielded": lambda state: _count(state, state.yielded),
        "pulled_out": lambda state: _count(state, _pulled_out(state)),
        "ruptured": lambda state: _count(state, state.ruptured),
        "max_shear": lambda state: _peak(state.shear),
        "max_slip": lambda state: _peak(state.slip),
        "utilisation": utilisation,
        "failure": lambda state: failure(state, BOLT_FAILURES),
    },
    not_in_studies=("failure",),
    needs={
        **dict.fromkeys(("pulled_out", "max_slip"), lambda bolts: bolts.slips),
        "ruptured": lambda bolts: bolts.rupture_strain,
        "max_shear": lambda bolts: bolts.shear_strength,
        "utilisation": lambda bolts: bolts.is_rated,
    },
)
