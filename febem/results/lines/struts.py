"""The thrust in a set of struts."""

from __future__ import annotations

from dataclasses import dataclass

from febem.arrays import Bools, Floats
from febem.elements.bolt import STRUT_FAILURES, StrutState
from febem.results.lines.bolts import along_bars, at_both_ends
from febem.results.lines.kind import LineKind, along_profile, failure, largest, utilisation
from febem.results.profiles import Profile
from febem.results.recovery.stage_fields import StageFields


@dataclass(frozen=True, eq=False)
class StrutProfile(Profile):
    """Each strut gives its two ends, and `piece` numbers them."""

    thrust: Floats  # in one strut
    yielded: Bools
    utilisation: Floats  # 0 without a stated strength


def strut_profile(fields: StageFields, state: StrutState) -> StrutProfile:
    """The force in each strut of a set."""
    return StrutProfile(
        *along_bars(state.strut, state.ends, state.displacement),
        at_both_ends(state.thrust),
        at_both_ends(state.yielded),
        along_profile(state, at_both_ends, state.thrust.shape),
    )


STRUTS = LineKind(
    key="struts",
    table="supports",
    state=StrutState,
    profile=strut_profile,
    arrays=("thrust", "yielded", "utilisation"),
    points=2,
    figures={
        "max_thrust": lambda state: largest(state.thrust),
        "struts": lambda state: len(state.strut),
        "yielded": lambda state: int(state.yielded.sum()),
        "utilisation": utilisation,
        "failure": lambda state: failure(state, STRUT_FAILURES),
    },
    not_in_studies=("failure",),
    needs={"utilisation": lambda struts: struts.is_rated},
)
