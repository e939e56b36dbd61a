"""The supports of a stage: which stand, from installation until removed or dug away, and their elements."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.lines import Lines
from febem.fem.fields import DofMap
from febem.fem.stress_points import History
from febem.model import Stage
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bolts import BoltPlacement
from febem.staging.supports.liner_nodes import LinerNodes
from febem.staging.supports.liners import LinerPlacement
from febem.staging.supports.placement import Placement, Site
from febem.staging.supports.struts import StrutPlacement

PLACEMENTS: dict[str, type[Placement]] = {
    "liner": LinerPlacement,
    "bolts": BoltPlacement,
    "struts": StrutPlacement,
}


class InstalledSupport(NamedTuple):
    """`kept` picks the elements of each part from those of the stage before; None if it is new."""

    placement: Placement
    kept: dict[str, Ints] | slice | None

    @property
    def is_jacked(self) -> bool:
        """Whether the stage begins by stressing it."""
        return self.kept is None and self.placement.jacked_part is not None


def installed_supports(
    discrete: DiscreteModel, stage: Stage, before: dict[str, InstalledSupport], intact: Bools, active: Bools
) -> dict[str, InstalledSupport]:
    """`intact` cells stand both before the stage and in it; `active` ones include its fill."""
    tables = discrete.model.supports
    supports = {
        name: InstalledSupport(*placement.remaining(intact))
        for name, (placement, _) in before.items()
        if name not in stage.remove
    }
    order = [*supports, *stage.install]
    # Plates bear on the liners of their own stage too.
    for name in sorted(stage.install, key=lambda name: tables[name].kind != "liner"):
        liners = {other: placement for other, (placement, _) in supports.items() if placement.lining}
        path = f'supports.{name} (stage "{stage.name}")'
        placement = PLACEMENTS[tables[name].kind].installed(discrete, name, active, liners, path)
        supports[name] = InstalledSupport(placement, None)
    for name, changes in (stage.changes or {}).items():
        placement, kept = supports[name]
        supports[name] = InstalledSupport(
            replace(placement, support=placement.support.changed(changes)), kept
        )
    return {name: supports[name] for name in order}


class SupportSystem:
    """The elements of the `supports`, which had the histories `before`. Their fields join the `dofs`.

    While `jacking`, those that are about to be locked off hold their force.
    """

    def __init__(
        self,
        supports: dict[str, InstalledSupport],
        before: dict[str, History],
        dofs: DofMap,
        fixed: Ints,
        jacking: bool = False,
    ) -> None:
        self._placements = placements = {name: placement for name, (placement, _) in supports.items()}
        linings = {name: each.lining for name, each in placements.items() if each.lining}
        self.lined_sides = np.concatenate([np.empty(0, np.int32), *(each.sides for each in linings.values())])
        self.liners = (
            LinerNodes(placements[next(iter(linings))].discrete, linings, dofs, fixed) if linings else None
        )
        self._site = Site(dofs, self.liners, jacking)
        self._parts: dict[str, dict[str, Lines]] = {}
        for name, (placement, kept) in supports.items():
            histories = {
                part: history.only(kept if isinstance(kept, slice) else kept[part])
                for part, history in _parts_of(name, before).items()
                if kept is not None
            }
            self._parts[name] = placement.families(histories, self._site)
        self.families = {
            _key(name, part): family for name, parts in self._parts.items() for part, family in parts.items()
        }
        self._jacks = [
            self._parts[name][each.placement.jacked_part or ""]
            for name, each in supports.items()
            if each.is_jacked
        ]
        self.softens = any(each.softens for each in placements.values())

    def add_loads(self, pressed: Ints, pressure: Floats, forces: Floats) -> None:
        """Add their weight. Liners that can part from the rock take over the `pressure` on its sides."""
        if self.liners:
            self.liners.take_over(pressed, pressure[:, None], forces)
        for placement in self._placements.values():
            placement.add_loads(self._site, forces)

    def jack_forces(self) -> Floats:
        """The nodal forces of the supports that are about to be locked off."""
        forces = np.zeros(self._site.dofs.size)
        for family in self._jacks:
            family.add_committed_forces(forces)
        return forces

    def histories(self) -> dict[str, History]:
        """The committed state."""
        return {key: family.history for key, family in self.families.items()}

    def states(self, displacement: Floats) -> dict[str, dict[str, Any]]:
        """Their part of `Snapshot.lines`."""
        states: dict[str, dict[str, Any]] = {kind.output: {} for kind in PLACEMENTS.values()}
        for name, placement in self._placements.items():
            states[placement.output][name] = placement.state(self._parts[name], displacement)
        return states


def loses_elements(supports: dict[str, InstalledSupport], before: dict[str, History]) -> bool:
    """Whether any of what had the histories `before` is missing from these supports."""
    return any(
        isinstance(kept, dict) and len(kept[part]) < len(history.stress)
        for name, (_, kept) in supports.items()
        for part, history in _parts_of(name, before).items()
    )


def _key(name: str, part: str) -> str:
    """A support's main part is stored under its name alone."""
    return f"{name}\0{part}" if part else name


def _parts_of(name: str, histories: dict[str, History]) -> dict[str, History]:
    parts = {
        key[len(name) + 1 :]: history for key, history in histories.items() if key.startswith(f"{name}\0")
    }
    return parts | ({"": histories[name]} if name in histories else {})
