"""What each kind of support provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.fem.fields import DofMap
from febem.fem.stress_points import History, StressPoints
from febem.staging.discrete_model import DiscreteModel


class Placement(ABC):
    """Where one support stands in one stage."""

    output: ClassVar[str]  # its kind in `Snapshot.lines`

    @classmethod
    @abstractmethod
    def installed(cls, discrete: DiscreteModel, support: Any, active: Bools, path: str) -> Self:
        """A new support of the model, in the `active` cells."""

    @abstractmethod
    def remaining(self, intact: Bools) -> tuple[Self, Ints]:
        """What stands while only the `intact` cells do, and which of these elements those are."""

    @classmethod
    @abstractmethod
    def families(cls, placed: Sequence[tuple[Self, History | None]], dofs: DofMap) -> Sequence[StressPoints]:
        """The elements of all supports of this kind, which may share fields. New ones have no history."""

    @abstractmethod
    def state(self, history: History, displacement: Floats) -> Any:
        """The output, as a named tuple of arrays."""

    @property
    def lined_sides(self) -> Ints:
        """The sides whose traction it takes over."""
        return np.empty(0, np.int32)
