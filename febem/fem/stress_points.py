"""Elements that integrate a stress over a few points, and the history of those points."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.fem.family import ElementFamily
from febem.materials import FAILED

# A point with no stiffness left, such as an open fault, keeps this share so that the matrix stays regular.
TANGENT_FLOOR = 1e-8

# A tangent that changes by less than this share, or this share of the viscosity, is not written again.
_NEGLIGIBLE, _NEGLIGIBLE_OF_VISCOSITY = 1e-9, 0.25
_TRACE = 1e-20  # any plastic strain at all leaves a brittle point broken


class History(NamedTuple):
    """The committed state of n elements."""

    stress: Floats  # (n, points, components)
    state: Floats  # (n, points, s): the law's internal variables
    yielding: Ints  # (n, points): flags of this load step
    yielded: Ints  # (n, points): flags of all steps

    @classmethod
    def virgin(cls, stress: Floats, state_size: int) -> History:
        """That of points which carry `stress` and have never yielded."""
        shape = stress.shape[:2]
        return cls(stress, np.zeros((*shape, state_size)), *np.zeros((2, *shape), np.uint8))

    def only(self, which: Ints | Bools | slice | tuple[Ints, Ints]) -> History:
        """That of some of the elements."""
        return History._make(values[which] for values in self)

    def merged(self, which: Ints, part: History) -> History:
        """With that of the elements `which` replaced by `part`."""
        if len(which) == len(self.stress):
            return part
        whole = History._make(values.copy() for values in self)
        for values, new in zip(whole, part, strict=True):
            values[which] = new
        return whole


class ReturnMapping(Protocol):
    """A stress return over arrays of points, as `febem.materials.RockLaws` describes it."""

    def update(
        self,
        law: Ints,
        stress: Floats,
        old_state: Floats,
        state: Floats,
        tangent: Floats,
        mode: Ints,
        viscosity: float = 0.0,
        /,
    ) -> None: ...


class _Tangents(NamedTuple):
    mode: Ints  # (n, points)
    values: Floats  # (n, points, entries), where the mode is set


class StressPoints(ElementFamily):
    """Elements whose stress points may each yield."""

    history: History
    _breaking = slice(None)  # the columns of the state that leave zero when a point breaks

    def __init__(
        self, history: History, law: ReturnMapping | None, point_laws: Ints, associated: Bools, strains: int
    ) -> None:
        """`point_laws` (n, points) is -1 where a point is elastic; `associated` (n,) tells symmetric laws.

        A point's tangent is `strains` × `strains`.
        """
        self.history = history
        self._law = law
        self._point_laws = np.ascontiguousarray(point_laws, np.int32).reshape(-1)
        self._associated = associated
        self.can_yield = law is not None and bool((self._point_laws >= 0).any())
        count, points = history.yielded.shape
        self.symmetric = np.ones(count, bool)
        self._stress = np.empty_like(history.stress)
        self._state = np.empty_like(history.state)
        self._tangent = np.empty((count, points, strains, strains))
        self._mode, self._viscosity = np.zeros((count, points), np.uint8), 0.0
        self._trial = _Tangents(self._mode, self._tangent.reshape(count, points, strains**2))
        self._written = _Tangents(np.zeros_like(self._mode), np.empty_like(self._trial.values))

    @abstractmethod
    def _write_trial_stress(self, increment: Floats) -> None:
        """Fill `_stress` with the committed stress plus the elastic response to the increment."""

    @abstractmethod
    def add_forces_of(self, stress: Floats, forces: Floats) -> None:
        """Add the nodal forces of any stress at the points."""

    @abstractmethod
    def _write_matrices(self, which: Ints) -> None:
        """Integrate `_tangent` where `_mode` is set, and the elastic stiffness elsewhere."""

    def add_forces(self, increment: Floats, viscosity: float, forces: Floats) -> int:
        self._write_trial_stress(increment)
        flags, self._viscosity = 0, viscosity
        if self.can_yield and self._law is not None:
            arrays: tuple[Any, ...] = (
                self._stress,
                self.history.state,
                self._state,
                self._tangent,
                self._mode,
            )
            stress, old_state, state, tangent, mode = (a.reshape(-1, *a.shape[2:]) for a in arrays)
            self._law.update(self._point_laws, stress, old_state, state, tangent, mode, viscosity)
            flags = int(np.bitwise_or.reduce(mode))
        if not flags & FAILED:
            self.add_forces_of(self._stress, forces)
        return flags

    def add_committed_forces(self, forces: Floats) -> None:
        self.add_forces_of(self.history.stress, forces)

    def update_tangent(self) -> Bools | None:
        if not self.can_yield:
            return None
        changed = np.empty_like(self.symmetric)
        least = max(_NEGLIGIBLE, _NEGLIGIBLE_OF_VISCOSITY * self._viscosity)
        if not _mark_changes(self._trial, self._written, self._associated, self.symmetric, changed, least):
            return None
        self._write_matrices(changed.nonzero()[0])
        return changed

    @property
    def is_yielding(self) -> Bools:
        """(n,): in the last trial, or in this load step, or as `matrices` have it."""
        return np.asarray((self._mode | self._written.mode | self.history.yielding).any(axis=1))

    def take_tangents(self, which: Ints, part: StressPoints) -> None:
        """Adopt the last trial's tangents from a `part`, which holds the elements `which`."""
        self._mode[which], self._viscosity = part._mode, part._viscosity
        yielding = np.flatnonzero(part._mode.any(axis=1))
        self._tangent[which[yielding]] = part._tangent[yielding]

    def take_history(self, which: Ints, part: StressPoints, movement: Floats) -> None:
        """Adopt the history of a `part`, and commit an elastic `movement` in the other elements."""
        self._write_trial_stress(movement)
        self.history = self.history._replace(stress=self._stress).merged(which, part.history)

    def note_breakage(self) -> bool:
        history = self.history
        if not self.can_yield:
            return False
        broke = np.zeros(self._state.shape, bool)
        broke[..., self._breaking] = ((history.state == 0) & (self._state > 0))[..., self._breaking]
        if not broke.any():
            return False
        state = np.where(broke, _TRACE * self._state, history.state)
        self.history = History(history.stress, state, *self._flags_with_trial())
        return True

    def begin_step(self) -> None:
        self.history = self.history._replace(yielding=np.zeros_like(self._mode))

    def commit(self) -> None:
        if self.can_yield:
            self.history = History(self._stress, self._state, *self._flags_with_trial())
            self._state = np.empty_like(self._state)
        else:
            self.history = self.history._replace(stress=self._stress)
        self._stress = np.empty_like(self._stress)

    def _flags_with_trial(self) -> tuple[Ints, Ints]:
        return self.history.yielding | self._mode, self.history.yielded | self._mode


@kernel
def _mark_changes(
    trial: _Tangents,
    written: _Tangents,
    associated: Bools,
    symmetric: Bools,
    changed: Bools,
    negligible: float,
) -> int:
    """Marks the elements whose trial tangents differ from those written, and takes those as written."""
    count, points, entries = trial.values.shape
    total = 0
    for element in range(count):
        differs = yielding = False
        for point in range(points):
            mode = trial.mode[element, point]
            yielding |= mode != 0
            differs |= mode != written.mode[element, point]
            if mode != 0 and not differs:
                size = change = 0.0
                for i in range(entries):
                    size += abs(trial.values[element, point, i])
                    change += abs(trial.values[element, point, i] - written.values[element, point, i])
                differs = not change <= negligible * size
        changed[element] = differs
        if differs:
            total += 1
            symmetric[element] = associated[element] or not yielding
            for point in range(points):
                written.mode[element, point] = trial.mode[element, point]
                for i in range(entries):
                    written.values[element, point, i] = trial.values[element, point, i]
    return total
