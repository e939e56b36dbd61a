"""Lays bolts out on a wall, and bonds them to the cells that they cross."""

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
from febem.fem.sides import frames
from febem.fem.stress_points import History
from febem.mesh import chains
from febem.mesh.boundaries import wall_sides, within_arc
from febem.mesh.locate import shape_values
from febem.mesh.places import place
from febem.model import Bolts
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.placement import Placement

_SAMPLES_A_SIDE = 64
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
        return Lines(bolt_operator(self.discrete.grid, segments, bolts), history, law)

    def state(self, history: History, displacement: Floats) -> BoltState:
        segments, yielded = self.segments, (history.yielded.ravel() & BoltLaw.YIELDED) > 0
        moved = end_displacements(self.discrete.grid, segments, displacement)
        return BoltState(segments.bolt, segments.ends, moved, history.stress.ravel(), yielded)


def _segments(discrete: DiscreteModel, bolts: Bolts, active: Bools, path: str) -> Segments:
    """Segments from head to toe; grouted ones that would lie in an opening are left out."""
    lines = np.array(bolts.lines) if bolts.lines else _pattern(discrete, bolts, active, path)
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


def _pattern(discrete: DiscreteModel, bolts: Bolts, active: Bools, path: str) -> Floats:
    """(bolts, 2, 2): heads and toes, square to the wall."""
    grid = discrete.grid
    assert bolts.spacing and bolts.length
    wall = np.unique(np.concatenate([wall_sides(grid, name, active, path) for name in bolts.on]))
    lines = []
    for chain, closed in chains(grid, wall):
        position, normal, length = _sampled(discrete, chain)
        chosen = within_arc(grid, wall, position, bolts.arc)
        whole_ring = closed and bool(chosen.all())
        start = _crown(position) if whole_ring else int(np.argmin(chosen)) if closed else 0
        order = np.roll(np.arange(len(chosen)), -start)
        for run in np.split(order, np.flatnonzero(np.diff(chosen[order])) + 1):
            if chosen[run[0]]:
                along = np.cumsum(length[run]) - length[run] / 2
                stations = _stations(length[run].sum(), bolts.spacing, whole_ring)
                heads = run[np.abs(along - stations[:, None]).argmin(axis=1)]
                lines.append(np.stack([position[heads], position[heads] + bolts.length * normal[heads]], 1))
    if not lines:
        raise ModelError(f"{path}: no part of the wall lies in its arc. Bearings run anticlockwise from +x.")
    return np.concatenate(lines)


def _sampled(discrete: DiscreteModel, chain: Ints) -> tuple[Floats, Floats, Floats]:
    """Close points along a wall, their normals into the rock, and the length that each stands for."""
    frame = frames(discrete.grid, chain, (2 * np.arange(_SAMPLES_A_SIDE) + 1) / _SAMPLES_A_SIDE - 1)
    return (
        frame.position.reshape(-1, 2),
        frame.normal.reshape(-1, 2),
        frame.jacobian.ravel() * 2 / _SAMPLES_A_SIDE,
    )


def _crown(ring: Floats) -> int:
    x, y = (ring - (ring.min(axis=0) + ring.max(axis=0)) / 2).T
    return int(np.abs(np.arctan2(x, y)).argmin())


def _stations(length: float, spacing: float, ring: bool) -> Floats:
    """Each bolt serves one spacing of wall: a ring starts at its crown, and a stretch is centred."""
    count = max(round(length / spacing), 1)
    if ring:
        return np.linspace(0, length, count, endpoint=False)
    reach = (count - 1) * spacing / 2
    return np.linspace(length / 2 - reach, length / 2 + reach, count)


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
