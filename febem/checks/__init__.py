"""Which analytical solutions fit a model, and how its numerical result compares with them."""

from febem.checks.findings import Check, Curve, Graph, Row
from febem.checks.suite import run_checks

__all__ = ["Check", "Curve", "Graph", "Row", "run_checks"]
