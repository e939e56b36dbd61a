"""What each kind of support provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.lines import Lines
from febem.fem.fields import DofMap
from febem.fem.stress_points import History
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.liner_nodes import LinerNodes, Lining

MAIN = ""  # the part that every support of a kind has


class Site(NamedTuple):
    """What the supports of a stage share."""

    dofs: DofMap
    liners: LinerNodes | None
    jacking: bool  # locked supports that are new hold their force, whatever moves

    def face(self, nodes: Ints, liners: Mapping[str, Placement]) -> Ints:
        """(n, 2 k): the unknowns of `nodes` (n, k), or of whichever of these liners covers them."""
        if self.liners is None:
            return self.dofs.displacement.unknowns(nodes)
        return self.liners.face(nodes, liners).reshape(len(nodes), 2 * nodes.shape[1])


@dataclass(frozen=True, eq=False)
class Placement(ABC):
    """Where one support stands in one stage. It is made of named parts, each a family of elements."""

    output: ClassVar[str]  # its kind in `Snapshot.lines`
    discrete: DiscreteModel
    name: str
    support: Any  # its table, with the changes so far

    @classmethod
    @abstractmethod
    def installed(
        cls, discrete: DiscreteModel, name: str, active: Bools, liners: Mapping[str, Placement], path: str
    ) -> Self:
        """A new support of the model, in the `active` cells, where the `liners` already stand."""

    @abstractmethod
    def remaining(self, intact: Bools) -> tuple[Self, dict[str, Ints]]:
        """What stands while only the `intact` cells do, and which elements of each part those are."""

    @abstractmethod
    def families(self, histories: Mapping[str, History], site: Site) -> dict[str, Lines]:
        """The elements of each part. A new support has no `histories`."""

    @abstractmethod
    def state(self, families: Mapping[str, Lines], displacement: Floats) -> Any:
        """The output, as a named tuple of arrays."""

    def add_loads(self, site: Site, forces: Floats) -> None:  # noqa: B027
        """Add its weight."""

    @property
    def lining(self) -> Lining | None:
        """The sides whose traction it takes over."""
        return None

    @property
    def softens(self) -> bool:
        """Whether it can lose strength."""
        return False

    @property
    def jacked_part(self) -> str | None:
        """The part that is stressed against the ground and then locked off."""
        return None


def plate_widths(
    stated: float | None, lengths: Floats, sides: Ints, liners: Mapping[str, Placement]
) -> Floats:
    """Of plates on these `sides`. A liner spreads the force; by default, bare rock takes it widely."""
    if stated:
        return np.full(len(lengths), stated)
    widths = lengths / 10
    for liner in liners.values():
        assert liner.lining
        widths[np.isin(sides, liner.lining.sides)] = liner.support.thickness
    return widths
