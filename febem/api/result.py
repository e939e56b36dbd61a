"""A result that is written with its report."""

from __future__ import annotations

import os

from febem import results


class Result(results.Result):
    """The solved `stages` of a `model`, its `warnings`, and its factor of `safety` if one was asked for."""

    def _extra_files(self, report: bool) -> dict[str, bytes]:
        return {}


def read_result(folder: str | os.PathLike[str]) -> Result:
    """The result in a folder, with no need of the model's files. Stages are loaded when used."""
    return Result.read(folder)
