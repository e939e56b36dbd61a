"""The result of a run."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from febem.analysis.snapshot import SafetySearch
from febem.arrays import Floats
from febem.errors import ModelError, suggestion
from febem.mesh.grid import Grid
from febem.model import Description
from febem.results import archive, layout
from febem.results.fingerprint import fingerprint
from febem.results.folder import ResultsFolder
from febem.results.stage import StageResult
from febem.results.stored import Shelf, StoredStage, read_index
from febem.results.summary import all_converged, run_summary, safety_facts


@dataclass(frozen=True, eq=False)
class SafetyResult:
    """The factor of safety by strength reduction. `stage` is the ground at `factor`."""

    search: SafetySearch = field(repr=False)
    stage: StageResult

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

    def plot(self, field: str = "mechanism", ax: Any = None, **options: Any) -> Any:
        """Draw the "mechanism" or the "curve" with Matplotlib; see `febem.results.plots.plot_safety`."""
        from febem.results.plots import plot_safety

        return plot_safety(self, field, ax, **options)


class Result:
    """The solved `stages` of a `model`, its `warnings`, and its factor of `safety` if one was asked for.

    A subclass adds files to the same safe write by overriding `_extra_files`; its `read` returns its kind.
    """

    def __init__(
        self,
        description: Description,
        grid: Grid,
        stages: Sequence[StageResult],
        warnings: Sequence[str],
        safety: SafetySearch | None = None,
        *,
        digests: dict[str, str] | None = None,
    ) -> None:
        self.model, self.grid, self.stages, self.warnings = description, grid, list(stages), list(warnings)
        self.safety = (
            SafetyResult(safety, StageResult(description, grid, safety.snapshot)) if safety else None
        )
        # Taken now, because the mesh may be edited before the result is written.
        self._digests = digests or fingerprint(description)

    def __repr__(self) -> str:
        return f"<Result with {self.dofs} unknowns: {', '.join(map(repr, self.stages))}>"

    @property
    def dofs(self) -> int:
        """Two unknowns for each node of the mesh."""
        return 2 * len(self.grid.points)

    @property
    def converged(self) -> bool:
        """Whether every stage of the model reached equilibrium."""
        return all_converged(self.model, [stage.converged for stage in self.stages])

    def stage(self, name: str) -> StageResult:
        """The stage of that name."""
        stages = {stage.name: stage for stage in self.stages}
        if name not in stages:
            raise ModelError(f'No solved stage is called "{name}". {suggestion(str(name), stages)}')
        return stages[name]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        stages = [stage.summary() for stage in self.stages]
        safety = safety_facts(self.safety.search) if self.safety else None
        return run_summary(self.model, self.grid, stages, self.warnings, safety)

    def write(self, folder: str | os.PathLike[str], report: bool | None = None) -> Path:
        """Write a results folder, and return its path. `report` overrides the model's `output.report`."""
        target = ResultsFolder(folder)
        target.begin(self.model, self.grid, self._digests)
        target.finish(self, self._extra_files(self.model.output.report if report is None else report))
        return target.folder

    def _extra_files(self, report: bool) -> dict[str, bytes]:
        """More files for the folder, by name."""
        return {}

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> Self:
        """The result in a folder, with no need of the model's files. Stages are loaded when used."""
        path = Path(folder).expanduser().absolute()
        if path.name in (layout.COLLECTION, layout.SUMMARY) and path.is_file():
            path = path.parent
        index = read_index(path)
        summary = index["summary"]
        description = Description.from_dict(index["model"], source=str(path / layout.INDEX))
        shelf = Shelf(path, description, archive.read_grid(path / layout.GRID))
        stages = [
            StoredStage(shelf, number, *stored)
            for number, stored in enumerate(zip(summary["stages"], index["checksums"], strict=True), 1)
        ]
        safety = archive.read_safety(path / layout.SAFETY, summary["safety"]) if summary["safety"] else None
        return cls(description, shelf.grid, stages, summary["warnings"], safety, digests=index["fingerprint"])


def read_result(folder: str | os.PathLike[str]) -> Result:
    """The result in a folder, with no need of the model's files. Stages are loaded when used."""
    return Result.read(folder)
