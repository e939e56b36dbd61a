"""The deep circular tunnel that stands for an opening, and what that leaves out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from febem.elements.solid import cell_areas
from febem.errors import ModelError
from febem.mesh import Grid, parts
from febem.mesh.boundaries import facing
from febem.mesh.symmetry import Symmetry
from febem.model import Description, Material
from febem.staging.in_situ import InSituStress
from febem.staging.internal_length import with_internal_lengths
from febem.staging.regions import cell_materials, region_cells
from febem.staging.restraints import symmetry_sides

_ROUND, _EQUAL = 0.02, 0.02  # departures from a circle and from equal stresses that go unremarked
_SHALLOW = 6  # radii from the centre to the surface


class EquivalentCircle(NamedTuple):
    """`stress` acts across the tunnel and `axial_stress` along it. Both are effective."""

    radius: float
    rock: Material
    stress: float
    axial_stress: float
    simplifications: tuple[str, ...] = ()


def equivalent_circle(model: Description, grid: Grid, regions: Sequence[str], path: str) -> EquivalentCircle:
    """That of the regions, with whatever touches them and is dug in the same stage."""
    own = np.unique(np.concatenate([region_cells(grid, name, path) for name in regions]))
    together, earlier = np.zeros((2, len(grid.cells)), bool)
    together[own] = True
    for stage in model.schedule:
        is_own = bool(set(stage.excavate) & set(regions))
        for name in stage.excavate:
            (together if is_own else earlier)[region_cells(grid, name, path)] = True
        if is_own:
            break
    labels, _ = parts(grid, together)
    cells = np.flatnonzero(np.isin(labels, labels[own]))
    wall = facing(grid, cells)
    wall = wall[~together[grid.cell_of(wall)]]
    if not len(wall):
        raise ModelError(f'{path}: "{regions[0]}" has no rock round it.')

    symmetry, nodes = Symmetry(grid, symmetry_sides(model, grid), wall[:0]), grid.cells[cells]
    mirrors = {mirror.axis: mirror.place for mirror in symmetry.mirrors_at(nodes[nodes >= 0])}
    areas = cell_areas(grid, cells)
    radius = float(f"{math.sqrt(areas.sum() * 2 ** len(mirrors) / math.pi):.4g}")
    center = np.average(grid.centers[cells], axis=0, weights=areas)
    center[list(mirrors)] = list(mirrors.values())

    ends, around = grid.points[grid.side_nodes(wall)], grid.cell_of(wall)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    materials, in_situ = cell_materials(model, grid)[around], InSituStress(model, grid)
    name = list(model.materials)[np.bincount(materials, lengths).argmax()]
    rock = with_internal_lengths(model, grid).materials[name]
    in_cells = in_situ.in_cells()[cells, :3].mean(axis=1)
    xx, yy, zz, xy = (float(f"{each:.6g}") for each in np.average(in_cells, axis=0, weights=areas))
    stress, deviator = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    if stress <= 0:
        raise ModelError(
            f"{path}: it needs a compressive in-situ stress. Give in_situ by its values or by k."
        )

    surface = in_situ.terrain.stated
    found = {
        f"The shape is taken as a circle of the same area, of radius {radius:g}.": (
            np.abs(np.linalg.norm(ends - center, axis=2) / radius - 1).max() > _ROUND
        ),
        f"Unequal stresses of {stress + deviator:.4g} and {stress - deviator:.4g} are taken as their mean.": (
            deviator > _EQUAL * stress
        ),
        "Joints are left out.": bool(rock.joint_sets or model.joint_networks),
        "Faults are left out.": bool(model.faults),
        f'All the ground is taken as "{name}".': len(np.unique(cell_materials(model, grid)[~together])) > 1,
        "The stress is effective, and seepage is left out.": model.water is not None,
        "The ground surface is left out, though it is near.": bool(
            surface and surface.at(center[0]) - center[1] < _SHALLOW * radius
        ),
        "What was dug earlier is left out.": bool(earlier.any()),
    }
    rock = rock.replace(joint_sets=(), unit_weight=0.0, k=None, locked_in=None, permeability=None)
    if model.solver.elastic:
        rock = rock.replace(strength=None, residual=None)
    return EquivalentCircle(
        radius, rock, stress, zz, tuple(text for text, applies in found.items() if applies)
    )
