"""The state at the end of a stage, in plain arrays: all that results are made from.

Yield flags are the bits of `febem.materials`: SHEAR, TENSION and JOINT. Along a line, values stand at
each element's start, end and middle.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.beam import LinerState
from febem.elements.bolt import BoltState
from febem.elements.boundary_region import BoundaryState
from febem.elements.interface import FaultState
from febem.seepage.pore_water import WaterState


class Walls(NamedTuple):
    """Sides whose traction is known exactly: it is that of `stress`, whose hoop part means nothing."""

    sides: Ints  # (k,)
    stress: Floats  # (k, 3, 4)


class Datum(NamedTuple):
    """`shift` has been added to all displacements, so that their mean over `points` is zero."""

    points: Floats  # (0, 2) where restraints or infinity give the zero
    shift: Floats  # (2,)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Cell arrays cover the whole grid, with four Gauss points a cell (a triangle's fourth is unused)."""

    name: str
    converged: bool  # if not, this is the last equilibrium, at `share` of the stage's load
    share: float
    iterations: int
    seconds: float
    history: Floats  # (rows, 3): load share, viscosity and relative residual, a row an iteration
    displacement: Floats  # (nodes, 2)
    settled: Floats  # (nodes, 2) or (0, 2): the movement under self-weight, which is not counted
    datum: Datum
    material: Ints  # (cells,): position in the model's materials; -1 where excavated
    filled: Bools  # (cells,)
    stress: Floats  # (cells, 4, 4); in boundary element regions, the in-situ stress only
    rock_state: Floats  # (cells, 4, s) of RockLaws: column 0 is the plastic shear strain
    yielding: Ints  # (cells, 4): flags of the last load step
    yielded: Ints  # (cells, 4): flags of all steps so far
    yielded_area: float
    walls: Walls
    boundary_regions: tuple[BoundaryState, ...]
    lines: dict[str, dict[str, Any]]  # the output of faults and supports, by kind and then by name
    restart: dict[str, np.ndarray[Any, Any]]  # what else the next stage needs
    reactions: dict[str, list[float]] = field(default_factory=dict)  # [fx, fy] on the ground, by boundary
    internal_lengths: dict[str, float] = field(default_factory=dict)  # by material; none in the first release
    nonlocal_state: Floats = field(default_factory=lambda: np.empty(0))  # what they append to `rock_state`
    water: WaterState | None = None  # if there is any, all stresses here are effective
    inflow: dict[str, float] = field(default_factory=dict)  # by drain
    loose_blocks: Floats = field(default_factory=lambda: np.empty((0, 4)))  # rows of x, y, area and weight
    loose_cells: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # each cell's row, from 1; or 0

    @property
    def faults(self) -> dict[str, FaultState]:
        """By name."""
        return self.lines.get("faults", {})

    @property
    def liners(self) -> dict[str, LinerState]:
        """By name."""
        return self.lines.get("liners", {})

    @property
    def bolts(self) -> dict[str, BoltState]:
        """By name."""
        return self.lines.get("bolts", {})

    @property
    def checksum(self) -> int:
        """Tells one solved stage from another."""
        total = zlib.crc32(ascii((self.name, float(self.seconds))).encode())
        return zlib.crc32(np.ascontiguousarray(self.displacement).data, total)


@dataclass(frozen=True, eq=False)
class SafetySearch:
    """The ground stands with its strength divided by `stands`, and not by `fails` (None: never found)."""

    stands: float
    fails: float | None
    criterion: str
    curve: Floats  # (rows, 2): each factor that stood, and the largest displacement there
    mechanism: Floats  # (nodes, 2): the movement at failure, scaled to a largest length of 1
    snapshot: Snapshot  # the state at `stands`
