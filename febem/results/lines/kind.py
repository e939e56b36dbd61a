"""What a kind of line element declares about its results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.results.profiles import Profile
from febem.results.recovery.stage_fields import StageFields


class LineKind(NamedTuple):
    """Storage, the VTK files, the summary and a study's columns all follow from this."""

    key: str  # in `Snapshot.lines`, and in the names of its files
    table: str  # of the model: "faults" or "supports"
    state: Any  # the named tuple that is stored. An array with a default may be absent from older folders
    profile: Callable[[StageFields, Any], Profile]
    arrays: tuple[str, ...]  # those of the profile that go into the VTK file
    points: int  # of the profile, for each element
    figures: dict[str, Callable[[Any], Any]]  # the summary's, from the state
    not_in_studies: tuple[str, ...] = ()
    needs: Mapping[str, Callable[[Any], Any]] = {}  # whether a support's table gives it such a figure

    def facts(self, state: Any) -> dict[str, Any]:
        """The entry in summary.json. A figure that does not apply, which is None, is left out."""
        return {name: value for name, figure in self.figures.items() if (value := figure(state)) is not None}


def largest(values: Floats) -> float:
    """Zero if there are none."""
    return float(values.max()) if values.size else 0.0


def utilisation(state: Any) -> float | None:
    """A support's greatest, if it has a stated strength."""
    return None if state.utilisations is None else largest(state.utilisations)


def failure(state: Any, failures: Sequence[str]) -> str | None:
    """The one of the `failures` that a support is nearest to; the last of those that it has reached."""
    if state.utilisations is None:
        return None
    used = state.utilisations.reshape(-1, len(failures)).max(axis=0, initial=0)
    return failures[np.flatnonzero(used >= (1 - 1e-4) * used.max())[-1]] if used.any() else "none"


def along_profile(state: Any, ordered: Callable[[Any], Any], shape: tuple[int, ...]) -> Floats:
    """The greatest utilisation at each point of a profile; 0 without a stated strength."""
    return np.asarray(
        ordered(np.zeros(shape) if state.utilisations is None else state.utilisations.max(axis=-1))
    )
