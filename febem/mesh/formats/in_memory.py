"""Meshes held in arrays or in a meshio.Mesh."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Ints
from febem.errors import ModelError
from febem.mesh.raw import RawMesh, by_name_and_number, unusable_cells
from febem.model import Mesh

_CELLS = {"triangle": 3, "quad": 4, "triangle6": 6, "quad8": 8, "quad9": 9}
_LINES = ("line", "line3")
_SYNONYMS = {
    ("polygon", 3): "triangle",
    ("polygon", 4): "quad",
    ("VTK_LAGRANGE_CURVE", 2): "line",
    ("VTK_LAGRANGE_CURVE", 3): "line3",
    ("VTK_LAGRANGE_TRIANGLE", 3): "triangle",
    ("VTK_LAGRANGE_TRIANGLE", 6): "triangle6",
    ("VTK_LAGRANGE_QUADRILATERAL", 4): "quad",
    ("VTK_LAGRANGE_QUADRILATERAL", 9): "quad9",
}
_SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid", "polyhedron", "voxel")
# The cell data that numbers the regions, by its letters alone; the first that is present is taken.
_GROUP_DATA = (
    "gmshphysical", "materialids", "materialid", "material", "materials", "matid", "regionids", "regionid",
    "region", "cellentityids", "celltags", "meditref", "nastranref", "avsucdmaterial", "netgenindex",
    "su2tag", "ugridref",
)  # fmt: skip


def from_arrays(mesh: Mesh) -> RawMesh:
    """Cells are one array, a list of arrays or of rows, or a dictionary by meshio's cell type."""
    raw = RawMesh("mesh", mesh.points, [mesh.cells], dict(mesh.regions or {}), dict(mesh.boundaries or {}))
    given = mesh.cells
    if isinstance(given, list | tuple) and all(_is_typed(item) for item in given):
        raw.cells = _typed_blocks(raw, given)
    elif isinstance(given, Mapping):
        raw.cells = _typed_blocks(raw, given.items())
    elif isinstance(given, list | tuple) and all(hasattr(item, "__len__") for item in given):
        are_rows = all(len(item) and np.isscalar(item[0]) for item in given)
        raw.cells = [given] if are_rows and len(set(map(len, given))) == 1 else list(given)
    return raw


def _is_typed(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str)


def _typed_blocks(raw: RawMesh, blocks: Any) -> list[Any]:
    _refuse_unusable(raw.source, [str(kind) for kind, _ in blocks])
    for kind, rows in blocks:
        if kind not in _CELLS:
            raise raw.error(f'cells: "{kind}" is no surface element. Give lines as boundaries.')
        if len(rows) and np.size(rows[0]) != _CELLS[kind]:
            raise raw.error(f'cells: a "{kind}" has {_CELLS[kind]} nodes, not {np.size(rows[0])}.')
    return [rows for _, rows in blocks]


def _refuse_unusable(source: str, kinds: list[str]) -> None:
    for kind in sorted(kinds, key=lambda kind: not kind.startswith(_SOLIDS)):
        if kind not in (*_CELLS, *_LINES, "vertex"):
            raise unusable_cells(source, f'"{kind}"', kind.startswith(_SOLIDS))


class _Block(NamedTuple):
    type: str
    data: Any


def _standard(kind: str, rows: Any) -> _Block:
    """VTK has other names for the same cells."""
    if kind == "pixel":
        return _Block("quad", rows[:, [0, 1, 3, 2]])
    return _Block(_SYNONYMS.get((kind, np.size(rows[0]) if len(rows) else 0), kind), rows)


def from_meshio(mesh: Any, source: str) -> RawMesh:
    """Regions and lines come from cell sets, from numbered cell data with its names, and from point sets."""
    if not all(hasattr(mesh, name) for name in ("points", "cells", "cell_sets", "cell_data", "field_data")):
        raise ModelError(
            f"{source}: expected a meshio.Mesh, not {type(mesh).__name__}. Convert it "
            "(pyvista.to_meshio), or give points and cells."
        )
    blocks = [_standard(block.type, block.data) for block in mesh.cells]
    _refuse_unusable(source, [block.type for block in blocks])
    sizes = [len(block.data) if block.type in _CELLS else 0 for block in blocks]
    offsets = np.cumsum([0, *sizes])

    def members(dimension: int, chosen: list[Any]) -> Ints:
        pieces = [np.empty((0,) if dimension == 2 else (0, 3), np.int64)]
        for block, offset, picks in zip(blocks, offsets, chosen, strict=False):
            picks = np.asarray([] if picks is None else picks, dtype=np.int64)
            if len(picks) and (picks.min() < 0 or picks.max() >= len(block.data)):
                raise ModelError(f'{source}: a cell set points outside its block of "{block.type}" cells.')
            if dimension == 2 and block.type in _CELLS:
                pieces.append(offset + picks)
            elif dimension == 1 and block.type in _LINES:
                pieces.append(np.asarray(block.data, dtype=np.int64)[picks][:, [0, 1, -1]])
        return np.concatenate(pieces)

    tags = _group_tags(mesh, source)
    groups: dict[int, dict[str, Any]] = {}
    for dimension, kinds in ((1, _LINES), (2, tuple(_CELLS))):
        present = {int(tag) for block, each in zip(blocks, tags, strict=False) if block.type in kinds
                   for tag in np.unique(each)}  # fmt: skip
        numbered = {
            tag: members(dimension, [np.flatnonzero(each == tag) for each in tags]) for tag in present
        }
        if "gmsh:physical" in mesh.cell_data:
            numbered.pop(0, None)
        names = _group_names(mesh, dimension)
        sets = {
            unicodedata.normalize("NFC", str(name)): members(dimension, chosen)
            for name, chosen in mesh.cell_sets.items()
            if not str(name).startswith("gmsh:")
        }
        sets = {name: found for name, found in sets.items() if len(found)}
        # Sets miss a negated entity, and tags miss an entity's second group.
        for tag, name in names.items():
            if name in sets:
                own = sets.pop(name)
                numbered[tag] = np.concatenate([numbered[tag], own]) if tag in numbered else own
        groups[dimension] = sets | {
            k: v for k, v in by_name_and_number(numbered, names).items() if k not in sets
        }
    for name, nodes in mesh.point_sets.items():
        groups[1].setdefault(unicodedata.normalize("NFC", str(name)), np.ravel(nodes))
    cells = [block.data for block in blocks if block.type in _CELLS]
    return RawMesh(
        source,
        mesh.points,
        cells,
        groups[2],
        groups[1],
        is_file=True,
        lines_bound_cells="gmsh:physical" in mesh.cell_data,
    )


def _group_tags(mesh: Any, source: str) -> list[Ints]:
    by_letters = {"".join(filter(str.isalnum, str(key).lower())): key for key in mesh.cell_data}
    key = next((by_letters[name] for name in _GROUP_DATA if name in by_letters), None)
    if key is None:
        whole = [
            name
            for name, data in mesh.cell_data.items()
            if all(np.asarray(each).dtype.kind in "iu" and np.size(each) == len(each) for each in data)
        ]
        if len(whole) != 1:
            return []
        key = whole[0]
    tags = [np.ravel(each) for each in mesh.cell_data[key]]
    if [len(each) for each in tags] != [len(block.data) for block in mesh.cells] or not all(
        each.dtype.kind in "iuf" and np.isfinite(each).all() and (each == np.floor(each)).all()
        for each in tags
    ):
        raise ModelError(f'{source}: the cell data "{key}" must be one whole number for each cell.')
    return [(np.abs(each) if key == "gmsh:physical" else each).astype(np.int64) for each in tags]


def _group_names(mesh: Any, dimension: int) -> dict[int, str]:
    return {
        abs(int(value[0])): unicodedata.normalize("NFC", str(name))
        for name, value in mesh.field_data.items()
        if np.shape(value) == (2,) and np.asarray(value).dtype.kind in "iu" and value[1] == dimension
    }
