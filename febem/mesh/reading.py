"""A grid from whatever the user supplies."""

from __future__ import annotations

import logging
from typing import Any

from febem.errors import ModelError, warn
from febem.mesh.building import to_grid
from febem.mesh.formats.files import read_file
from febem.mesh.formats.geo import from_gmsh
from febem.mesh.formats.in_memory import from_arrays, from_meshio
from febem.mesh.grid import Grid
from febem.model import Mesh
from febem.model.reading.model_file import IN_MEMORY

logger = logging.getLogger(__name__)


def read_grid(mesh: Mesh) -> Grid:
    """The grid of a file, a meshio.Mesh or arrays. Each repair is logged once, as a warning."""
    if isinstance(mesh.data, str) and mesh.data == IN_MEMORY:
        raise ModelError("mesh: it was held in memory, and is not stored with the model. Give it again.")
    if mesh.file is not None:
        raw = read_file(mesh.file, mesh.memory_limit)
    else:
        raw = from_arrays(mesh) if mesh.data is None else from_meshio(mesh.data, "mesh.data")
    grid = to_grid(raw, mesh.scale)
    # Arcs' centres and clockwise loops are a script's ordinary business.
    is_script = mesh.file is not None and mesh.file.suffix.lower() == ".geo"
    for note in raw.notes:
        (logger.info if is_script else warn)(f"{raw.source}: {note}")
    return grid


def grid_from_gmsh(gmsh: Any, source: str) -> Grid:
    """The grid of Gmsh's current model. Its physical groups go by name and by number."""
    return to_grid(from_gmsh(gmsh, source))
