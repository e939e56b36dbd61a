"""Values at any point, profiles along lines, and the results folder."""

from febem.results.folder import ResultsFolder
from febem.results.result import Result, read_result
from febem.results.stage import StageResult

__all__ = ["Result", "ResultsFolder", "StageResult", "read_result"]
