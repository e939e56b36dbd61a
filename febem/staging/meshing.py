"""From a description to the grid that is solved: read or generated, and split along the faults."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from febem.arrays import Ints
from febem.elements.solid import cell_areas
from febem.errors import ModelError, suggestion
from febem.mesh import Grid, chains, oriented, read_grid, sides_along, split
from febem.mesh.places import side_place
from febem.model import Description, Opening
from febem.staging.far_field import far_field_sides
from febem.staging.restraints import symmetry_sides
from febem.staging.seams import SEAMS, seam_sides


def make_grid(model: Description, enlargement: float = 1.0) -> Grid:
    """`enlargement` multiplies the default reach of a generated mesh."""
    if model.mesh.is_given:
        grid = _with_shapes(model, read_grid(model.mesh))
    else:
        from febem.mesh.generation import generate_grid

        grid = generate_grid(model, enlargement)
    return split_along_faults(model, grid)


def split_along_faults(model: Description, grid: Grid) -> Grid:
    """With the two faces of each fault given nodes of their own."""
    if not model.discontinuities:
        return grid
    sides = np.concatenate(list(fault_sides(model, grid).values()))
    if len(seams := seam_sides(model, grid, sides)):
        grid, sides = replace(grid, lines=grid.lines | {SEAMS: seams}), np.append(sides, seams)
    return split(grid, sides, np.unique(grid.side_nodes(far_field_sides(model, grid))))


def fault_sides(model: Description, grid: Grid) -> dict[str, Ints]:
    """Each fault's sides, in order along it; then each network's, joint after joint."""
    faults: dict[str, Ints] = {}
    mirrored = symmetry_sides(model, grid) if model.discontinuities else np.empty(0, np.int32)
    for name, fault in model.faults.items():
        line = fault.on or (f"faults.{name}" if model.mesh.is_given else name)
        if line not in grid.lines:
            raise ModelError(f'faults.{name}.on: unknown line group "{line}". {suggestion(line, grid.lines)}')
        sides = grid.lines[line]
        if len(sides) == 0:
            raise ModelError(f"faults.{name}: it lies wholly outside the mesh. Check where it is.")
        is_outside = (grid.twins[sides] < 0) & ~np.isin(sides, mirrored)
        outside, sides = sides[is_outside], sides[~is_outside]
        if len(outside) and (model.mesh.is_given or not len(sides)):
            raise ModelError(
                f"faults.{name}: near {side_place(grid, outside[0])} it has rock on one side only. A fault "
                "lies inside a mesh that is joined across it, which febem splits, or on a line of symmetry."
            )
        for other, taken in faults.items():
            shared = np.intersect1d(sides, np.concatenate([taken, grid.twins[taken]]))
            if len(shared):
                raise ModelError(
                    f'faults.{name}: near {side_place(grid, shared[0])} it runs along "{other}". Shorten one.'
                )
        faults[name] = np.concatenate([chain for chain, _ in chains(grid, oriented(grid, sides))])
    for name in model.joint_networks:
        sides = grid.lines[f"networks.{name}"]
        faults[name] = sides[(grid.twins[sides] >= 0) | np.isin(sides, mirrored)]
    return faults


def _with_shapes(model: Description, grid: Grid) -> Grid:
    """Find on the user's mesh the openings and faults that are given by their geometry."""
    regions, lines = dict(grid.regions), dict(grid.lines)
    for name, opening in model.openings.items():
        if name not in regions:
            regions[name] = _cells_inside(grid, name, opening)
    for name, fault in model.faults.items():
        if fault.points is not None:
            try:
                lines[f"faults.{name}"] = sides_along(grid, np.array(fault.points))
            except ModelError as error:
                raise ModelError(f"faults.{name}.points: {error}") from None
    return replace(grid, regions=regions, lines=lines) if model.openings or model.faults else grid


def _cells_inside(grid: Grid, name: str, opening: Opening) -> Ints:
    import shapely

    from febem.geometry.outline import outline_points

    outline = shapely.Polygon(outline_points(opening, 2000))
    cells = np.flatnonzero(shapely.contains_xy(outline, *grid.centers.T)).astype(np.int32)
    corners = grid.points[np.unique(grid.cells[cells, :4][grid.cells[cells, :4] >= 0])]
    slack = 0.01 * outline.area**0.5
    meshed = shapely.MultiPoint(grid.points).convex_hull.intersection(outline).area
    if (
        len(cells) == 0
        or not shapely.contains_xy(outline.buffer(slack), *corners.T).all()
        or abs(cell_areas(grid, cells).sum() - meshed) > 0.05 * meshed
    ):
        raise ModelError(
            f'openings.{name}: the mesh has no region "{name}", and its cells do not follow that outline. '
            f"Name the opening after its region, or let febem make the mesh. {suggestion(name, grid.regions)}"
        )
    return cells
