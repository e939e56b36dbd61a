"""Dotted paths into a description, such as "materials.rock.joint_sets.0.angle"."""

from __future__ import annotations

from typing import Any

from febem.errors import ModelError, suggestion
from febem.model.drawn_points import DrawnPoints
from febem.model.table import Table


def value_at(root: Any, path: str) -> Any:
    """What the path points to."""
    rest = path
    while rest:
        items = _items(_as_given(root), path)
        key, rest = _first_key(items, rest, path)
        root = items[key]
    return root


def with_value(root: Any, path: str, value: Any) -> Any:
    """A copy with one value changed. Tables along the path become plain, and need validating again."""

    def changed(node: Any, rest: str) -> Any:
        if not rest:
            return value
        node = _as_given(node)
        items = _items(node, path)
        key, rest = _first_key(items, rest, path)
        items[key] = changed(items[key], rest)
        return list(items.values()) if isinstance(node, tuple | list) else items

    return changed(root, path)


def _as_given(node: Any) -> Any:
    return node.source or node if isinstance(node, DrawnPoints) else node


def _items(node: Any, path: str) -> dict[str, Any]:
    if isinstance(node, Table | dict):
        return dict(node)
    if isinstance(node, tuple | list):
        return {str(position): item for position, item in enumerate(node)}
    raise ModelError(f'"{path}" is not in the model: it leads through {node!r}, which has no keys.')


def _first_key(items: dict[str, Any], rest: str, path: str) -> tuple[str, str]:
    # A name may itself hold dots, so the longest key that fits is taken.
    for key in sorted(items, key=len, reverse=True):
        if rest == key or rest.startswith(key + "."):
            return key, rest[len(key) + 1 :]
    missing = rest.split(".")[0]
    raise ModelError(f'"{path}" is not in the model: there is no "{missing}". {suggestion(missing, items)}')
