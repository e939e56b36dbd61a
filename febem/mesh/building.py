"""From a raw mesh to a grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import in_parallel
from febem.errors import warn
from febem.mesh import kernels
from febem.mesh.cleaning import cell_table, coordinates, in_plane, indices, region_cells
from febem.mesh.contacts import check_contacts
from febem.mesh.grid import ABSENT, SIDES, Grid
from febem.mesh.raw import RawMesh
from febem.mesh.topology import free_sides, side_places
from febem.mesh.tracing import sides_among
from febem.mesh.winding import as_complex, place_text, winding_numbers


class _Links(NamedTuple):
    first: Ints
    after: Ints
    twins: Ints
    roles: Ints


def build_grid(
    points: Floats,
    cells: Sequence[Ints],
    regions: Mapping[str, Any] | None = None,
    lines: Mapping[str, Any] | None = None,
    source: str = "mesh",
) -> Grid:
    """A checked grid from blocks of cells in Gmsh's order. If nothing needs repair, all numbers are kept.

    Regions count cells through the blocks. A line is rows of 2 or 3 nodes, or a flat list of nodes.
    """
    return to_grid(RawMesh(source, points, list(cells), dict(regions or {}), dict(lines or {})))


def to_grid(raw: RawMesh, scale: float | None = None) -> Grid:
    """Check, repair and raise to second order. Harmless repairs go to `raw.notes`, the rest to the log."""
    points = coordinates(raw)
    cells, blocks = cell_table(raw, len(points))
    points = in_plane(raw, points, cells)
    regions = region_cells(raw, len(cells))
    states = _orient(raw, points, cells)
    links, clashes = _link(cells, len(points))
    if clashes:
        kept, regions = _merge_repeats(raw, cells, regions)
        cells, states = cells[kept], states[kept]
        links, clashes = _link(cells, len(points))
    if clashes:
        raise raw.error(_overlap_text(raw, points, cells, links.twins))
    if turned := np.count_nonzero(states):
        raw.notes.append(f"{turned} of its {len(cells)} elements ran clockwise, and were turned.")
    for node in np.flatnonzero(links.roles == 3)[:1]:
        raise raw.error(
            f"the node at {place_text(points[node])} is the middle of a side of "
            f"{raw.element(np.argwhere(cells[:, 4:] == node)[0, 0])} but a corner of another (a hanging "
            "node). Elements must share whole sides, and list their corners first."
        )

    given_nodes, widths = len(points), {block.shape[1] for block in blocks}
    if min(widths) < 6:
        points = _with_middles(points, cells, links.twins)
        if max(widths) >= 6:
            _orient(raw, points, cells)
    grid = Grid(points, cells, links.twins, np.arange(len(points), dtype=np.int32), regions, {})
    for warning in check_contacts(raw, grid):
        warn(f"{raw.source}: {warning}")
    grid.lines.update(_line_sides(raw, grid, links, given_nodes))
    if not links.roles.all():
        grid = _without_unused(raw, grid, links.roles, blocks)
    return replace(grid, points=grid.points * scale) if scale else grid


def _orient(raw: RawMesh, points: Floats, cells: Ints) -> Ints:
    states = np.empty(len(cells), np.int8)
    in_parallel(kernels.orient, len(cells), points, cells, states, grain=16384)
    if states.max() <= kernels.TURNED:
        return states
    bad = np.flatnonzero(states > kernels.TURNED)
    corners = [node for node in cells[bad[0], :4].tolist() if node >= 0]
    if len(set(corners)) < len(corners):
        fault = "is degenerate: it repeats a node. Write a collapsed quadrilateral as a triangle."
    elif states[bad[0]] == kernels.FLAT:
        fault = "is degenerate: it has no area, or a side of no length. Mesh again there."
    else:
        fault = (
            "is inverted or folded: its Jacobian changes sign. Check the order of its nodes (corners round "
            "the element, then middles), or use smaller elements where the boundary curves."
        )
    others = f" {len(bad)} elements are faulty in all." if len(bad) > 1 else ""
    raise raw.error(f"{raw.element(bad[0])}, at {place_text(points[corners].mean(axis=0))}, {fault}{others}")


def _link(cells: Ints, nodes: int) -> tuple[_Links, int]:
    after, twins = np.empty(SIDES * len(cells), np.int32), np.empty(SIDES * len(cells), np.int32)
    links = _Links(np.full(nodes, -1, np.int32), after, twins, np.zeros(nodes, np.int8))
    return links, kernels.link(cells, *links)


def _merge_repeats(raw: RawMesh, cells: Ints, regions: dict[str, Ints]) -> tuple[Ints, dict[str, Ints]]:
    _, firsts, group = np.unique(np.sort(cells, axis=1), axis=0, return_index=True, return_inverse=True)
    kept = np.sort(firsts)
    if len(kept) < len(cells):
        raw.notes.append(
            f"{len(cells) - len(kept)} elements were repeats, as when a surface is in two groups. "
            "Each now counts once, and belongs to both."
        )
    raw.numbers = kept if raw.numbers is None else raw.numbers[kept]
    renumbered = kept.searchsorted(firsts)[group.ravel()].astype(np.int32)
    return kept, {name: np.unique(renumbered[members]) for name, members in regions.items()}


def _overlap_text(raw: RawMesh, points: Floats, cells: Ints, twins: Ints) -> str:
    grid = Grid(points, cells, twins, np.empty(0, np.int32), {}, {})
    sides = np.flatnonzero(twins != ABSENT)
    keys = grid.side_nodes(sides)[:, :2] @ np.array([len(points), 1])
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    is_clash, owners = counts[group] > 1, grid.cell_of(sides)
    # An inverted cell clashes on all its sides, and each neighbour on one.
    cell = int(np.bincount(owners[is_clash]).argmax())
    key = keys[is_clash & (owners == cell)][0]
    other = owners[(keys == key) & (owners != cell)][0]
    return (
        f"{raw.element(cell)}, at {place_text(grid.centers[cell])}, is inverted or overlaps "
        f"{raw.element(other)}: both lie on one side of the edge that they share. Look for a misplaced "
        "node, or for a surface that was not cut out of the one around it."
    )


def _with_middles(points: Floats, cells: Ints, twins: Ints) -> Floats:
    grown = np.empty((len(points) + 4 * len(cells), 2))
    grown[: len(points)] = points
    return grown[: kernels.add_middles(cells, twins, grown, len(points))]


def _line_sides(raw: RawMesh, grid: Grid, links: _Links, given_nodes: int) -> dict[str, Ints]:
    lines: dict[str, Ints] = {}
    dropped: list[Any] = []
    for name, given in raw.lines.items():
        rows = indices(raw, given, f'line "{name}"', "node", given_nodes)
        if rows.ndim == 1 or not rows.size:
            sides = sides_among(grid, rows.ravel(), given_nodes)
            if len(sides):
                lines[name] = sides
            elif not raw.is_file:
                raise raw.error(f'the nodes of "{name}" mark no line. Give the ends of its sides, as rows.')
            continue
        if rows.ndim != 2 or rows.shape[1] not in (2, 3):
            raise raw.error(f'line "{name}" must be rows of 2 or 3 nodes, not of shape {rows.shape}.')
        sides = np.full(len(rows), -1, np.int32)
        kernels.find_sides(grid.cells, *links[:3], np.array(rows, dtype=np.int32, order="C"), sides)
        if sides.min() >= 0:
            _, firsts = np.unique(np.maximum(sides, grid.twins[sides]), return_index=True)
            lines[name] = sides[np.sort(firsts)]
        elif not any(given is other for other in dropped):  # its number repeats its name
            dropped.append(given)
            _report_stray_line(raw, grid, name, as_complex(grid.points)[rows[sides < 0, :2]].mean(axis=1))
    return lines


def _report_stray_line(raw: RawMesh, grid: Grid, name: str, strays: np.ndarray) -> None:
    text = f'line "{name}" does not follow the sides of elements at {place_text(strays[0])}.'
    if not raw.is_file:
        raise raw.error(f"{text} Each row starts with the two ends of one side.")
    if raw.lines_bound_cells and not winding_numbers(side_places(grid, free_sides(grid)), strays).any():
        raise raw.error(
            f'line "{name}" has no elements beside it at {place_text(strays[0])}: a surface is missing. Gmsh '
            "saves only grouped elements, so add a Physical Surface for each; or remove the line's group."
        )
    warn(f"{raw.source}: {text} It is left out. In Gmsh, embed it with Curve In Surface.")


def _without_unused(raw: RawMesh, grid: Grid, roles: Ints, blocks: list[Ints]) -> Grid:
    is_used = np.ones(len(grid.points), bool)
    is_used[: len(roles)] = roles
    used = np.flatnonzero(is_used)
    renumbered = np.full(len(is_used) + 1, -1, np.int32)
    renumbered[used] = origins = np.arange(len(used), dtype=np.int32)
    for block in blocks:
        is_used[block[:, 8:]] = True  # the centres of 9-node cells go without saying
    if unused := np.count_nonzero(~is_used):
        raw.notes.append(f"{unused} of its nodes belonged to no element, and were dropped.")
    return replace(grid, points=grid.points.take(used, axis=0), cells=renumbered[grid.cells], origins=origins)
