"""Values along walls, faults, liners and bolts, as flat arrays in order along the line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError, suggestion
from febem.mesh import BOX_EDGES, FREE, Grid, box_sides, chains, outer_sides
from febem.reference.cells import LINE_NODES
from febem.results.recovery.stage_fields import StageFields, YieldState
from febem.results.recovery.wall_stress import side_slopes
from febem.results.tensors import turned, unit
from febem.staging.snapshot import BoltState, FaultState, LinerState

_HALVES = (np.array([[-1.0], [1.0]]) + np.array([-1, 1]) / np.sqrt(3)).ravel() / 2


@dataclass(frozen=True, eq=False)
class Profile:
    """Each element gives its start, middle and end, so a joint appears twice and values may jump there.

    A line in several pieces has `piece` counting them, and `distance` goes straight over the gaps.
    """

    points: Floats  # (n, 2)
    distance: Floats
    piece: Ints
    displacement: Floats  # (n, 2)


@dataclass(frozen=True, eq=False)
class WallProfile(Profile):
    """It runs with the rock on its left: clockwise round a tunnel."""

    hoop_stress: Floats
    normal_stress: Floats
    normal_displacement: Floats  # towards the opening
    stress: Floats  # (n, 4)


@dataclass(frozen=True, eq=False)
class FaultProfile(Profile):
    """Slip is positive when the far side moves to the left, and shear has its sign.

    The displacement is that of the fault's left side.
    """

    normal_stress: Floats
    shear_stress: Floats
    slip: Floats
    opening: Floats
    strength_factor: Floats
    yield_state: YieldState


@dataclass(frozen=True, eq=False)
class LinerProfile(Profile):
    """Forces per unit length of tunnel. A positive moment stretches the face towards the opening."""

    thrust: Floats
    shear: Floats
    moment: Floats


@dataclass(frozen=True, eq=False)
class BoltProfile(Profile):
    """Each segment gives its two ends. `piece` numbers the bolts, and `distance` starts at each head."""

    tension: Floats  # in one bolt
    yielded: Bools


def fault_profile(fields: StageFields, state: FaultState) -> FaultProfile:
    """What remains of a fault."""
    traction = _in_order(state.traction)
    return FaultProfile(
        *_line(fields, state.sides),
        normal_stress=traction[:, 0],
        shear_stress=traction[:, 1],
        slip=_in_order(state.slip),
        opening=_in_order(state.opening),
        strength_factor=_in_order(state.strength_factor),
        yield_state=YieldState.from_flags(_in_order(state.yielding), _in_order(state.yielded)),
    )


def liner_profile(fields: StageFields, state: LinerState) -> LinerProfile:
    """A liner's forces."""
    return LinerProfile(
        *_line(fields, state.sides), *map(_in_order, (state.thrust, state.shear, state.moment))
    )


def bolt_profile(state: BoltState) -> BoltProfile:
    """The force along each bolt of a set."""
    points = state.ends.reshape(-1, 2)
    _, first, piece = np.unique(np.repeat(state.bolt, 2), return_index=True, return_inverse=True)
    distance = np.linalg.norm(points - points[first[piece]], axis=1)
    moved = state.displacement.reshape(-1, 2)
    return BoltProfile(
        points, distance, piece, moved, np.repeat(state.tension, 2), np.repeat(state.yielded, 2)
    )


def wall_profile(fields: StageFields, name: str | None) -> WallProfile:
    """The wall of an excavated region, a named boundary, or with None the walls of all openings."""
    grid = fields.grid
    runs = [run for run, _ in chains(grid, _wall_sides(fields, name))]
    sides = np.concatenate([np.empty(0, np.int32), *runs])
    stress = _in_order(fields.stress(fields.side_places(sides)).reshape(-1, 3, 4))
    tangent = _in_order(unit(side_slopes(grid.points[grid.side_nodes(sides)], LINE_NODES)))
    points, distance, piece, moved = _line(fields, sides)
    hoop, normal = turned(stress, tangent).T[:2]
    closing = moved[:, 0] * tangent[:, 1] - moved[:, 1] * tangent[:, 0]
    return WallProfile(points, distance, piece, moved, hoop, normal, closing, stress)


def _wall_sides(fields: StageFields, name: str | None) -> Ints:
    grid, remains = fields.grid, fields.snapshot.material >= 0
    exposed = np.flatnonzero(np.repeat(remains, 4) & (grid.twins >= 0) & ~remains[grid.twins // 4])
    if name is None:
        pressed = {boundary for stage in fields.description.schedule for boundary in stage.pressures}
        holes = np.setdiff1d(np.flatnonzero(grid.twins == FREE), outer_sides(grid))
        parts = [holes, *(_named_sides(grid, line, exposed) for line in pressed - set(BOX_EDGES))]
        free = np.concatenate(parts)
        return np.union1d(exposed, free[remains[free // 4] & (grid.twins[free] == FREE)])
    sides = _named_sides(grid, name, exposed)
    twins = grid.twins[sides]
    sides = np.where(remains[sides // 4] | (twins < 0), sides, twins)
    return sides[remains[sides // 4]]


def _named_sides(grid: Grid, name: str, exposed: Ints) -> Ints:
    if name in grid.lines:
        return grid.lines[name]
    if name in grid.regions:
        return exposed[np.isin(grid.twins[exposed] // 4, grid.regions[name])]
    if name in BOX_EDGES:
        return box_sides(grid, name)
    known = [*grid.regions, *grid.lines, *BOX_EDGES]
    raise ModelError(f'There is no region or boundary "{name}". {suggestion(name, known)}')


def _in_order(values: Any) -> Any:
    """(k, 3, ...) at start, end and middle as (3k, ...) along the line."""
    return values[:, [0, 2, 1]].reshape(-1, *values.shape[2:])


def _line(fields: StageFields, sides: Ints) -> tuple[Floats, Floats, Ints, Floats]:
    grid = fields.grid
    nodes = grid.side_nodes(sides)
    points = grid.points[nodes]
    steps, breaks = np.zeros((len(sides), 3)), np.zeros(len(sides), np.int32)
    steps[:, 1:] = np.linalg.norm(side_slopes(points, _HALVES), axis=2).reshape(-1, 2, 2).mean(axis=2)
    steps[1:, 0] = np.linalg.norm(points[1:, 0] - points[:-1, 1], axis=1)
    breaks[1:] = grid.origins[nodes[1:, 0]] != grid.origins[nodes[:-1, 1]]
    moved = fields.snapshot.displacement[_in_order(nodes)]
    return _in_order(points), steps.cumsum(), np.repeat(breaks.cumsum(), 3), moved
