"""Why an equilibrium may still not count as standing: it strains too far, or overloads a support."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.beam import LinerState
from febem.elements.solid import cell_areas
from febem.errors import warn
from febem.fem.sides import frames
from febem.mesh import Grid, chains, free_sides
from febem.mesh.boundaries import exposed, facing
from febem.mesh.places import place, side_place
from febem.mesh.symmetry import normal_axes
from febem.model import Bolts, Liner
from febem.staging.discrete_model import DiscreteModel
from febem.staging.snapshot import Snapshot

_LARGE_STRAIN = 0.1
_LEANED_ON = 1.1  # a support whose force grows this many times in the search is part of the answer


def exceeded_limit(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """The first limit that the state passes, as a sentence that starts with its kind."""
    limits = (_overloaded_liner, _closing_opening, _flowing_ground, _sliding_block)
    return next(filter(None, (limit(discrete, snapshot) for limit in limits)), None)


def warn_of_unchecked_supports(discrete: DiscreteModel, first: Snapshot, last: Snapshot) -> None:
    """Name what the factor of safety leans on, but does not check. The search led from `first` to `last`."""
    for name, support in discrete.model.supports.items():
        if isinstance(support, Liner) and name in last.liners and not _limits_itself(support):
            (before, _), (pressed, pulled) = (
                _face_stresses(support, each.liners[name]) for each in (first, last)
            )
            if support.compressive_strength is None and pressed.max(initial=0) > _LEANED_ON * before.max(
                initial=0
            ):
                warn(
                    f"supports.{name}: it has no compressive_strength, so the factor of safety takes it to "
                    f"be unbreakable. Its stress there is {pressed.max():.3g}."
                )
            elif 0 < support.tensile_strength < pulled.max(initial=0):
                warn(
                    f"supports.{name}: at the factor of safety it has cracked, under a tension of "
                    f"{pulled.max():.3g}. Only crushing ends the search, so check it in bending."
                )
        elif isinstance(support, Bolts) and name in last.bolts and support.yield_load is None:
            before, after = (np.abs(each.bolts[name].tension).max(initial=0) for each in (first, last))
            if after > _LEANED_ON * before:
                warn(
                    f"supports.{name}: it has no yield_load, so the factor of safety takes it to be "
                    f"unbreakable. Its force there is {after:.3g}."
                )


def _limits_itself(liner: Liner) -> bool:
    return bool(getattr(liner, "yields", False))


def _face_stresses(liner: Liner, state: LinerState) -> tuple[Floats, Floats]:
    """The largest compression and tension in each section of an elastic liner."""
    axial, bending = state.thrust / liner.thickness, 6 * np.abs(state.moment) / liner.thickness**2
    return axial + bending, bending - axial


def _overloaded_liner(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    for name, state in snapshot.liners.items():
        liner = discrete.model.supports[name]
        assert isinstance(liner, Liner)
        if liner.compressive_strength is None or _limits_itself(liner):
            continue
        pressed = _face_stresses(liner, state)[0].max(axis=1)
        if pressed.max(initial=0) > liner.compressive_strength:
            return (
                f'Support capacity: the liner "{name}" crushes near '
                f"{side_place(discrete.grid, state.sides[pressed.argmax()])}, where its stress of "
                f"{pressed.max():.3g} passes its compressive strength of {liner.compressive_strength:g}."
            )
    return None


def _closing_opening(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """The mean movement of a wall, less its translation, over the radius of a circle as long."""
    grid, active = discrete.grid, snapshot.material >= 0
    sides = np.concatenate([free_sides(grid), facing(grid, np.flatnonzero(~active))])
    sides = exposed(grid, sides[active[grid.cell_of(sides)]], active)
    sides = np.setdiff1d(sides[normal_axes(grid, sides) < 0], discrete.far_field_sides)
    for chain, closed in chains(grid, sides):
        mirrors = discrete.symmetry.closing_mirrors(chain, closed)
        if mirrors is None:
            continue
        lengths, moved = _lengths(grid, chain), snapshot.displacement[grid.side_nodes(chain)[:, 2]]
        translation = np.average(moved, axis=0, weights=lengths)
        translation[[mirror.axis for mirror in mirrors]] = 0
        movement = np.average(np.linalg.norm(moved - translation, axis=1), weights=lengths)
        if movement > _LARGE_STRAIN * lengths.sum() * 2 ** len(mirrors) / (2 * np.pi):
            where = side_place(grid, chain[np.linalg.norm(moved, axis=1).argmax()])
            return f"Large strain: the opening near {where} closes by more than {100 * _LARGE_STRAIN:g} %."
    return None


def _flowing_ground(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """A mean, because strain at a sharp corner or under a liner's foot grows as the cells shrink."""
    grid = discrete.grid
    cells = np.flatnonzero(snapshot.yielded.any(axis=1) & (snapshot.material >= 0))
    flow = snapshot.rock_state[cells, :, 0].sum(axis=1) / np.where(grid.is_triangle[cells], 3, 4)
    if len(cells) and np.average(flow, weights=cell_areas(grid, cells)) > _LARGE_STRAIN:
        return (
            f"Large strain: the yielded ground shears by more than {100 * _LARGE_STRAIN:g} % on average, "
            f"and most near {place(grid, grid.centers[cells[flow.argmax()]])}."
        )
    return None


def _sliding_block(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    for name, fault in snapshot.faults.items():
        jump = np.hypot(fault.slip, fault.opening).max(axis=1)
        # Where most of a long fault holds, only the stretch that moves is a measure.
        moving = _lengths(discrete.grid, fault.sides[jump > 0.1 * jump.max(initial=0)]).sum()
        if fault.yielded.any() and jump.max() > _LARGE_STRAIN * moving:
            return (
                f"Large strain: near {side_place(discrete.grid, fault.sides[jump.argmax()])} the fault "
                f'"{name}" slips or opens by more than {100 * _LARGE_STRAIN:g} % of the length that moves.'
            )
    return None


def _lengths(grid: Grid, sides: Ints) -> Floats:
    return 2 * frames(grid, sides, np.zeros(1)).jacobian[:, 0]
