"""Blocks that faults and joints cut out, and which of them have come loose."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from febem.arrays import Bools, Floats, Ints, summed
from febem.elements.solid import cell_areas
from febem.fem.sides import frames
from febem.mesh import FREE, parts
from febem.mesh.boundaries import facing
from febem.mesh.places import place
from febem.reference.cells import LINE_NODES, LINE_SIMPSON
from febem.staging.discrete_model import DiscreteModel
from febem.staging.snapshot import Snapshot

_MOVING = 0.03  # of the fastest block's movement
_RIGID = 0.2  # the most that a block's movement may depart from a rigid body's
_UNLOADED = 1e-4  # of the largest traction on any joint
_MOST_NAMED = 3


class _Blocks:
    """The parts of what remains that only joints hold together. `of_cells` is -1 where it is dug."""

    def __init__(self, discrete: DiscreteModel, snapshot: Snapshot) -> None:
        self._snapshot, self._grid = snapshot, discrete.grid
        grid, self.cells = discrete.grid, np.flatnonzero(snapshot.material >= 0)
        self.sides = np.concatenate([fault.sides for fault in snapshot.faults.values()])
        twins, partners = grid.twins.copy(), grid.twins[self.sides]
        twins[self.sides] = twins[partners[partners >= 0]] = FREE
        self.of_cells, self.count = parts(replace(grid, twins=twins), snapshot.material >= 0)
        self._areas = cell_areas(grid, self.cells)
        self.areas = self.total(1.0)
        self.weights = self.total(discrete.unit_weights[snapshot.material[self.cells]])
        self.is_free = np.full(self.count, self.count > 1)
        self.is_free[self.of_cells[discrete.far_field_cells]] = False

    def total(self, values: Floats | float) -> Floats:
        """By block, the integral of values in the remaining cells."""
        return summed(self.of_cells[self.cells], self._areas * values, self.count)

    def over_joints(self, values: Floats | Bools) -> Floats:
        """By block, the sum of values of the joint elements on its edge."""
        left, right = self.of_cells[self._grid.cell_of(self.sides)], self._grid.across(self.sides)
        right = np.where(right < 0, self.count, self.of_cells[right])
        both = summed(np.append(left, right), np.tile(values * (left != right), 2), self.count + 1)
        return both[:-1]

    def marked(self, loose: Bools) -> Snapshot:
        """The snapshot with these as its loose blocks, the largest first."""
        if not loose.any():
            return self._snapshot
        grid = self._grid
        corners = grid.points[
            np.where(grid.cells[:, :4] < 0, grid.cells[:, :1], grid.cells[:, :4])[self.cells]
        ]
        start = (corners - corners[:, :1]) @ np.array([1, 1j])
        end = np.roll(start, -1, axis=1)
        cross = (start.conj() * end).imag
        middles = (
            corners[:, 0] @ np.array([1, 1j]) + ((start + end) * cross).sum(axis=1) / cross.sum(axis=1) / 3
        )
        x, y = self.total(middles.real) / self.areas, self.total(middles.imag) / self.areas
        chosen = np.flatnonzero(loose)[np.argsort(-self.areas[loose].astype(np.float32), kind="stable")]
        numbers = np.zeros(self.count + 1, np.int32)
        numbers[chosen] = 1 + np.arange(len(chosen))
        table = np.column_stack([x, y, self.areas, self.weights])[chosen]
        return replace(self._snapshot, loose_blocks=table, loose_cells=numbers[self.of_cells])


def with_moving_blocks(discrete: DiscreteModel, snapshot: Snapshot, mechanism: Floats) -> Snapshot:
    """Mark the blocks that move as rigid bodies in a `mechanism` (nodes, 2), if such blocks lead it."""
    if not snapshot.faults or not np.isfinite(mechanism).all():
        return snapshot
    blocks, grid = _Blocks(discrete, snapshot), discrete.grid
    nodes, first = np.unique(grid.cells[blocks.cells], return_index=True)
    nodes, first = nodes[nodes >= 0], first[nodes >= 0]
    block = blocks.of_cells[blocks.cells[first // grid.cells.shape[1]]]
    counts = np.bincount(block, minlength=blocks.count).clip(1)

    def mean(values: np.ndarray) -> np.ndarray:
        real, imaginary = (np.bincount(block, part, blocks.count) for part in (values.real, values.imag))
        return (real + 1j * imaginary) / counts

    moved, places = mechanism[nodes] @ np.array([1, 1j]), grid.points[nodes] @ np.array([1, 1j])
    arms, relative = places - mean(places)[block], moved - mean(moved)[block]
    turn = mean(arms.conj() * relative).imag / mean(np.abs(arms) ** 2).real.clip(np.finfo(float).tiny)
    size, misfit = (
        np.sqrt(mean(np.abs(each) ** 2).real) for each in (moved, relative - 1j * turn[block] * arms)
    )
    is_rigid = blocks.is_free & (misfit < _RIGID * size)
    rest = np.abs(moved[~is_rigid[block]]).max(initial=0)
    fastest = size[is_rigid].max(initial=0)
    return blocks.marked(is_rigid & (size > max(_MOVING * fastest, 2 * rest)))


def with_unloaded_blocks(discrete: DiscreteModel, snapshot: Snapshot) -> Snapshot:
    """Mark the blocks that stand in equilibrium, though no joint or support holds them up.

    They have no weight in the model, or too little for the solver's tolerance to feel.
    """
    faults = list(snapshot.faults.values())
    if not any(fault.yielded.any() for fault in faults):
        return snapshot
    blocks, grid = _Blocks(discrete, snapshot), discrete.grid
    traction = np.linalg.norm(np.concatenate([fault.traction for fault in faults]), axis=2)
    lengths = frames(grid, blocks.sides, LINE_NODES).jacobian * LINE_SIMPSON[1]
    is_bonded = ~np.concatenate([fault.yielded.any(axis=1) for fault in faults])
    largest = max(traction.max(), np.abs(discrete.initial_traction).max())
    least = _UNLOADED * largest * blocks.over_joints(lengths.sum(axis=1))
    if discrete.model.has_gravity:
        least = np.minimum(least, blocks.weights / 2)
    loose = blocks.is_free & (blocks.over_joints((traction * lengths).sum(axis=1)) < least)
    loose &= blocks.over_joints(is_bonded) == 0
    if not loose.any():
        return snapshot
    loose[blocks.of_cells[_supported_cells(discrete, snapshot)]] = False
    # What lies in the floor, or behind other blocks, has nowhere to fall.
    wall = facing(grid, np.flatnonzero(snapshot.material < 0))
    wall = wall[snapshot.material[grid.cell_of(wall)] >= 0]
    overhangs = wall[frames(grid, wall, np.zeros(1)).normal[:, 0, 1] > -0.1]
    return blocks.marked(loose & np.isin(np.arange(blocks.count), blocks.of_cells[grid.cell_of(overhangs)]))


def _supported_cells(discrete: DiscreteModel, snapshot: Snapshot) -> Ints:
    cells = [discrete.grid.cell_of(liner.sides) for liner in snapshot.liners.values()]
    for kind, states in snapshot.lines.items():
        if kind not in ("faults", "liners"):
            ends = [state.ends.reshape(-1, 2) for state in states.values()]
            cells += [discrete.locator.find(each, snapshot.material >= 0)[0] for each in ends]
    found = np.concatenate([np.empty(0, np.int32), *cells])
    return found[found >= 0]


def loose_blocks_text(discrete: DiscreteModel, snapshot: Snapshot) -> str:
    """The snapshot's loose blocks, as part of a sentence."""
    rows = snapshot.loose_blocks
    each = [
        f"at {place(discrete.grid, row[:2])}, of area {row[2]:.4g} and weight {row[3]:.4g}"
        for row in rows[:_MOST_NAMED]
    ]
    if len(rows) == 1:
        return f"a block comes loose {each[0]} per unit length"
    return (
        f"{len(rows)} blocks come loose, of weight {rows[:, 3].sum():.4g} per unit length in all: "
        + "; ".join(f"block {number} {text}" for number, text in enumerate(each, 1))
        + f"; and {len(rows) - len(each)} smaller" * (len(rows) > len(each))
    )
