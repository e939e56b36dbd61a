"""Where each support stands, from its installation until it is removed or dug away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.analysis.bolting import is_embedded, place_bolts
from febem.analysis.boundaries import wall_sides, within_arc
from febem.analysis.site import Site
from febem.arrays import Bools, Ints
from febem.errors import ModelError
from febem.fem.bolt import Segments
from febem.mesh import chains
from febem.model import Liner, Stage


class Standing(NamedTuple):
    """A liner's sides, or the segments of bolts. `kept` picks them from the stage before; None if new."""

    elements: Ints | Segments
    kept: Ints | slice | None

    def unchanged(self) -> Standing:
        """The same, a stage later."""
        return Standing(self.elements, slice(None))


def standing_supports(
    site: Site, stage: Stage, before: dict[str, Standing], intact: Bools, active: Bools
) -> dict[str, Standing]:
    """`intact` cells stand both before the stage and in it; `active` ones include its fill."""
    supports = {}
    for name, (elements, _) in before.items():
        if name in stage.remove:
            continue
        if isinstance(elements, Segments):
            kept = np.flatnonzero(is_embedded(site, elements, intact))
            supports[name] = Standing(elements.only(kept), kept)
        else:
            sides, order = _in_order(site, elements[intact[elements // 4]]), np.argsort(elements)
            supports[name] = Standing(sides, order[np.searchsorted(elements, sides, sorter=order)])
    for name in stage.install:
        support, path = site.model.supports[name], f'supports.{name} (stage "{stage.name}")'
        if isinstance(support, Liner):
            supports[name] = Standing(_lined_sides(site, support, active, path), None)
        else:
            supports[name] = Standing(place_bolts(site, support, active, path), None)
    return supports


def _lined_sides(site: Site, liner: Liner, active: Bools, path: str) -> Ints:
    grid = site.grid
    wall = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in liner.on]))
    sides = wall[within_arc(grid, wall, grid.points[grid.side_nodes(wall)[:, 2]], liner.arc)]
    if len(sides) == 0:
        raise ModelError(f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x.")
    return _in_order(site, sides)


def _in_order(site: Site, sides: Ints) -> Ints:
    return np.concatenate([sides[:0], *(chain for chain, _ in chains(site.grid, sides))])
