"""Meshes made from a model's own shapes."""

from febem.mesh.generation.generate import generate_grid
from febem.mesh.generation.layout import mesh_key

__all__ = ["generate_grid", "mesh_key"]
