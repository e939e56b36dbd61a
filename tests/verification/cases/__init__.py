"""Whole models with known answers. Importing a module registers its cases, in the table's order."""

from . import elastic, ground, joints, plastic, supports, water, yielding_supports
from .registry import CASES

__all__ = ["CASES", "elastic", "ground", "joints", "plastic", "supports", "water", "yielding_supports"]
