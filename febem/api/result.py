"""Results as users hold them: values that also plot, write and read themselves."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from febem.errors import warn
from febem.mesh import Grid
from febem.model import Description
from febem.results import RunValues, SafetyValues, StageValues
from febem.results.accuracy import AccuracyValues
from febem.staging.snapshot import SafetySearch
from febem.storage import archive, file_names
from febem.storage.fingerprint import fingerprint
from febem.storage.folder import ResultsFolder
from febem.storage.manifest import Manifest
from febem.storage.stage_cache import StageCache, read_index
from febem.storage.vtk_datasets import ground_dataset
from febem.storage.vtu import as_pyvista


class StageResult(StageValues):
    """The ground at the end of a stage. Compression is positive."""

    def to_pyvista(self) -> Any:
        """A pyvista.UnstructuredGrid with the arrays of the stage's .vtu file."""
        return as_pyvista(ground_dataset(self.nodal_fields()))

    def plot(self, field: str = "displacement", ax: Any = None, **options: Any) -> Any:
        """Draw a field with Matplotlib; see `febem.plots.plot_stage`."""
        from febem.plots import plot_stage

        return plot_stage(self, field, ax, **options)


class SafetyResult(SafetyValues):
    """The factor of safety by strength reduction. `stage` is the ground at `factor`."""

    stage: StageResult

    def plot(self, field: str = "mechanism", ax: Any = None, **options: Any) -> Any:
        """Draw the "mechanism" or the "curve" with Matplotlib; see `febem.plots.plot_safety`."""
        from febem.plots import plot_safety

        return plot_safety(self, field, ax, **options)


class Result(RunValues[StageResult, SafetyResult]):
    """The solved `stages` of a `model`, its `warnings`, and its factor of `safety` if one was asked for."""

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
        found = SafetyResult(safety, StageResult(description, grid, safety.snapshot)) if safety else None
        super().__init__(description, grid, stages, warnings, found)
        # Taken now, because the mesh may be edited before the result is written.
        self._digests = digests or fingerprint(description)

    def write(self, folder: str | os.PathLike[str], report: bool | None = None) -> Path:
        """Write a results folder, and return its path. `report` overrides the model's `output.report`."""
        target = ResultsFolder(folder)
        target.begin(self.model, self.grid, self._digests)
        target.finish(self, report_files(self, self.model.output.report if report is None else report))
        return target.folder

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> Self:
        """The result in a folder, with no need of the model's files. Stages are loaded when used."""
        path = Path(folder).expanduser().absolute()
        if path.suffix in (".pvd", ".json") and path.is_file():
            path = path.parent
        index = read_index(path)
        summary = index["summary"]
        where = Manifest(path).path_of
        description = Description.from_dict(index["model"], source=str(where(file_names.INDEX)))
        cache = StageCache(path, description, archive.read_grid(where(file_names.GRID)))
        stages = [
            StageResult(description, cache.grid, cache.stored(number, *stored))
            for number, stored in enumerate(zip(summary["stages"], index["checksums"], strict=True), 1)
        ]
        safety = summary["safety"] and archive.read_safety(where(file_names.SAFETY), summary["safety"])
        warnings, accuracy = summary["warnings"], summary.get("accuracy")
        result = cls(description, cache.grid, stages, warnings, safety, digests=index["fingerprint"])
        result.accuracy = AccuracyValues.from_summary(accuracy) if accuracy else None
        return result


def report_files(result: Result, wanted: bool) -> dict[str, bytes]:
    """report.html by its name. What goes wrong in drawing it joins the result's warnings."""
    if not wanted:
        return {}
    from febem.report.parts import optional

    files: dict[str, bytes] = {}
    problems: list[str] = []
    with optional(file_names.REPORT, problems):
        from febem.report.page import report_html

        files[file_names.REPORT] = report_html(result, problems)
    for problem in problems:
        warn(problem)
    result.warnings = list(dict.fromkeys([*result.warnings, *problems]))
    return files


def read_result(folder: str | os.PathLike[str]) -> Result:
    """The result in a folder, with no need of the model's files. Stages are loaded when used."""
    return Result.read(folder)
