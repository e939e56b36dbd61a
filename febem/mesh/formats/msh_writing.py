"""A grid as a binary MSH 4.1 file, whose groups read back under the same names and numbers."""

from __future__ import annotations

import struct
from itertools import count

import numpy as np

from febem.arrays import Ints
from febem.errors import ModelError
from febem.mesh.formats.msh import QUOTES
from febem.mesh.grid import Grid

_LINE, _TRIANGLE, _QUAD = 8, 9, 16  # Gmsh's element types


def msh_bytes(grid: Grid, comment: str) -> bytes:
    """Faults are joined again, as a model splits its own. Cells of no region make the group "ground"."""
    points = grid.points[: grid.origins.max() + 1]
    grouped = np.zeros(len(grid.cells), bool)
    for cells in grid.regions.values():
        grouped[cells] = True
    rest = next(name for name in ("ground" + "_" * n for n in count()) if name not in grid.regions)
    regions, lines = _groups(grid.regions | {rest: np.flatnonzero(~grouped)}), _groups(grid.lines)

    # An entity is the elements of one type that are in the same groups.
    entities = [(1, _LINE, [tag], grid.side_nodes(sides)) for tag, (_, sides) in lines.items()]
    kinds, tags = grid.is_triangle.astype(np.int64), list[list[int]]([[], []])
    for tag, (_, cells) in regions.items():
        present, which = np.unique(kinds[cells], return_inverse=True)
        kinds[cells] = len(tags) + which
        tags += [[*tags[kind], tag] for kind in present]
    for kind in np.unique(kinds):
        nodes = grid.cells[kinds == kind]
        is_triangle = nodes[0, 3] < 0
        entities.append((2, _TRIANGLE if is_triangle else _QUAD, tags[kind], nodes[:, nodes[0] >= 0]))

    listed, elements, numbers, total = [], [], {1: count(1), 2: count(1)}, 0
    for dimension, element, groups, nodes in entities:
        number, own = next(numbers[dimension]), points[grid.origins[nodes.ravel()]]
        box = (*own.min(axis=0), 0, *own.max(axis=0), 0)
        listed.append(struct.pack(f"<i6dQ{len(groups)}iQ", number, *box, len(groups), *groups, 0))
        rows = np.column_stack([total + np.arange(len(nodes)), grid.origins[nodes]]) + 1
        elements += [struct.pack("<3iQ", dimension, number, element, len(rows)), rows.astype("<u8").tobytes()]
        total += len(rows)
    names = [
        f'{dimension} {tag} "{name.translate(QUOTES)}"'
        for dimension, found in ((1, lines), (2, regions))
        for tag, (name, _) in found.items()
        if name
    ]
    size = len(points)
    sections = {
        "MeshFormat": b"4.1 1 8\n" + struct.pack("<i", 1),
        "Comments": comment.encode(),
        "PhysicalNames": "\n".join([str(len(names)), *names]).encode(errors="replace"),
        "Entities": struct.pack("<4Q", 0, len(lines), len(entities) - len(lines), 0) + b"".join(listed),
        "Nodes": struct.pack("<4Q3iQ", 1, size, 1, size, 2, 1, 0, size)
        + np.arange(1, size + 1, dtype="<u8").tobytes()
        + np.column_stack([points, np.zeros(size)]).astype("<f8").tobytes(),
        "Elements": struct.pack("<4Q", len(entities), total, 1, total) + b"".join(elements),
    }
    return b"".join(
        f"${name}\n".encode() + body + f"\n$End{name}\n".encode() for name, body in sections.items()
    )


def named_groups(groups: dict[str, Ints]) -> dict[str, Ints]:
    """Each group once: by its name or, if it has none, by its number."""
    return {name or str(tag): members for tag, (name, members) in _groups(groups).items()}


def _groups(groups: dict[str, Ints]) -> dict[int, tuple[str, Ints]]:
    """Names and members by number. A name goes with the number that has the same members, if one has."""
    numbers = [
        name for name in groups if name.isdecimal() and str(int(name)) == name and 0 < int(name) < 2**31
    ]
    found = {int(name): ("", groups[name]) for name in numbers}
    for name, members in groups.items():
        if "\n" in name or "\r" in name:
            raise ModelError(f"A mesh file cannot hold the name {name!r}. Take its line break out.")
        if name not in numbers:
            same = (tag for tag, (known, own) in found.items() if not known and np.array_equal(own, members))
            found[next(same, None) or next(tag for tag in count(1) if tag not in found)] = (name, members)
    return {tag: group for tag, group in found.items() if len(group[1])}
