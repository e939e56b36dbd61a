"""Why an equilibrium may still not count as standing: it strains too far, or overloads a support."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.solid import cell_areas
from febem.errors import warn
from febem.fem.sides import frames
from febem.materials.supports.capacity import FAILURES, is_plastic
from febem.mesh import Grid, chains, free_sides
from febem.mesh.boundaries import exposed, facing
from febem.mesh.places import place, side_place
from febem.mesh.symmetry import normal_axes
from febem.model import Liner
from febem.staging.discrete_model import DiscreteModel
from febem.staging.snapshot import Snapshot

_LARGE_STRAIN = 0.1
_AT_CAPACITY = 1 + 1e-6
# By kind of support: its force, and the key that would limit it.
_FORCES = {
    "liners": ("thrust", "compressive_strength"),
    "bolts": ("tension", "yield_load"),
    "struts": ("thrust", "yield_load"),
}
_LEANED_ON = 1.1  # a support whose force grows this many times in the search is part of the answer


def exceeded_limit(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """The first limit that the state passes, as a sentence that starts with its kind."""
    limits = (_overloaded_support, _closing_opening, _flowing_ground, _sliding_block)
    return next(filter(None, (limit(discrete, snapshot) for limit in limits)), None)


def warn_of_unchecked_supports(discrete: DiscreteModel, first: Snapshot, last: Snapshot) -> None:
    """Name what the factor of safety leans on, but does not check. The search led from `first` to `last`."""
    for kind, (force, strength) in _FORCES.items():
        for name, state in last.lines.get(kind, {}).items():
            before, after = (
                np.abs(getattr(each, force)).max(initial=0) for each in (first.lines[kind][name], state)
            )
            if state.utilisations is None and after > _LEANED_ON * before:
                warn(
                    f"supports.{name}: it has no {strength}, so the factor of safety takes it to be "
                    f"unbreakable. Its {force} there is {after:.3g}."
                )
    for name, state in last.liners.items():
        if state.utilisations is not None and (most := state.utilisations.max(initial=0)) > _AT_CAPACITY:
            warn(
                f"supports.{name}: at the factor of safety it has cracked, under {most:.3g} times its "
                "tensile_strength. Cracks do not end the search: let it yield to count them."
            )


def _overloaded_support(discrete: DiscreteModel, snapshot: Snapshot) -> str | None:
    """Bolts, and sections that yield, cannot pass their strength; but nothing yields in shear or buckles."""
    grid = discrete.grid
    for name, state in snapshot.liners.items():
        liner = discrete.model.supports[name]
        assert isinstance(liner, Liner)
        if state.utilisations is None or len(state.sides) == 0:
            continue
        used = state.utilisations.max(axis=1)
        if not is_plastic(liner):  # a first crack is a hinge, and no collapse
            used[:, FAILURES.index("tension")] = 0
        if used.max() > _AT_CAPACITY:
            side, failure = np.unravel_index(used.argmax(), used.shape)
            what = {"crushing": "crushes", "steel sets": "fails in its steel sets"}
            return (
                f'Support capacity: the liner "{name}" '
                f"{what.get(FAILURES[failure], f'fails in {FAILURES[failure]}')} near "
                f"{side_place(grid, int(state.sides[side]))}."
            )
    for name, struts in snapshot.lines.get("struts", {}).items():
        if struts.utilisations is not None and struts.utilisations.max(initial=0) > _AT_CAPACITY:
            middle = struts.ends[struts.utilisations.max(axis=1).argmax()].mean(axis=0)
            return f'Support capacity: the strut of "{name}" at {place(grid, middle)} buckles.'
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
