"""Checking a raw mesh's arrays, and bringing them into one table and one plane."""

from __future__ import annotations

from typing import Any

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.raw import RawMesh


def indices(raw: RawMesh, given: Any, what: str, kind: str, count: int) -> Ints:
    """`given` as whole numbers, each of which must be one of `count` nodes or cells."""
    try:
        values = np.asarray(sorted(given) if isinstance(given, set | frozenset) else given)
    except ValueError:
        raise raw.error(f"the rows of {what} differ in length. Give one array for each length.") from None
    if not values.size:
        return values.astype(np.int64)
    if values.dtype.kind == "f" and (values == np.floor(values)).all() and np.isfinite(values).all():
        values = values.astype(np.int64)
    if values.dtype.kind not in "iu":
        raise raw.error(f"{what} must hold {kind} numbers, which are whole.")
    low, high = values.min(), values.max()
    if low < 0 or high >= count:
        hint = " They seem to count from 1: subtract 1." if low > 0 and high == count else ""
        raise raw.error(
            f"{what}: there is no {kind} {low if low < 0 else high}; "
            f"{kind}s count from 0 to {count - 1}.{hint}"
        )
    return values


def coordinates(raw: RawMesh) -> Floats:
    """The points as (n, 2) or (n, 3) floats."""
    try:
        points = np.asarray(raw.points, dtype=np.float64)
    except (TypeError, ValueError):
        raise raw.error("points must be rows of 2 or 3 numbers.") from None
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        hint = " Transpose them." if points.ndim == 2 and len(points) in (2, 3) else ""
        raise raw.error(f"points must be rows of 2 or 3 numbers, not of shape {points.shape}.{hint}")
    return points


def cell_table(raw: RawMesh, nodes: int) -> tuple[Ints, list[Ints]]:
    """The (cells, 8) table, with -1 for what a cell lacks; and the blocks that it came from."""
    blocks = [np.atleast_2d(indices(raw, block, "cells", "node", nodes)) for block in raw.cells]
    blocks = [block for block in blocks if block.size]
    if not blocks:
        raise raw.error(
            "there are no triangles or quadrilaterals: the surfaces are missing. Mesh them in 2D. Once there "
            "is any physical group, Gmsh saves only the grouped elements: add a Physical Surface for each."
            if raw.is_file
            else "there are no cells. Give triangles or quadrilaterals."
        )
    table = np.empty((sum(map(len, blocks)), 8), np.int32)
    start = 0
    for block in blocks:
        rows, width = table[start : start + len(block)], block.shape[1]
        start += len(block)
        if block.ndim != 2 or width not in (3, 4, 6, 8, 9):
            raise raw.error(f"cells must be rows of 3, 4, 6, 8 or 9 nodes, not of shape {block.shape}.")
        if width < 8:
            rows.fill(-1)
        if width == 6:
            rows[:, :3], rows[:, 4:7] = block[:, :3], block[:, 3:]
        else:
            rows[:, :width] = block[:, :8]
    return table, blocks


def in_plane(raw: RawMesh, points: Floats, cells: Ints) -> Floats:
    """A copy of the points in two coordinates. Only the nodes of cells need be finite and in the plane."""
    if np.isfinite(points).all() and (points.shape[1] == 2 or (points[:, 2] == points[0, 2]).all()):
        return _columns(points, 0, 1)
    is_used = np.zeros(len(points) + 1, bool)
    is_used[cells] = True
    for node in np.flatnonzero(is_used[:-1] & ~np.isfinite(points).all(axis=1))[:1]:
        raise raw.error(
            f"a node of {raw.element(np.argwhere(cells == node)[0, 0])} is at "
            f"{tuple(points[node].tolist())}. Coordinates must be finite numbers, not NaN or infinity."
        )
    spans = np.ptp(points[is_used[:-1]], axis=0)
    if len(spans) == 2 or spans[2] <= 1e-6 * spans.max():
        return _columns(points, 0, 1)
    for flat, kept in ((1, 0), (0, 1)):
        if spans[flat] <= 1e-6 * spans.max():
            name = "xy"[kept]
            raw.notes.append(
                f"it lies in the {name}-z plane, so its {name} is read as x and its z as y (up)."
            )
            return _columns(points, kept, 2)
    raise raw.error(
        "this is a 3D mesh, or a tilted one: it spans {:g} in x, {:g} in y and {:g} in z. febem needs a flat "
        "cross-section in the x-y, x-z or y-z plane.".format(*spans)
    )


def _columns(points: Floats, first: int, second: int) -> Floats:
    if points.shape[1] == 2:
        return np.array(points, order="C")
    return np.column_stack([points[:, first], points[:, second]])


def region_cells(raw: RawMesh, count: int) -> dict[str, Ints]:
    """Each region's cells, sorted. A region may also be a mask."""
    regions: dict[str, Ints] = {}
    for name, given in raw.regions.items():
        if getattr(given, "dtype", None) == np.bool_ and given.shape == (count,):
            given = np.flatnonzero(given)
        cells = indices(raw, given, f'region "{name}"', "cell", count).ravel().astype(np.int32)
        if not len(cells):
            raise raw.error(
                f'the surface "{name}" is named, but its elements are missing. Mesh it and save again.'
                if raw.is_file
                else f'region "{name}" has no cells. Give it some, or remove it.'
            )
        regions[name] = cells if (cells[1:] > cells[:-1]).all() else np.unique(cells)
    return regions
