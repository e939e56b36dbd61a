"""A result that is written with its report."""

from __future__ import annotations

import os

from febem import results
from febem.errors import warn
from febem.results.layout import REPORT


class Result(results.Result):
    """The solved `stages` of a `model`, its `warnings`, and its factor of `safety` if one was asked for."""

    def _extra_files(self, report: bool) -> dict[str, bytes]:
        if not report:
            return {}
        from febem.report.parts import optional

        files: dict[str, bytes] = {}
        problems: list[str] = []
        with optional(REPORT, problems):
            from febem.report.page import report_html

            files[REPORT] = report_html(self, problems)
        for problem in problems:
            warn(problem)
        self.warnings = list(dict.fromkeys([*self.warnings, *problems]))
        return files


def read_result(folder: str | os.PathLike[str]) -> Result:
    """The result in a folder, with no need of the model's files. Stages are loaded when used."""
    return Result.read(folder)
