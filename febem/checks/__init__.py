"""Which analytical solutions fit a model, and how its numerical result compares with them."""

from febem.checks.check import Check, Curve, Graph, Row
from febem.checks.run import run_checks

__all__ = ["Check", "Curve", "Graph", "Row", "run_checks"]
