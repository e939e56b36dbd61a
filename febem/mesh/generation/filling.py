"""Gmsh fills the faces between nodes that are already placed."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.generation.curved_cells import CurvedCells
from febem.mesh.generation.faces import Tangled
from febem.mesh.generation.skeleton import Skeleton
from febem.mesh.gmsh_session import gmsh_session


class Method(NamedTuple):
    """Gmsh's numbers for a triangulation, and for the way to pair the triangles (None: leave them)."""

    algorithm: int
    pairing: int | None


METHODS = (Method(8, 1), Method(6, 1), Method(8, 0), Method(5, None))


def fill(skeleton: Skeleton, tiles: Floats, sizes: Floats, method: Method) -> CurvedCells:
    """Linear cells of the `sizes` given at the tiles' corners."""
    faces = np.setdiff1d(skeleton.beside, 0).tolist()
    open_sides = np.flatnonzero(skeleton.beside.any(axis=1))
    drawn = np.unique(skeleton.sides[open_sides])
    # Rounding hides the round-off of the user's units, which would otherwise decide Gmsh's ties.
    shortest = np.linalg.norm(skeleton.traces[:, 0] - skeleton.traces[:, -1], axis=1).min()
    quantum = 2.0 ** math.floor(math.log2(shortest / 2000))
    largest = float(f"{sizes.max():.6g}")
    with gmsh_session("meshing") as gmsh:
        gmsh.option.setNumber("Geometry.AutoCoherence", 0)
        for node, (x, y) in zip(
            drawn.tolist(), np.round(skeleton.points[drawn] / quantum) * quantum, strict=True
        ):
            gmsh.model.geo.addPoint(x, y, 0, 0, node + 1)
        _draw_faces(gmsh, skeleton, open_sides.tolist(), faces)
        if not np.ptp(sizes) and method == METHODS[0]:
            _map_rectangles(gmsh, skeleton, faces)
        _set_sizes(gmsh, tiles, largest * np.exp2(np.round(np.log2(sizes / largest) * 64) / 64), method)
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # Gmsh raises nothing more specific
            raise Tangled from error
        return _collect(gmsh, skeleton, drawn, faces)


def _draw_faces(gmsh: Any, skeleton: Skeleton, sides: list[int], faces: list[int]) -> None:
    geo = gmsh.model.geo
    for side in sides:
        geo.addLine(*(skeleton.sides[side] + 1).tolist(), side + 1)
    for face in faces:
        geo.addPlaneSurface([geo.addCurveLoop(loop.tolist()) for loop in skeleton.loops(face)], face)
    geo.synchronize()
    for side in sides:
        gmsh.model.mesh.setTransfiniteCurve(side + 1, 2)
    for face in faces:
        if len(inner := np.flatnonzero((skeleton.beside == face).all(axis=1))):
            gmsh.model.mesh.embed(1, (inner + 1).tolist(), 2, face)


def _map_rectangles(gmsh: Any, skeleton: Skeleton, faces: list[int]) -> None:
    """Give a regular grid to each plain rectangle whose opposite sides have as many cells."""
    for face in faces:
        loop, *holes = skeleton.loops(face)
        nodes = skeleton.sides[np.abs(loop) - 1, (loop < 0).astype(int)]
        ring = skeleton.points[nodes] @ np.array([1, 1j])
        turns = np.angle((np.roll(ring, -1) - ring) / (ring - np.roll(ring, 1)))
        corners = np.flatnonzero(np.abs(turns) > 1e-4)
        is_plain = not holes and not (skeleton.beside == face).all(axis=1).any()
        is_rectangle = len(corners) == 4 and np.ptp(turns[corners]) < 1e-4
        if is_plain and is_rectangle and (corners[2:] - corners[:2] == len(ring) / 2).all():
            gmsh.model.mesh.setTransfiniteSurface(face, cornerTags=(nodes[corners] + 1).tolist())


def _set_sizes(gmsh: Any, tiles: Floats, sizes: Floats, method: Method) -> None:
    view = gmsh.view.add("sizes")
    rows = np.hstack([tiles[..., 0], tiles[..., 1], np.zeros_like(sizes), sizes])
    gmsh.view.addListData(view, "SQ", len(rows), rows.ravel())
    fields = gmsh.model.mesh.field
    fields.setNumber(background := fields.add("PostView"), "ViewTag", view)
    fields.setAsBackgroundMesh(background)
    options = {
        "Mesh.Algorithm": method.algorithm,
        "Mesh.RecombineAll": method.pairing is not None,
        "Mesh.RecombinationAlgorithm": method.pairing or 0,
        "Mesh.MeshSizeFromPoints": 0,
        "Mesh.MeshSizeExtendFromBoundary": 0,
        "Mesh.LcIntegrationPrecision": 1e-2,
        "Mesh.RandomFactor": 1e-11,
    }
    for name, value in options.items():
        gmsh.option.setNumber(name, value)


def _collect(gmsh: Any, skeleton: Skeleton, drawn: Ints, faces: list[int]) -> CurvedCells:
    """Gmsh's cells and the skeleton's, whose nodes keep their numbers and their exact places."""
    mesh = gmsh.model.mesh
    on_points, on_lines, (inner, places, _) = mesh.getNodes(0)[0], mesh.getNodes(1)[0], mesh.getNodes(2)
    if len(on_lines) or len(on_points) != len(drawn):
        raise Tangled
    tags = np.concatenate([on_points, inner]).astype(int)
    number = np.zeros(tags.max() + 1, dtype=int)
    number[tags] = np.concatenate([drawn, len(skeleton.points) + np.arange(len(inner))])
    points = np.concatenate([skeleton.points, np.reshape(places, (-1, 3))[:, :2]])

    def cells_of(kind: int, corners: int) -> tuple[Ints, Ints]:
        found = [np.asarray(mesh.getElementsByType(kind, face)[1], dtype=int) for face in faces]
        owners = np.repeat(faces, [len(nodes) // corners for nodes in found])
        return number[np.concatenate(found)].reshape(-1, corners), owners

    (quads, quad_faces), (triangles, triangle_faces) = cells_of(3, 4), cells_of(2, 3)
    if len(np.union1d(quad_faces, triangle_faces)) < len(faces):
        raise Tangled
    return CurvedCells(
        points,
        (np.concatenate([skeleton.quads, quads]), triangles),
        (np.concatenate([skeleton.quad_faces, quad_faces]), triangle_faces),
        skeleton.sides,
        skeleton.traces,
        skeleton.chains,
    )
