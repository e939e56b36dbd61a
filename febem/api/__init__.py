"""The model that solves itself, and its result: where all the layers meet."""

from febem.api.model import Model, load
from febem.api.result import Result, read_result

__all__ = ["Model", "Result", "load", "read_result"]
