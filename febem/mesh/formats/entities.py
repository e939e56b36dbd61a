"""Gmsh's elements and physical groups, whether they come from a file or from its library."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.raw import RawMesh, by_name_and_number, positions, unusable_cells

# Gmsh's element type: its dimension and number of nodes.
_USABLE = {15: (0, 1), 1: (1, 2), 8: (1, 3), 2: (2, 3), 3: (2, 4), 9: (2, 6), 16: (2, 8), 10: (2, 9)}
_SOLIDS = {4: "tetrahedral", 5: "hexahedral", 6: "prism", 7: "pyramid"}
_SOLIDS |= {
    kind: _SOLIDS[linear] for kind, linear in {11: 4, 12: 5, 13: 6, 14: 7, 17: 5, 18: 6, 19: 7}.items()
}


class EntityBlock(NamedTuple):
    """Elements of one type that are in the same physical groups."""

    kind: int
    numbers: Ints
    nodes: Ints  # tags, (elements, nodes of each)
    groups: Iterable[int]


def node_count(kind: int, source: str) -> int:
    """The nodes of an element type; an error if febem cannot use it."""
    if kind not in _USABLE:
        raise unusable_cells(source, _SOLIDS.get(kind, f"high-order (Gmsh type {kind})"), kind in _SOLIDS)
    return _USABLE[kind][1]


def from_blocks(
    source: str, tags: Ints, points: Floats, blocks: list[EntityBlock], names: Mapping[tuple[int, int], str]
) -> RawMesh:
    """`names` go by dimension and group number. A negative number is the same group, reversed."""
    blocks = [block for block in blocks if _USABLE[block.kind][0] and len(block.numbers)]
    empty: Ints = np.empty(0, np.int64)
    nodes = positions(tags, np.concatenate([empty, *(block.nodes.ravel() for block in blocks)]), source)
    cells, numbers, count, start = [], [empty], 0, 0
    members: dict[int, dict[int, list[Ints]]] = {1: defaultdict(list), 2: defaultdict(list)}
    for block in blocks:
        dimension = _USABLE[block.kind][0]
        rows = nodes[start : start + block.nodes.size].reshape(block.nodes.shape)
        start += rows.size
        for group in {abs(int(group)) for group in block.groups} - {0}:
            members[dimension][group].append(
                np.arange(count, count + len(rows)) if dimension == 2 else rows[:, [0, 1, -1]]
            )
        if dimension == 2:
            cells.append(rows)
            numbers.append(block.numbers)
            count += len(rows)
    for dimension, group in names:
        if dimension == 2 and group:
            members[2][abs(group)].append(empty)  # so that a surface with no elements is noticed
    lines, regions = (
        by_name_and_number(
            {group: np.concatenate(pieces) for group, pieces in members[dimension].items()},
            {abs(group): name for (of, group), name in names.items() if of == dimension},
        )
        for dimension in (1, 2)
    )
    return RawMesh(
        source, points, cells, regions, lines, np.concatenate(numbers), is_file=True, lines_bound_cells=True
    )
