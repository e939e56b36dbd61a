"""The values of a whole run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from febem.arrays import Floats
from febem.errors import ModelError, suggestion
from febem.mesh.grid import Grid
from febem.model import Description
from febem.results.accuracy import AccuracyValues
from febem.results.stage_values import StageValues
from febem.results.summary import all_converged, run_summary, safety_facts
from febem.staging.snapshot import SafetySearch


@dataclass(frozen=True, eq=False)
class SafetyValues:
    """The factor of safety by strength reduction. `stage` is the ground at `factor`."""

    search: SafetySearch = field(repr=False)
    stage: StageValues

    def __repr__(self) -> str:
        return f"<Factor of safety {'at least ' * (self.bracket[1] is None)}{self.factor:.4g}>"

    @property
    def factor(self) -> float:
        """The largest factor at which the ground stood."""
        return self.search.stands

    @property
    def bracket(self) -> tuple[float, float | None]:
        """That factor, and the least at which it failed; None if it never did."""
        return self.search.stands, self.search.fails

    @property
    def criterion(self) -> str:
        """What counted as failure."""
        return self.search.criterion

    @property
    def curve(self) -> Floats:
        """(rows, 2): each factor that stood, and the largest displacement there."""
        return self.search.curve

    @property
    def mechanism(self) -> Floats:
        """(grid nodes, 2): the movement at failure, scaled to a largest length of 1."""
        return self.search.mechanism


SomeStage = TypeVar("SomeStage", bound=StageValues)
SomeSafety = TypeVar("SomeSafety", bound=SafetyValues)


class RunValues(Generic[SomeStage, SomeSafety]):
    """The solved `stages` of a `model`, its `warnings`, and its factor of `safety` if one was asked for."""

    def __init__(
        self,
        description: Description,
        grid: Grid,
        stages: Sequence[SomeStage],
        warnings: Sequence[str],
        safety: SomeSafety | None = None,
    ) -> None:
        self.model, self.grid, self.stages, self.warnings = description, grid, list(stages), list(warnings)
        self.safety = safety
        self.accuracy: AccuracyValues | None = None  # if it was asked for

    def __repr__(self) -> str:
        return f"<Result with {self.dofs} unknowns: {', '.join(map(repr, self.stages))}>"

    @property
    def dofs(self) -> int:
        """Two unknowns for each node of the mesh."""
        return self.grid.points.size

    @property
    def converged(self) -> bool:
        """Whether every stage of the model reached equilibrium."""
        return all_converged(self.model, [stage.converged for stage in self.stages])

    def stage(self, name: str) -> SomeStage:
        """The stage of that name."""
        stages = {stage.name: stage for stage in self.stages}
        if name not in stages:
            raise ModelError(f'No solved stage is called "{name}". {suggestion(str(name), stages)}')
        return stages[name]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        stages = [stage.summary() for stage in self.stages]
        safety = safety_facts(self.safety.search) if self.safety else None
        accuracy = self.accuracy.summary() if self.accuracy else None
        return run_summary(self.model, self.grid, stages, self.warnings, safety) | {"accuracy": accuracy}
