"""Meshes made from a model's own shapes."""

from febem.mesh.generation.brief import mesh_key
from febem.mesh.generation.generate import generate_grid

__all__ = ["generate_grid", "mesh_key"]
