"""Grids and snapshots as .npz files of named arrays.

What is not an array, users' names included, stands as JSON in the byte array "header". The arrays of a
list or dictionary are named by position, as in "faults.0.slip".
"""

from __future__ import annotations

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from febem.elements.boundary_region import BoundaryState
from febem.errors import ModelError
from febem.mesh.grid import Grid
from febem.results.lines import LINE_KINDS
from febem.seepage.pore_water import WaterState
from febem.staging.snapshot import Datum, SafetySearch, Snapshot, Walls

_GRID_ARRAYS = ("points", "cells", "twins", "origins")
_FIGURES = ("dict[str, float]", "dict[str, list[float]]")
# By their annotations. One that an older folder lacks takes its default.
_SCALARS = [each.name for each in fields(Snapshot) if each.type in ("str", "bool", "int", "float", *_FIGURES)]
_ARRAYS = [each.name for each in fields(Snapshot) if each.type in ("Floats", "Ints", "Bools")]


def write_grid(grid: Grid, file: BinaryIO) -> None:
    """Store a grid."""
    arrays = {name: getattr(grid, name) for name in _GRID_ARRAYS}
    for kind, sets in (("regions", grid.regions), ("lines", grid.lines)):
        arrays |= {f"{kind}.{number}": members for number, members in enumerate(sets.values())}
    _save(file, {"regions": list(grid.regions), "lines": list(grid.lines)}, arrays)


def read_grid(path: Path) -> Grid:
    """What `write_grid` stored."""
    with _opened(path) as (header, arrays):
        points, cells, twins, origins = (arrays[name] for name in _GRID_ARRAYS)
        regions, lines = (_by_name(arrays, kind, header[kind]) for kind in ("regions", "lines"))
        return Grid(points, cells, twins, origins, regions, lines)


def write_snapshot(snapshot: Snapshot, file: BinaryIO, **more: Any) -> None:
    """Store a snapshot, and `more` arrays with it."""
    header = {name: getattr(snapshot, name) for name in _SCALARS}
    header |= {"boundary_regions": len(snapshot.boundary_regions), "restart": list(snapshot.restart)}
    parts: dict[str, Any] = {"datum": snapshot.datum, "walls": snapshot.walls}
    if snapshot.water:
        parts["water"] = snapshot.water
    parts |= {f"boundary_regions.{number}": state for number, state in enumerate(snapshot.boundary_regions)}
    for kind in LINE_KINDS.values():
        states = snapshot.lines.get(kind.key, {})
        header[kind.key] = list(states)
        parts |= {f"{kind.key}.{number}": state for number, state in enumerate(states.values())}
    arrays = {name: getattr(snapshot, name) for name in _ARRAYS}
    arrays |= {f"restart.{number}": values for number, values in enumerate(snapshot.restart.values())}
    arrays |= {
        f"{at}.{name}": values
        for at, part in parts.items()
        for name, values in part._asdict().items()
        if values is not None
    }
    _save(file, header, arrays | more)


def read_snapshot(path: Path) -> Snapshot:
    """What `write_snapshot` stored."""
    with _opened(path) as (header, arrays):

        def part(kind: Any, at: str) -> Any:
            return kind(
                **{name: arrays[f"{at}.{name}"][()] for name in kind._fields if f"{at}.{name}" in arrays}
            )

        values = {name: header[name] for name in _SCALARS if name in header}
        values |= {name: arrays[name] for name in _ARRAYS if name in arrays}
        values["lines"] = {
            kind.key: {
                name: part(kind.state, f"{kind.key}.{number}")
                for number, name in enumerate(header.get(kind.key, ()))
            }
            for kind in LINE_KINDS.values()
        }
        regions = range(header["boundary_regions"])
        return Snapshot(
            **values,
            datum=part(Datum, "datum"),
            walls=part(Walls, "walls"),
            boundary_regions=tuple(part(BoundaryState, f"boundary_regions.{number}") for number in regions),
            water=part(WaterState, "water") if "water.table" in arrays else None,
            restart=_by_name(arrays, "restart", header["restart"]),
        )


def write_safety(search: SafetySearch, file: BinaryIO) -> None:
    """Store the arrays of a search; its figures are in the summary."""
    write_snapshot(search.snapshot, file, mechanism=search.mechanism, curve=search.curve)


def read_safety(path: Path, facts: dict[str, Any]) -> SafetySearch:
    """What `write_safety` stored."""
    stands, fails = facts["bracket"]
    with _opened(path) as (_, arrays):
        curve, mechanism = arrays["curve"], arrays["mechanism"]
    return SafetySearch(stands, fails, facts["criterion"], curve, mechanism, read_snapshot(path))


def _by_name(arrays: Any, kind: str, names: list[str]) -> dict[str, Any]:
    return {name: arrays[f"{kind}.{number}"] for number, name in enumerate(names)}


def _save(file: BinaryIO, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    arrays = {
        "header": np.frombuffer(
            json.dumps(header, allow_nan=False, default=np.generic.item).encode(), np.uint8
        ),
        **arrays,
    }
    # Unlike np.savez in some of NumPy's releases, this closes the archive when the disk fills.
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[dict[str, Any], Any]]:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            yield json.loads(arrays["header"].tobytes()), arrays
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"{path}: cannot be read ({reason}). Copy it again, or rerun the model.") from None
