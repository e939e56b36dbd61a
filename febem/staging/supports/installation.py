"""Where each support stands, from its installation until it is removed or dug away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Ints
from febem.elements.bolt import Segments
from febem.errors import ModelError
from febem.mesh import chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.model import Liner, Stage
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bolts import is_embedded, place_bolts


class InstalledSupport(NamedTuple):
    """A liner's sides, or the segments of bolts. `kept` picks them from the stage before; None if new."""

    elements: Ints | Segments
    kept: Ints | slice | None

    def unchanged(self) -> InstalledSupport:
        """The same, a stage later."""
        return InstalledSupport(self.elements, slice(None))


def installed_supports(
    discrete: DiscreteModel, stage: Stage, before: dict[str, InstalledSupport], intact: Bools, active: Bools
) -> dict[str, InstalledSupport]:
    """`intact` cells stand both before the stage and in it; `active` ones include its fill."""
    supports = {}
    for name, (elements, _) in before.items():
        if name in stage.remove:
            continue
        if isinstance(elements, Segments):
            kept = np.flatnonzero(is_embedded(discrete, elements, intact))
            supports[name] = InstalledSupport(elements.only(kept), kept)
        else:
            sides, order = _in_order(discrete, elements[intact[elements // 4]]), np.argsort(elements)
            supports[name] = InstalledSupport(sides, order[np.searchsorted(elements, sides, sorter=order)])
    for name in stage.install:
        support, path = discrete.model.supports[name], f'supports.{name} (stage "{stage.name}")'
        if isinstance(support, Liner):
            supports[name] = InstalledSupport(_lined_sides(discrete, support, active, path), None)
        else:
            supports[name] = InstalledSupport(place_bolts(discrete, support, active, path), None)
    return supports


def _lined_sides(discrete: DiscreteModel, liner: Liner, active: Bools, path: str) -> Ints:
    grid = discrete.grid
    wall = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in liner.on]))
    sides = wall[within_arc(grid, wall, grid.points[grid.side_nodes(wall)[:, 2]], liner.arc)]
    if len(sides) == 0:
        raise ModelError(f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x.")
    return _in_order(discrete, sides)


def _in_order(discrete: DiscreteModel, sides: Ints) -> Ints:
    return np.concatenate([sides[:0], *(chain for chain, _ in chains(discrete.grid, sides))])
