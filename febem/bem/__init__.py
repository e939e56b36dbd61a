"""Curved quadratic boundary elements for anisotropic elastic ground: infinite, half-plane or finite."""

from febem.bem.boundary import Boundary
from febem.bem.field_values import field_values
from febem.bem.super_element import SuperElement

__all__ = ["Boundary", "SuperElement", "field_values"]
