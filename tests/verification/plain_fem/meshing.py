"""Eight-node quadrilaterals from Gmsh."""

from contextlib import contextmanager
from typing import NamedTuple

import gmsh
import numpy as np

QUAD8 = 16  # Gmsh's number for the element type
OPTIONS = {
    "General.Terminal": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.RecombineAll": 1,
    "Mesh.SubdivisionAlgorithm": 1,  # leaves no triangle, and halves every side
    "Mesh.ElementOrder": 2,
    "Mesh.SecondOrderIncomplete": 1,
}


class Mesh(NamedTuple):
    points: np.ndarray  # (nodes, 2)
    cells: np.ndarray  # (cells, 8)

    def node_at(self, point):
        distance = np.hypot(*(self.points - point).T)
        if distance.min() > 1e-6:
            raise ValueError(f"There is no node at {point}.")
        return distance.argmin()

    def on_line(self, axis, coordinate):
        return np.abs(self.points[:, axis] - coordinate) < 1e-6


@contextmanager
def geometry():
    """Gmsh's OpenCASCADE kernel, with an empty model."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in OPTIONS.items():
            gmsh.option.setNumber(name, value)
        yield gmsh.model.occ
    finally:
        gmsh.finalize()


def mesh_geometry(cell_size, nodes_at=()):
    """Mesh the open `geometry`. `cell_size` is a formula in x and y; `nodes_at` lie on its curves."""
    occ, field = gmsh.model.occ, gmsh.model.mesh.field
    if nodes_at:
        occ.fragment(occ.getEntities(2), [(0, occ.addPoint(x, y, 0)) for x, y in nodes_at])
    occ.synchronize()
    sizes = field.add("MathEval")
    field.setString(sizes, "F", f"2 * ({cell_size})")
    field.setAsBackgroundMesh(sizes)
    gmsh.model.mesh.generate(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(tags.max()) + 1, 2))
    points[tags] = coordinates.reshape(-1, 3)[:, :2]
    used, cells = np.unique(gmsh.model.mesh.getElementsByType(QUAD8)[1], return_inverse=True)
    return Mesh(points[used], cells.reshape(-1, 8))
