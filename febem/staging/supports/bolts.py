"""Bonds bolts to the cells that they cross."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.bolt import BoltLaw, BoltState, Segments, bolt_operator, end_displacements
from febem.elements.lines import Lines
from febem.elements.solid import cell_areas
from febem.errors import ModelError, warn
from febem.fem.fields import DofMap
from febem.fem.stress_points import History
from febem.mesh.locate import shape_values
from febem.mesh.places import place
from febem.model import Bolts
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bolt_pattern import bolt_pattern
from febem.staging.supports.placement import Placement

_SAMPLES_A_BOLT = 200
_SEGMENTS_A_CELL = 2


class BeyondMeshError(ModelError):
    """A bolt ends outside the mesh; a larger one may hold it."""


@dataclass(frozen=True, eq=False)
class BoltPlacement(Placement):
    """A set of bolts, as segments."""

    output = "bolts"
    discrete: DiscreteModel
    bolts: Bolts
    segments: Segments

    @classmethod
    def installed(cls, discrete: DiscreteModel, support: Bolts, active: Bools, path: str) -> Self:
        return cls(discrete, support, _segments(discrete, support, active, path))

    def remaining(self, intact: Bools) -> tuple[Self, Ints]:
        kept = np.flatnonzero(_is_embedded(self.discrete, self.segments, intact))
        return replace(self, segments=self.segments.only(kept)), kept

    @classmethod
    def families(cls, placed: Sequence[tuple[Self, History | None]], dofs: DofMap) -> list[Lines]:
        return [each._family(history) for each, history in placed]

    def _family(self, history: History | None) -> Lines:
        bolts, segments = self.bolts, self.segments
        history = history or History.virgin(np.full((len(segments.bolt), 1, 1), bolts.pretension), 1)
        law = BoltLaw(bolts) if bolts.yield_load or bolts.anchorage == "end" else None
        shares = self.discrete.symmetry.shares(segments.ends)
        return Lines(bolt_operator(self.discrete.grid, segments, bolts, shares), history, law)

    def state(self, history: History, displacement: Floats) -> BoltState:
        segments, yielded = self.segments, (history.yielded.ravel() & BoltLaw.YIELDED) > 0
        moved = end_displacements(self.discrete.grid, segments, displacement)
        return BoltState(segments.bolt, segments.ends, moved, history.stress.ravel(), yielded)


def _segments(discrete: DiscreteModel, bolts: Bolts, active: Bools, path: str) -> Segments:
    """Segments from head to toe; grouted ones that would lie in an opening are left out."""
    lines = np.array(bolts.lines) if bolts.lines else bolt_pattern(discrete, bolts, active, path)
    pieces = [_divide(discrete, line, bolts.anchorage == "grouted", path) for line in lines]
    ends = np.concatenate(pieces)
    number = np.repeat(np.arange(len(lines)), [len(piece) for piece in pieces])
    hosts, local = discrete.locator.find(ends.reshape(-1, 2), active)
    shapes = shape_values(discrete.grid, hosts, local)
    segments = Segments(number, ends, hosts.reshape(-1, 2), shapes.reshape(-1, 2, 8))
    embedded = _is_embedded(discrete, segments, active)
    lost = np.setdiff1d(number, number[embedded])
    if len(lost):
        head, toe = (place(discrete.grid, end) for end in lines[lost[0]])
        raise ModelError(
            f"{path}: the bolt from {head} to {toe} has no hold: it lies in or across an opening. "
            "Move it or change its length."
        )
    if not embedded.all():
        where = place(discrete.grid, ends[~embedded][0].mean(axis=0))
        warn(f"{path}: bolts pass through an opening near {where}. Those lengths are left out.")
    return segments.only(embedded)


def _is_embedded(discrete: DiscreteModel, segments: Segments, solid: Bools) -> Bools:
    """Which segments lie in `solid` cells from end to end."""
    shares = np.linspace(0, 1, 18)[1:-1, None]
    samples = segments.ends[:, :1] * (1 - shares) + segments.ends[:, 1:] * shares
    inside = discrete.locator.find(samples.reshape(-1, 2), solid)[0].reshape(-1, len(shares)) >= 0
    hosted = (segments.hosts >= 0) & solid[segments.hosts]
    return np.all(np.hstack([inside, hosted]), axis=1)


def _divide(discrete: DiscreteModel, line: Floats, grouted: bool, path: str) -> Floats:
    """(segments, 2, 2), finer where the cells are."""
    shares = np.linspace(0, 1, _SAMPLES_A_BOLT)
    points = line[0] + shares[:, None] * (line[1] - line[0])
    cells = discrete.locator.find(points)[0]
    if (cells < 0).any():
        raise BeyondMeshError(
            f"{path}: a bolt leaves the mesh near {place(discrete.grid, points[cells < 0][0])}. "
            "Shorten it, keep it off that part of the wall with arc, or enlarge the mesh (mesh.extent)."
        )
    if discrete.in_boundary_region[cells[1:-1]].any():
        raise ModelError(
            f"{path}: a bolt enters a boundary element region. Leave that rock to finite elements."
        )
    if not grouted:
        return line[None]
    density = np.linalg.norm(line[1] - line[0]) / np.sqrt(cell_areas(discrete.grid, cells))
    crossed = np.concatenate([[0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(shares))])
    count = max(round(_SEGMENTS_A_CELL * crossed[-1]), 4)
    joints = line[0] + np.interp(np.linspace(0, crossed[-1], count + 1), crossed, shares)[:, None] * (
        line[1] - line[0]
    )
    return np.stack([joints[:-1], joints[1:]], axis=1)
