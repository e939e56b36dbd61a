"""What a kind of line element declares about its results."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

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

    def facts(self, state: Any) -> dict[str, Any]:
        """The entry in summary.json."""
        return {name: figure(state) for name, figure in self.figures.items()}


def largest(values: Floats) -> float:
    """Zero if there are none."""
    return float(values.max()) if values.size else 0.0
