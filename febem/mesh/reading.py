"""A grid from whatever the user supplies."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

from febem.mesh.building import to_grid
from febem.mesh.formats.geo import from_gmsh, read_geo
from febem.mesh.formats.in_memory import from_arrays, from_meshio
from febem.mesh.grid import Grid
from febem.mesh.raw import RawMesh
from febem.model import Mesh

logger = logging.getLogger(__name__)


def read_grid(mesh: Mesh) -> Grid:
    """The grid of a file, a meshio.Mesh or arrays. Each repair is logged once, as a warning."""
    if mesh.file is not None:
        raw = _read_file(mesh.file)
    else:
        raw = from_arrays(mesh) if mesh.data is None else from_meshio(mesh.data, "mesh.data")
    grid = to_grid(raw, mesh.scale)
    for note in raw.notes:
        logger.warning("%s: %s", raw.source, note)
    return grid


def grid_from_gmsh(gmsh: Any, source: str) -> Grid:
    """The grid of Gmsh's current model. Its physical groups go by name and by number."""
    return to_grid(from_gmsh(gmsh, source))


def _read_file(path: Path) -> RawMesh:
    if path.suffix.lower() == ".geo":
        return read_geo(path)
    import meshio

    return from_meshio(meshio.read(path), str(path))
