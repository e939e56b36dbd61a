"""VTK's XML files, written without VTK. Arrays are inline base64, which every reader takes."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from febem.arrays import Floats, Ints

LINE, QUADRATIC_LINE, QUADRATIC_TRIANGLE, QUADRATIC_QUAD = 3, 21, 22, 23
TENSOR_COMPONENTS = ("XX", "YY", "ZZ", "XY", "YZ", "XZ")
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_CHUNK = 3 << 16  # bytes: whole base64 groups, and small enough to stay in the cache


class Dataset(NamedTuple):
    """An unstructured grid. The names of arrays are febem's own, never a user's."""

    points: Floats  # (n, 3)
    connectivity: Ints
    offsets: Ints  # (k,): where each cell's nodes end
    types: Ints  # (k,)
    point_data: dict[str, Any]
    cell_data: dict[str, Any]


def spatial(vectors: Floats, dtype: type = np.float64) -> Floats:
    """(n, 2) as (n, 3)."""
    padded: Floats = np.zeros((len(vectors), 3), dtype)
    padded[:, :2] = vectors
    return padded


def write_vtu(dataset: Dataset, file: BinaryIO) -> None:
    """Write a .vtu file whose active vectors are the first of its point data."""
    sections: dict[str, dict[str, Any]] = {
        "Points": {"points": dataset.points},
        "Cells": {"connectivity": dataset.connectivity, "offsets": dataset.offsets, "types": dataset.types},
        "PointData": dataset.point_data,
        "CellData": dataset.cell_data,
    }
    file.write(
        '<?xml version="1.0"?>\n'
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        "<UnstructuredGrid>\n"
        f'<Piece NumberOfPoints="{len(dataset.points)}" NumberOfCells="{len(dataset.types)}">\n'.encode()
    )
    for section, arrays in sections.items():
        active = f' Vectors="{next(iter(arrays))}"' if section == "PointData" else ""
        file.write(f"<{section}{active}>\n".encode())
        for name, values in arrays.items():
            _write_array(name, values, file)
        file.write(f"</{section}>\n".encode())
    file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _write_array(name: str, values: Any, file: BinaryIO) -> None:
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    shape = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    if values.shape[1:] == (6,):
        shape += "".join(f' ComponentName{i}="{label}"' for i, label in enumerate(TENSOR_COMPONENTS))
    kind = f"{_KINDS[values.dtype.kind]}{8 * values.itemsize}"
    file.write(f'<DataArray type="{kind}" Name="{name}"{shape} format="binary">'.encode())
    content = values.reshape(-1).view(np.uint8).data
    # With the first byte of data, the 8-byte length fills three base64 groups.
    file.write(base64.b64encode(len(content).to_bytes(8, "little") + bytes(content[:1])))
    for start in range(1, len(content), _CHUNK):
        file.write(base64.b64encode(content[start : start + _CHUNK]))
    file.write(b"</DataArray>\n")


def collection(files: Sequence[str]) -> bytes:
    """A .pvd file that plays `files` at times 1, 2, ..."""
    rows = "".join(f'<DataSet timestep="{i}" part="0" file="{name}"/>\n' for i, name in enumerate(files, 1))
    return (
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0" byte_order="LittleEndian">\n'
        f"<Collection>\n{rows}</Collection>\n</VTKFile>\n"
    ).encode()


def as_pyvista(dataset: Dataset) -> Any:
    """The same as a pyvista.UnstructuredGrid, on copies of the arrays."""
    import pyvista

    sizes = np.diff(dataset.offsets, prepend=0)
    cells = np.insert(dataset.connectivity, dataset.offsets - sizes, sizes)
    grid = pyvista.UnstructuredGrid(cells, dataset.types, dataset.points)
    for target, arrays in ((grid.point_data, dataset.point_data), (grid.cell_data, dataset.cell_data)):
        for name, values in arrays.items():
            target.set_array(values, name, deep_copy=True)
    grid.point_data.active_vectors_name = next(iter(dataset.point_data))
    for component, label in enumerate(TENSOR_COMPONENTS):
        grid.GetPointData().GetArray("stress").SetComponentName(component, label)
    return grid
