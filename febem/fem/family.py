"""What every family of elements gives the solver: unknowns, a force and a tangent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.materials import FAILED

# A point with no stiffness left, such as an open fault, keeps this share so that the matrix stays regular.
TANGENT_FLOOR = 1e-8

# A tangent that changes by less than this share, or this share of the viscosity, is not written again.
_NEGLIGIBLE, _NEGLIGIBLE_OF_VISCOSITY = 1e-9, 0.25
_TRACE = 1e-20  # any plastic strain at all leaves a brittle point broken

History = dict[str, np.ndarray[Any, Any]]


class ElementFamily(ABC):
    """Elements of one kind. Trial states start from `history`, which only `commit` changes."""

    unknowns: Ints  # (n, k) int32; -1 for none
    matrices: Floats  # (n, k, k): the tangent, at first elastic
    symmetric: Bools  # (n,)
    history: History
    can_yield: bool = False

    @abstractmethod
    def add_forces(self, increment: Floats, viscosity: float, forces: Floats) -> int:
        """Try a displacement increment and add its nodal forces. Returns the union of all yield flags."""

    @abstractmethod
    def add_committed_forces(self, forces: Floats) -> None:
        """Add the nodal forces of the committed state."""

    @abstractmethod
    def commit(self) -> None:
        """Accept the last trial state."""

    def update_tangent(self) -> Bools | None:
        """Bring `matrices` up to the last trial state. Returns which changed; None if none did."""
        return None

    def note_breakage(self) -> bool:
        """Commit only that points broke in the last trial, not how far they flowed. Whether any did."""
        return False

    def begin_step(self) -> None:  # noqa: B027
        """Forget which points yielded in the load step before."""


class Law(Protocol):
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
    """Elements that integrate a stress over a few points, each of which may yield.

    `history` holds stress (n, points, c), state (n, points, s), and the flags yielding and yielded.
    """

    def __init__(self, history: History, law: Law | None, point_laws: Ints, associated: Bools) -> None:
        """`point_laws` (n, points) is -1 where a point is elastic; `associated` (n,) tells symmetric laws."""
        self.history = history
        self._law = law
        self._point_laws = np.ascontiguousarray(point_laws, np.int32).reshape(-1)
        self._associated = associated
        self.can_yield = law is not None and bool((self._point_laws >= 0).any())
        count, points, components = history["stress"].shape
        in_plane = min(components, 3)
        self.symmetric = np.ones(count, bool)
        self._stress = np.empty_like(history["stress"])
        self._state = np.empty_like(history["state"])
        self._tangent = np.empty((count, points, in_plane, in_plane))
        self._mode, self._viscosity = np.zeros((count, points), np.uint8), 0.0
        self._trial = _Tangents(self._mode, self._tangent.reshape(count, points, in_plane**2))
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
            arrays = (self._stress, self.history["state"], self._state, self._tangent, self._mode)
            stress, old_state, state, tangent, mode = (a.reshape(-1, *a.shape[2:]) for a in arrays)
            self._law.update(self._point_laws, stress, old_state, state, tangent, mode, viscosity)
            flags = int(np.bitwise_or.reduce(mode))
        if not flags & FAILED:
            self.add_forces_of(self._stress, forces)
        return flags

    def add_committed_forces(self, forces: Floats) -> None:
        self.add_forces_of(self.history["stress"], forces)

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
        return np.asarray((self._mode | self._written.mode | self.history["yielding"]).any(axis=1))

    def take_tangents(self, which: Ints, part: StressPoints) -> None:
        """Adopt the last trial's tangents from a `part`, which holds the elements `which`."""
        self._mode[which], self._viscosity = part._mode, part._viscosity
        yielding = np.flatnonzero(part._mode.any(axis=1))
        self._tangent[which[yielding]] = part._tangent[yielding]

    def take_history(self, which: Ints, part: StressPoints, movement: Floats) -> None:
        """Adopt the history of a `part`, and commit an elastic `movement` in the other elements."""
        self._write_trial_stress(movement)
        self.history = merged(self.history | {"stress": self._stress}, which, part.history)

    def note_breakage(self) -> bool:
        history = self.history
        broke = (history["state"] == 0) & (self._state > 0) if self.can_yield else np.False_
        if not broke.any():
            return False
        history["state"] = np.where(broke, _TRACE * self._state, history["state"])
        for flags in ("yielding", "yielded"):
            history[flags] = history[flags] | self._mode
        return True

    def begin_step(self) -> None:
        self.history["yielding"] = np.zeros_like(self._mode)

    def commit(self) -> None:
        # Committed arrays are replaced, never written to, so a shallow copy of `history` is a checkpoint.
        history = self.history
        history["stress"], self._stress = self._stress, np.empty_like(self._stress)
        if self.can_yield:
            history["state"], self._state = self._state, np.empty_like(self._state)
            history["yielding"] = history["yielding"] | self._mode
            history["yielded"] = history["yielded"] | self._mode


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


def virgin_history(stress: Floats, state_size: int) -> History:
    """The history of points that carry `stress` (n, points, c) and have never yielded."""
    shape = stress.shape[:2]
    return {
        "stress": stress,
        "state": np.zeros((*shape, state_size)),
        "yielding": np.zeros(shape, np.uint8),
        "yielded": np.zeros(shape, np.uint8),
    }


def subset(history: History, which: Ints | Bools) -> History:
    """The history of some of the elements."""
    return {name: values[which] for name, values in history.items()}


def merged(history: History, which: Ints, part: History) -> History:
    """The history, with that of the elements `which` replaced by `part`."""
    if len(which) == len(history["stress"]):
        return dict(part)
    whole = {name: values.copy() for name, values in history.items()}
    for name, values in whole.items():
        values[which] = part[name]
    return whole


def node_unknowns(nodes: Ints) -> Ints:
    """(n, 2k): the x and y unknowns of nodes (n, k); -1 stays -1."""
    unknowns = np.empty((*nodes.shape, 2), np.int32)
    np.maximum(2 * nodes, -1, out=unknowns[..., 0])
    np.add(2 * nodes, 1, out=unknowns[..., 1])
    return unknowns.reshape(len(nodes), 2 * nodes.shape[1])


@kernel
def scatter(unknowns: Ints, values: Floats, total: Floats) -> None:
    """Add values (n, k) into `total`. It is serial, so the sums do not depend on the threads."""
    for element in range(unknowns.shape[0]):
        for local in range(unknowns.shape[1]):
            if unknowns[element, local] >= 0:
                total[unknowns[element, local]] += values[element, local]
