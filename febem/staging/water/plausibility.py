"""Water that the ground could not have held, or that was probably not meant."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from febem.elements.solid import gauss_coordinates
from febem.errors import ModelError, warn
from febem.geometry.ground_surface import stated_surface
from febem.mesh.places import place
from febem.model import UniformStress
from febem.seepage.hydrostatic import Hydrostatic

if TYPE_CHECKING:
    from febem.staging.configuration import Configuration
    from febem.staging.discrete_model import DiscreteModel

_DEEP_WATER = 30  # times the depth of the works
_LIGHTEST = 0.11  # of the ground's weight; the densest ores are eight times as heavy as water


def check_water(discrete: DiscreteModel, configs: list[Configuration]) -> None:
    """Warn of a table that misses the model, and refuse ground that would float."""
    model = discrete.model
    assert model.water is not None
    if model.water.table is not None:
        _check_table(discrete, configs, "water.table", 0)
    for number, stage in enumerate(model.stages):
        if stage.water_table is not None:
            _check_table(discrete, configs, f"stages.{number}.water_table", number + 1)
    _check_effective_stress(discrete)
    heaviest = discrete.unit_weights.max()
    if model.water.unit_weight < _LIGHTEST * heaviest:
        warn(
            f"water.unit_weight: {model.water.unit_weight:g} is tiny beside the ground's, {heaviest:g}. "
            "Water weighs 0.00981 in MN and m, and 9.81 in kN and m."
        )


def _check_table(discrete: DiscreteModel, configs: list[Configuration], path: str, stages: int) -> None:
    grid, surface = discrete.grid, stated_surface(discrete.model.ground)
    nodes = grid.cells[~configs[-1].original]
    works = grid.points[nodes[nodes >= 0]] if len(nodes) else grid.points
    levels = Hydrostatic.of(discrete.model, stages).head(works)
    advice = "It is an elevation, not a depth or a pressure, in the same unit as the coordinates."
    top = grid.points[:, 1].max() if surface is None else surface.lowest + surface.relief
    has_top = surface is not None or discrete.model.has_gravity
    if has_top and levels.min() - top > _DEEP_WATER * max(top - works[:, 1].min(), np.ptp(works[:, 1])):
        warn(f"{path}: {levels.min():g} puts the ground under {levels.min() - top:g} of water. {advice}")
    elif not stages and (works[:, 1] - levels).min() > np.ptp(works, axis=0).min() * (len(nodes) > 0):
        what = "all that is dug" if len(nodes) else "the whole mesh"
        warn(
            f"{path}: {levels.max():g} is far below {what}, which ends at y = {works[:, 1].min():g}. {advice}"
        )


def _check_effective_stress(discrete: DiscreteModel) -> None:
    model, points = discrete.model, gauss_coordinates(discrete.grid).reshape(-1, 2)
    assert model.water is not None
    pressure, weight = Hydrostatic.of(model).pressure(points), model.water.unit_weight
    material = discrete.material.repeat(4)
    lighter = (pressure > 0) & (discrete.unit_weights[material] < weight)
    stress = discrete.in_situ.in_cells(spread=False).reshape(-1, 4)
    least = np.minimum(
        (stress[:, 0] + stress[:, 1]) / 2 - np.hypot((stress[:, 0] - stress[:, 1]) / 2, stress[:, 3]),
        stress[:, 2],
    )
    # Tension that the model states is not the water's doing.
    floats = (least < -1e-6 * pressure) & (pressure > 0) if discrete.in_situ.holds_water else lighter
    floats &= discrete.in_situ.terrain.standing.repeat(4)
    if not floats.any():
        return
    worst = int(np.where(floats, least, np.inf).argmin())
    where = place(discrete.grid, points[worst])
    if model.in_situ is None:
        warn(
            "water: there is no in_situ stress, so the effective stress is negative wherever there is water. "
            "The seepage is right, but for stress and movement add in_situ."
        )
    elif isinstance(model.in_situ, UniformStress) or model.water.table is None:
        raise ModelError(
            f"water: the effective stress in situ is negative at {where}: the pore pressure, "
            f"{pressure[worst]:.4g}, exceeds the least total stress, {least[worst] + pressure[worst]:.4g}. "
            "in_situ is the total stress. Check it, and the water's units."
        )
    elif lighter.any():
        number = material[worst if lighter[worst] else lighter.argmax()]
        raise ModelError(
            f'water: the effective stress in situ is negative at {where}: "{list(model.materials)[number]}" '
            f"weighs {discrete.unit_weights[number]:g}, which is less than water.unit_weight, {weight:g}. "
            "Give its saturated weight, not the buoyant one, and both in the same units."
        )
