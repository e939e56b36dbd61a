"""Model files in and out, and the copy of a model that is kept with its results."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from febem.errors import ModelError
from febem.model.description import Description
from febem.model.drawn_points import DrawnPoints
from febem.model.limits import MOST_BYTES
from febem.model.mesh_source import Mesh
from febem.model.reading.text import decode, read_bytes
from febem.model.reading.toml_syntax import parse_toml
from febem.model.table import Table

IN_MEMORY = "(a mesh in memory)"
_KINDS = (
    "shape",
    "model",
    "kind",
    "self_weight",
)  # they choose the table's class, so a default is written too


def read_model_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file, not yet validated."""
    path = Path(path)
    if path.suffix.lower() in (".geo", ".msh", ".inp", ".vtu", ".dxf"):
        raise ModelError(f"{path}: this is a mesh or a drawing. Give the TOML model file that names it.")
    with suppress(OSError, ValueError):  # reading it will say what is wrong
        if path.stat().st_size > MOST_BYTES:
            raise ModelError(
                f"{path}: it is over the limit of {MOST_BYTES / 1e6:g} MB for a model file. Give a scan as "
                "a DXF file."
            )
    values = parse_toml(decode(read_bytes(path), str(path)), str(path))
    if not values:
        raise ModelError(
            f"{path}: the file is empty. A model needs materials, ground and openings or a mesh."
        )
    return values


def write_model_file(description: Description, path: str | os.PathLike[str]) -> None:
    """Write TOML that reads back as the same model. Files are named relative to it."""
    import tomli_w

    path = Path(path)
    if description.mesh.is_given and description.mesh.file is None:
        raise ModelError(
            f"{path}: a model file cannot hold a mesh in memory. Save the mesh (meshio.write), "
            "and give Mesh(file=...)."
        )
    folder = path.parent.resolve()

    def written(value: Any) -> Any:
        if isinstance(value, DrawnPoints):
            return _plain(value.source or tuple(value), written)
        if not isinstance(value, Path):
            return value
        try:
            name = Path(os.path.relpath(value.parent.resolve() / value.name, folder)).as_posix()
        except ValueError:  # on another drive
            return value.as_posix()
        return f"./{name}" if name.startswith("~") else name

    try:
        content = tomli_w.dumps(_plain(description, written)).encode()
    except (TypeError, UnicodeError) as error:
        raise ModelError(f"{path}: the model cannot be written as TOML: {error}.") from None
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{path.name}.{os.getpid()}.partial"
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def as_json(description: Description) -> dict[str, Any]:
    """Strict JSON for `Description.from_dict`. Infinity is "inf"; a mesh in memory leaves a placeholder."""

    def written(value: Any) -> Any:
        if isinstance(value, DrawnPoints):
            return [list(point) for point in value]
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    return dict(_plain(description, written))


def _is_default(value: Any, default: Any) -> bool:
    return not (isinstance(value, Mesh) and value.is_given) and bool(value == default)


def _plain(value: Any, written: Callable[[Any], Any]) -> Any:
    """Dictionaries and lists, without the keys that have their defaults."""
    if isinstance(value, Mesh) and value.is_given and value.file is None:
        return {"data": IN_MEMORY} | ({"scale": value.scale} if value.scale else {})
    if isinstance(value, Table):
        fields = type(value).model_fields
        return {
            key: _plain(item, written)
            for key, item in sorted(value, key=lambda pair: pair[0] not in _KINDS)
            if key in _KINDS or not _is_default(item, fields[key].get_default(call_default_factory=True))
        }
    if isinstance(value, Mapping):
        return {str(key): _plain(item, written) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range) and not isinstance(value, DrawnPoints):
        return [_plain(item, written) for item in value]
    return written(value)
