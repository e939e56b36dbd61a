"""The internal length of each material: stated, or chosen from the size of what is dug or loaded."""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Ints
from febem.elements.solid import cell_areas
from febem.geometry.outline import outline_points
from febem.mesh import Grid, chains, free_sides, parts
from febem.mesh.boundaries import boundary_sides
from febem.mesh.symmetry import Symmetry
from febem.model import Description
from febem.staging.far_field import far_field_sides
from febem.staging.regions import region_cells
from febem.staging.restraints import symmetry_sides
from febem.staging.snapshot import Snapshot

FRACTION = 0.02  # of that size


def with_internal_lengths(model: Description, grid: Grid) -> Description:
    """The model with every length stated. It is 0 in materials that have no use for one."""
    lengths = {
        name: material.internal_length if material.is_regularised and not model.solver.elastic else 0.0
        for name, material in model.materials.items()
    }
    size = problem_size(model, grid) if None in lengths.values() else 0.0
    default = FRACTION * (min(size, _dug_diameter(model, grid)) if model.is_axisymmetric else size)
    return with_lengths(model, {name: default if each is None else each for name, each in lengths.items()})


def with_lengths(model: Description, lengths: dict[str, float]) -> Description:
    """The model with these lengths, by material."""
    materials = {
        name: material.model_copy(update={"internal_length": lengths.get(name, material.internal_length)})
        for name, material in model.materials.items()
    }
    return model.model_copy(update={"materials": materials})


def with_lengths_of(model: Description, last: Snapshot) -> Description:
    """The model with the law that a stored run began with. The first release had no internal length."""
    stored = last.internal_lengths
    kept = {
        name: stored.get(name, 0.0)
        for number, (name, material) in enumerate(model.materials.items())
        if material.internal_length is None and (not stored or stored.get(name) or number in last.material)
    }
    return with_lengths(model, kept)


def problem_size(model: Description, grid: Grid) -> float:
    """The equivalent diameter of the largest opening; else a loaded edge's width; else a slope's height."""
    symmetry = Symmetry(grid, symmetry_sides(model, grid), np.empty(0, np.int32))
    if area := max(_shape_area(model), _dug_area(model, grid, symmetry)):
        return math.sqrt(4 * area / math.pi)
    everywhere = np.ones(len(grid.cells), bool)
    held = [
        boundary_sides(grid, name, everywhere, f"restraints.{number}.on")
        for number, restraint in enumerate(model.restraints)
        for name in restraint.boundaries
    ]
    bare = np.setdiff1d(free_sides(grid), np.concatenate([far_field_sides(model, grid), *held]))
    if area := max((_hole_area(grid, *found, symmetry) for found in chains(grid, bare)), default=0.0):
        return math.sqrt(4 * area / math.pi)
    sizes = [float(np.ptp(symmetry.whole_wall(free_sides(grid)), axis=0).min())]
    for number, stage in enumerate(model.schedule):
        sizes += [load.x[1] - load.x[0] for load in stage.surcharges.values() if load.x]
        for key in ("pressures", "displacements"):
            for name in getattr(stage, key):
                if key == "pressures" and model.is_surface(name) and name not in grid.lines:
                    continue
                if len(sides := boundary_sides(grid, name, everywhere, f"stages.{number}.{key}")):
                    sizes.append(float(np.hypot(*np.ptp(symmetry.whole_wall(sides), axis=0))))
    height = float(np.ptp(grid.points[grid.side_nodes(bare), 1])) if len(bare) else 0.0
    return min(sizes + [height] * (height > 0.01 * min(sizes)))


def _dug_diameter(model: Description, grid: Grid) -> float:
    """Across the axis: a shaft's size does not grow with its depth."""
    none = np.empty(0, np.int32)
    cells = [grid.regions.get(name, none) for stage in model.schedule for name in stage.excavate]
    nodes = np.concatenate([[-1], *(grid.cells[each].ravel() for each in cells)])
    return _rounded(2 * grid.points[nodes[nodes >= 0], 0].max(initial=0)) or math.inf


def _shape_area(model: Description) -> float:
    """That of the largest group of openings that touch."""
    if not model.openings:
        return 0.0
    import shapely

    outlines = [shapely.Polygon(outline_points(each, 360)) for each in model.openings.values()]
    slack = 1e-6 * math.sqrt(max(each.area for each in outlines))
    joined = shapely.union_all([each.buffer(slack, join_style="mitre") for each in outlines])
    return float(max(each.area for each in shapely.get_parts(joined)))


def _dug_area(model: Description, grid: Grid, symmetry: Symmetry) -> float:
    """The same for dug regions that are no openings, with their mirror images."""
    dug = np.zeros(len(grid.cells), bool)
    for number, stage in enumerate(model.schedule):
        for name in {*stage.excavate, *stage.fill} - set(model.openings):
            dug[
                region_cells(grid, name, f"stages.{number}.{'fill' if name in stage.fill else 'excavate'}")
            ] = True
    if not dug.any():
        return 0.0
    labels, count = parts(grid, dug)
    areas = np.bincount(labels[dug], cell_areas(grid, np.flatnonzero(dug)), count)
    nodes = grid.cells[labels == areas.argmax()]
    return _rounded(
        areas.max() * 2 ** len({mirror.axis for mirror in symmetry.mirrors_at(nodes[nodes >= 0])})
    )


def _hole_area(grid: Grid, chain: Ints, closed: bool, symmetry: Symmetry) -> float:
    """That of a hole that was never meshed, if the chain or its mirror images run clockwise round one."""
    nodes, mirrors = grid.side_nodes(chain), symmetry.closing_mirrors(chain, closed)
    if mirrors is None:
        return 0.0
    center = grid.points[nodes[0, 0]].copy()
    for mirror in mirrors:
        center[mirror.axis] = mirror.place
    start, end, middle = (grid.points[nodes] - center).view(complex)[..., 0].T
    area = -((start.conj() * end).imag / 2 + 2 / 3 * ((middle - start).conj() * (end - start)).imag).sum()
    return _rounded(max(area, 0.0) * 2 ** len(mirrors))


def _rounded(area: float) -> float:
    """Cells follow a curve only roughly, but three digits are the same on any fair mesh."""
    return float(f"{area:.2e}")
