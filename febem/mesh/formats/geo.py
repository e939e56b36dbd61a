"""Gmsh's current model, and the scripts that make one."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from febem.errors import ModelError, warn
from febem.mesh.formats.entities import EntityBlock, from_blocks, node_count
from febem.mesh.formats.geo_script import Script
from febem.mesh.gmsh_session import gmsh_session
from febem.mesh.raw import RawMesh, unusable_cells

_FEW_CELLS = 1000


def from_gmsh(gmsh: Any, source: str) -> RawMesh:
    """Every meshed surface, grouped or not, and the grouped curves."""
    tags, points, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    blocks = []
    for dimension, entity in sorted(gmsh.model.getEntities(), key=lambda pair: -pair[0]):
        groups = gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
        if dimension >= 2 or (dimension == 1 and len(groups)):
            for kind, numbers, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
                rows = nodes.astype(np.int64).reshape(-1, node_count(kind, source))
                blocks.append(EntityBlock(kind, numbers.astype(np.int64), rows, groups))
    names = {group: gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()}
    return from_blocks(source, np.asarray(tags, np.int64), np.reshape(points, (-1, 3)), blocks, names)


def read_geo(path: Path, memory_limit: float | None = None) -> RawMesh:
    """Run a script and mesh its surfaces, at second order unless it says otherwise."""
    with tempfile.TemporaryDirectory() as folder, gmsh_session(str(path)) as gmsh:
        script = Script(path, Path(folder))
        gmsh.parser.clear()
        with _relayed(gmsh, path, script):
            gmsh.merge(script.main)
        with _relayed(gmsh, path, script):
            _mesh(gmsh, str(path), script, memory_limit)
        _require_elements(gmsh, str(path))
        raw = from_gmsh(gmsh, str(path))
        raw.points = raw.points * gmsh.option.getNumber("Mesh.ScalingFactor")  # as saving would
        loose = [
            str(tag)
            for _, tag in gmsh.model.getEntities(2)
            if not len(gmsh.model.getPhysicalGroupsForEntity(2, tag))
        ]
    if raw.regions and loose:
        warn(
            f"{path}: surface {', '.join(loose[:10])} is in no Physical Surface. It is meshed all the same, "
            "as ground. If it is meant to be empty, Delete it."
        )
    return raw


@contextmanager
def _relayed(gmsh: Any, path: Path, script: Script) -> Iterator[None]:
    """Raise Gmsh's first error after the block, and log its first warnings.

    An exception out of its parser would leave the rest of the script to be read before the next one.
    """
    gmsh.option.setNumber("General.AbortOnError", 0)
    gmsh.logger.start()
    earlier = len(gmsh.logger.get())  # not 0 if the caller's own log is running
    try:
        yield
        said = [script.restored(line).partition(": ") for line in gmsh.logger.get()[earlier:]]
    except UnicodeDecodeError as error:  # a syntax error quotes one byte of a letter
        text = script.restored(error.object.decode(errors="replace")).removeprefix("Error: ")
        said = [("Error", "", f"{text}. Outside quotes and comments, use plain ASCII.")]
    finally:
        if not earlier:
            gmsh.logger.stop()
    for level, _, text in said:
        if level == "Error":
            raise ModelError(f"{path}: Gmsh cannot mesh it: {text}")
    for text in list(dict.fromkeys(text for level, _, text in said if level == "Warning"))[:3]:
        warn(f"{path}: Gmsh says: {text}")


def _mesh(gmsh: Any, source: str, script: Script, memory_limit: float | None) -> None:
    mesh, surfaces = gmsh.model.mesh, gmsh.model.getEntities(2)
    if gmsh.model.getEntities(3):
        raise unusable_cells(source, "volume", True)
    if not surfaces:
        raise ModelError(f"{source}: the script defines no surface. Add a Plane Surface for each region.")
    order = min(int(gmsh.option.getNumber("Mesh.ElementOrder")), 2) if script.sets_order else 2
    # A script may mesh by itself, and then refine or recombine.
    if not all(len(mesh.getElementTypes(*surface)) for surface in surfaces):
        if not script.is_structured:
            _check_size(gmsh, source, memory_limit)
        gmsh.option.setNumber("Mesh.ElementOrder", order)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
        mesh.generate(2)
    found = max((mesh.getElementProperties(kind)[2] for kind in mesh.getElementTypes(2)), default=order)
    if found > 2 or found < order:
        mesh.setOrder(2)


def _check_size(gmsh: Any, source: str, memory_limit: float | None) -> None:
    """Refuse a mesh too large to solve, by the fewest cells that the script's sizes allow."""
    model, option, cells = gmsh.model, gmsh.option.getNumber, 0.0
    follows_points = option("Mesh.MeshSizeFromPoints") and option("Mesh.MeshSizeExtendFromBoundary")
    for surface in model.getEntities(2):
        sizes = model.mesh.getSizes(model.getBoundary([surface], combined=False, recursive=True))
        size = max(sizes) if follows_points and len(sizes) and min(sizes) > 0 else np.inf
        size = max(min(size, option("Mesh.MeshSizeMax")), option("Mesh.MeshSizeMin"))
        spans = np.sort(np.ptp(np.reshape(model.getBoundingBox(*surface), (2, 3)), axis=0))
        in_box = spans[1] * spans[2] / max(size * option("Mesh.MeshSizeFactor"), 1e-100) ** 2
        if in_box > _FEW_CELLS:
            low, high = model.getParametrizationBounds(*surface)
            samples = np.random.default_rng(0).uniform(low, high, (400, 2))
            cells += in_box * model.isInside(*surface, samples.ravel(), parametric=True) / len(samples)
    if cells:
        from febem.mesh.generation.memory import check_memory

        try:
            check_memory(cells, memory_limit)
        except ModelError as error:
            raise ModelError(f"{source}: {str(error).removeprefix('mesh.size: ')}") from None


def _require_elements(gmsh: Any, source: str) -> None:
    for _, tag in gmsh.model.getEntities(2):
        if not len(gmsh.model.mesh.getElementTypes(2, tag)) and not gmsh.model.getType(2, tag).startswith(
            ("Discrete", "Partition")
        ):
            raise ModelError(
                f"{source}: Gmsh left surface {tag} without elements. "
                "Check that its curves close and do not cross."
            )
