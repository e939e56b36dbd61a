"""Warnings about ground whose mesh leaves it unclear where the air is, or leaves out what matters."""

from __future__ import annotations

import numpy as np

from febem.elements.boundary_region import rim_sides
from febem.elements.solid import cell_areas
from febem.errors import warn
from febem.fem.sides import LOAD_POINTS, add_side_forces, frames
from febem.geometry.beds import Beds
from febem.geometry.outline import outline_points
from febem.mesh import outer_sides
from febem.mesh.places import side_place
from febem.model import DepthStress, Layer
from febem.staging.configuration import Configuration
from febem.staging.discrete_model import DiscreteModel
from febem.staging.far_field import LEVEL_TOLERANCE

_BEDROCK = 4  # times as stiff


def warn_of_ground(discrete: DiscreteModel, configs: list[Configuration]) -> None:
    """Log those that apply."""
    if isinstance(discrete.model.in_situ, DepthStress) and not discrete.model.has_far_field:
        _warn_of_propped_edges(discrete, configs)
    if discrete.model.ground.profile and discrete.model.has_far_field:
        _warn_of_unmeshed_slopes(discrete)
    if discrete.in_situ.settles and discrete.model.has_gravity:
        _warn_of_unsettled_regions(discrete)
    _warn_of_lost_zones(discrete)
    _warn_of_floating_bedrock(discrete)


def _warn_of_propped_edges(discrete: DiscreteModel, configs: list[Configuration]) -> None:
    grid, terrain = discrete.grid, discrete.in_situ.terrain
    held = [discrete.symmetry.sides, *(hold.sides for config in configs for hold in config.holds)]
    sides = np.intersect1d(terrain.edges, outer_sides(grid))
    sides = np.setdiff1d(sides, np.concatenate([terrain.bare, terrain.pressed, *held]))
    if not len(terrain.bare):
        # The level top of a block that is cut from deep ground is meant to bear its overburden.
        heights = grid.points[grid.side_nodes(terrain.top), 1]
        sides = terrain.top if len(heights) and np.ptp(heights) > LEVEL_TOLERANCE * grid.size else sides[:0]
        sides = np.setdiff1d(sides, np.concatenate([terrain.pressed, *held]))
    if len(sides):
        warn(
            f"The mesh's free edge near {side_place(grid, sides[len(sides) // 2])} counts as buried, so the "
            "in-situ stress keeps pressing on it. If it is open to the air, give it a pressure of 0, or "
            "check that the ground surface is at the top of the mesh."
        )


def _warn_of_unmeshed_slopes(discrete: DiscreteModel) -> None:
    grid, surface = discrete.grid, discrete.in_situ.terrain.stated
    assert surface
    x = grid.points[grid.side_nodes(discrete.in_situ.terrain.bare), 0]
    slopes, slack = surface.uneven_part[:, 0], 1e-6 * grid.size
    if len(slopes) and (not x.size or slopes[0] < x.min() - slack or slopes[-1] > x.max() + slack):
        warn(
            f"ground.profile: it is uneven from x = {slopes[0]:.10g} to {slopes[-1]:.10g}, and the mesh does "
            "not cover all of that. Slopes beyond the mesh have their weight, but neither their stiffness "
            "nor their sideways push. Extend the mesh over them, as febem's own mesh does by default."
        )


def _warn_of_unsettled_regions(discrete: DiscreteModel) -> None:
    grid = discrete.grid
    for name, region in zip(
        discrete.model.ground.boundary_element_regions, discrete.boundary_regions, strict=False
    ):
        rim, forces = rim_sides(grid, region.cells), np.zeros_like(grid.points)
        add_side_forces(
            grid, rim, discrete.in_situ.along(rim, frames(grid, rim, LOAD_POINTS).position), forces.ravel()
        )
        weight = discrete.unit_weights[region.material] * cell_areas(grid, region.cells).sum()
        if weight and (share := np.hypot(*forces.sum(axis=0) - [0, weight]) / weight) > 0.01:
            warn(
                f'ground.boundary_element_regions: the in-situ stress of "{name}" is out of balance by '
                f"{100 * share:.0f} % of its weight, which boundary elements cannot put right. Leave the "
                "ground under slopes and steep contacts to finite elements."
            )


def _warn_of_floating_bedrock(discrete: DiscreteModel) -> None:
    """The deepest layer is thick and stiff, but ends, and so lies on the ground's softer material."""
    model, surface = discrete.model, discrete.in_situ.terrain.stated
    beds, names = Beds.stated(model), list(model.materials)
    if surface is None or len(beds.contacts) < 2 or names[beds.materials[0]] != model.ground.material:
        return
    (bottom, top), (soft, stiff) = beds.contacts[:2], (names[number] for number in beds.materials[:2])
    is_thick = top - bottom > surface.lowest - top > 0 and bottom > discrete.grid.points[:, 1].min()
    if is_thick and model.materials[stiff].young > _BEDROCK * model.materials[soft].young:
        warn(
            f'zones: the layer of "{stiff}" ends at y = {bottom:.10g}, and beneath it is the far softer '
            f'"{soft}" of ground.material. If it is bedrock, leave out its bottom.'
        )


def _warn_of_lost_zones(discrete: DiscreteModel) -> None:
    model, grid, surface = discrete.model, discrete.grid, discrete.in_situ.terrain.stated
    for name, zone in model.zones.items():
        if name not in model.regions or grid.regions[name].size:
            continue
        if isinstance(zone, Layer):
            in_air = surface and zone.bottom is not None and zone.bottom >= surface.lowest + surface.relief
        else:
            in_air = surface and bool((surface.depth_of(outline_points(zone, 32)) <= 0).all())
        if in_air or not model.has_far_field:
            where = "above the ground surface" if in_air else "outside the mesh, or under later zones"
            warn(
                f"zones.{name}: it lies {where}, so it has no effect. y is the elevation: check where it is."
            )
