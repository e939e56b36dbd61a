"""The supports of a stage: which stand, from installation until removed or dug away, and their elements."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.fem.fields import DofMap
from febem.fem.stress_points import History, StressPoints
from febem.model import Stage
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bolts import BoltPlacement
from febem.staging.supports.liners import LinerPlacement
from febem.staging.supports.placement import Placement

PLACEMENTS: dict[str, type[Placement]] = {"liner": LinerPlacement, "bolts": BoltPlacement}


class InstalledSupport(NamedTuple):
    """`kept` picks its elements from those of the stage before; None if it is new."""

    placement: Placement
    kept: Ints | slice | None


def installed_supports(
    discrete: DiscreteModel, stage: Stage, before: dict[str, InstalledSupport], intact: Bools, active: Bools
) -> dict[str, InstalledSupport]:
    """`intact` cells stand both before the stage and in it; `active` ones include its fill."""
    supports = {
        name: InstalledSupport(*placement.remaining(intact))
        for name, (placement, _) in before.items()
        if name not in stage.remove
    }
    for name in stage.install:
        support, path = discrete.model.supports[name], f'supports.{name} (stage "{stage.name}")'
        placement = PLACEMENTS[support.kind].installed(discrete, support, active, path)
        supports[name] = InstalledSupport(placement, None)
    return supports


class SupportSystem:
    """The elements of the `supports`, which had the histories `before`. Their fields join the `dofs`."""

    def __init__(
        self, supports: dict[str, InstalledSupport], before: dict[str, History], dofs: DofMap
    ) -> None:
        self._placements = {name: placement for name, (placement, _) in supports.items()}
        lined = [placement.lined_sides for placement in self._placements.values()]
        self.lined_sides = np.concatenate([np.empty(0, np.int32), *lined])
        families: dict[str, StressPoints] = {}
        for kind in dict.fromkeys(type(each) for each in self._placements.values()):
            placed = {
                name: (placement, None if kept is None else before[name].only(kept))
                for name, (placement, kept) in supports.items()
                if type(placement) is kind
            }
            families |= zip(placed, kind.families(list(placed.values()), dofs), strict=True)
        self.families = {name: families[name] for name in supports}

    def histories(self) -> dict[str, History]:
        """The committed state."""
        return {name: family.history for name, family in self.families.items()}

    def states(self, displacement: Floats) -> dict[str, dict[str, Any]]:
        """Their part of `Snapshot.lines`."""
        states: dict[str, dict[str, Any]] = {kind.output: {} for kind in PLACEMENTS.values()}
        for name, placement in self._placements.items():
            states[placement.output][name] = placement.state(self.families[name].history, displacement)
        return states
