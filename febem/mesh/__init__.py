"""Reading, checking and repairing meshes, and their topology."""

from febem.mesh.building import build_grid
from febem.mesh.grid import ABSENT, FREE, Grid
from febem.mesh.reading import grid_from_gmsh, read_grid
from febem.mesh.splitting import split
from febem.mesh.topology import BOX_EDGES, box_sides, chains, free_sides, oriented, outer_sides, parts
from febem.mesh.tracing import sides_along

__all__ = [
    "ABSENT", "BOX_EDGES", "FREE", "Grid", "box_sides", "build_grid", "chains", "free_sides",
    "grid_from_gmsh", "oriented", "outer_sides", "parts", "read_grid", "sides_along", "split",
]  # fmt: skip
