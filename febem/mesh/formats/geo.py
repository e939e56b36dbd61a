"""Gmsh's current model, and the scripts that make one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from febem.errors import ModelError
from febem.mesh.formats.entities import Block, from_blocks, node_count
from febem.mesh.raw import RawMesh


def from_gmsh(gmsh: Any, source: str) -> RawMesh:
    """Every meshed surface, grouped or not, and the grouped curves."""
    tags, points, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    blocks = []
    for dimension, entity in sorted(gmsh.model.getEntities(), key=lambda pair: -pair[0]):
        groups = gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
        if dimension >= 2 or (dimension == 1 and len(groups)):
            for kind, numbers, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
                rows = nodes.astype(np.int64).reshape(-1, node_count(kind, source))
                blocks.append(Block(kind, numbers.astype(np.int64), rows, groups))
    names = {group: gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()}
    return from_blocks(source, np.asarray(tags, np.int64), np.reshape(points, (-1, 3)), blocks, names)


def read_geo(path: Path) -> RawMesh:
    """Run a script and mesh its surfaces, at second order unless it says otherwise."""
    from febem.mesh.gmsh_session import gmsh_session

    with gmsh_session() as gmsh:
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        try:
            gmsh.merge(str(path))
            gmsh.model.mesh.generate(2)
        except Exception as error:
            raise ModelError(f"{path}: Gmsh says: {error}") from None
        return from_gmsh(gmsh, str(path))
