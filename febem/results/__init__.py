"""Values at any point, profiles along lines, and their summary."""

from febem.results.run_values import RunValues, SafetyValues
from febem.results.stage_values import StageValues

__all__ = ["RunValues", "SafetyValues", "StageValues"]
