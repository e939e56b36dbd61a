"""Gmsh fills the faces between nodes that are already placed."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.generation.cells import Cells
from febem.mesh.generation.chains import Chain
from febem.mesh.generation.faces import Tangled
from febem.mesh.gmsh_session import gmsh_session


class Method(NamedTuple):
    """Gmsh's numbers for a triangulation, and for the way to pair the triangles (None: leave them)."""

    algorithm: int
    pairing: int | None


METHODS = (Method(8, 1), Method(6, 1), Method(6, 0), Method(5, None))


def fill(
    chains: list[Chain], faces: list[int], tiles: Floats, sizes: Floats, method: Method, parts: int
) -> Cells:
    """Linear cells of the `sizes` given at the tiles' corners. Each drawn side is traced in `parts`."""
    points, sides, traces, owners = _drawn_sides(chains, parts)
    # Rounding hides the round-off of the user's units, which would otherwise decide Gmsh's ties.
    shortest = np.linalg.norm(traces[:, 0] - traces[:, -1], axis=1).min()
    quantum = 2.0 ** math.floor(math.log2(shortest / 2000))
    largest = float(f"{sizes.max():.6g}")
    sizes = largest * np.exp2(np.round(np.log2(sizes / largest) * 64) / 64)
    failure = None
    with gmsh_session("meshing") as gmsh:
        _draw(
            gmsh,
            np.round(points / quantum) * quantum,
            sides,
            np.array([c.faces for c in chains])[owners],
            faces,
        )
        _set_sizes(gmsh, tiles, sizes, method)
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # Gmsh raises nothing more specific
            failure = error
        else:
            points, blocks, owning = _collect(gmsh, points, faces)
    if failure:
        raise Tangled from failure
    return Cells(points, blocks, owning, sides, traces, owners)


def _drawn_sides(chains: list[Chain], parts: int) -> tuple[Floats, Ints, Floats, Ints]:
    ends = {}
    for chain in chains:
        ends |= {
            chain.edges[0].start: chain.edges[0].piece.start,
            chain.edges[-1].end: chain.edges[-1].piece.end,
        }
    number = {vertex: i for i, vertex in enumerate(ends)}
    points, sides, traces = [np.array(list(ends.values()))], [], []
    count = len(ends)
    for chain in chains:
        trace = chain.nodes(parts)
        points.append(trace[parts:-1:parts])
        nodes = [
            number[chain.edges[0].start],
            *range(count, count + len(points[-1])),
            number[chain.edges[-1].end],
        ]
        count += len(points[-1])
        sides.append(np.column_stack([nodes[:-1], nodes[1:]]))
        traces.append(trace[parts * np.arange(len(nodes) - 1)[:, None] + np.arange(parts + 1)])
    owners = np.repeat(np.arange(len(chains)), [len(rows) for rows in sides])
    return np.concatenate(points), np.concatenate(sides), np.concatenate(traces), owners


def _draw(gmsh: Any, points: Floats, sides: Ints, beside: Ints, faces: list[int]) -> None:
    geo = gmsh.model.geo
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    for tag, (x, y) in enumerate(points.tolist(), 1):
        geo.addPoint(x, y, 0, 0, tag)
    for tag, (start, end) in enumerate(sides.tolist(), 1):
        geo.addLine(start + 1, end + 1, tag)
    for face in faces:
        left, right = (beside == face).T
        tags = np.concatenate([1 + np.flatnonzero(left & ~right), -1 - np.flatnonzero(right & ~left)])
        geo.addPlaneSurface([geo.addCurveLoop(loop) for loop in _loops(tags, sides, points)], face)
    geo.synchronize()
    for tag, (start, end) in enumerate(sides.tolist(), 1):
        gmsh.model.mesh.setTransfiniteCurve(tag, 2)
    for face in faces:
        if len(inner := np.flatnonzero((beside == face).all(axis=1))):
            gmsh.model.mesh.embed(1, (inner + 1).tolist(), 2, face)


def _loops(tags: Ints, sides: Ints, points: Floats) -> list[list[int]]:
    """Signed lines sorted into loops that pass no node twice, the outer loop first."""
    leaving = defaultdict(list)
    for tag in tags.tolist():
        start, end = sides[abs(tag) - 1, :: 1 if tag > 0 else -1].tolist()
        leaving[start].append((tag, end))
    loops = []
    for node in list(leaving):
        path: list[int] = []
        seen: dict[int, int] = {}
        while leaving[node]:
            seen[node] = len(path)
            tag, node = leaving[node].pop()
            path.append(tag)
            if node in seen:
                loops.append(path[seen[node] :])
                del path[seen[node] :]
                seen = {other: place for other, place in seen.items() if place < len(path)}

    def area(loop: list[int]) -> float:
        start, end = (points[sides[np.abs(loop) - 1]] @ np.array([1, 1j])).T
        return float(np.sign(loop) @ (start.conj() * end).imag)

    return sorted(loops, key=area, reverse=True)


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


def _collect(
    gmsh: Any, drawn: Floats, faces: list[int]
) -> tuple[Floats, tuple[Ints, Ints], tuple[Ints, Ints]]:
    """The nodes, drawn ones first and exact; then quads and triangles, and the face of each."""
    mesh = gmsh.model.mesh
    on_points, on_lines, (inner, places, _) = mesh.getNodes(0)[0], mesh.getNodes(1)[0], mesh.getNodes(2)
    if len(on_lines) or len(on_points) != len(drawn):
        raise Tangled
    tags = np.concatenate([on_points, inner]).astype(int)
    number = np.zeros(tags.max() + 1, dtype=int)
    number[tags] = np.arange(len(tags))
    points = np.concatenate([drawn, np.reshape(places, (-1, 3))[:, :2]])
    blocks, owning = [], []
    for kind, corners in ((3, 4), (2, 3)):
        found = [
            number[np.asarray(mesh.getElementsByType(kind, face)[1], dtype=int)].reshape(-1, corners)
            for face in faces
        ]
        blocks.append(np.concatenate(found))
        owning.append(np.repeat(faces, [len(rows) for rows in found]))
    if len(np.unique(np.concatenate(owning))) < len(faces):
        raise Tangled
    return points, (blocks[0], blocks[1]), (owning[0], owning[1])
