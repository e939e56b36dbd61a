"""The laws of a model's faults, applied to many points at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import BLOCK, in_lanes, in_parallel, lean_kernel
from febem.materials.criteria.law import (
    TOLERANCE,
    has_law,
    is_symmetric,
    make_law,
    pack,
    read_law,
    row_of,
    well_inside,
)
from febem.materials.joints.closure import update_closing
from febem.materials.joints.plane import BONDED, CONTACT, GAP, SLIP, next_state, plane_return
from febem.materials.strength_factor import CAP, plane_factor
from febem.model import Plane


class FaultLaws:
    """Tractions are (normal, shear). A point's state is its slip, its gap, and whether it has opened."""

    state_size = 3

    def __init__(self, planes: Sequence[Plane], reduction: float | Sequence[float] = 1.0) -> None:
        laws = [
            make_law(p.strength, p.residual_strength, p.residual_slip, factor, True, p.shear_stiffness)
            if p.strength
            else None
            for p, factor in zip(planes, np.broadcast_to(reduction, len(planes)).tolist(), strict=True)
        ]
        self.stiffness = np.array([plane[:2] for plane in planes], float).reshape(-1, 2)
        self.yields = np.array([law is not None for law in laws], bool)
        self.symmetric = np.array([law is None or is_symmetric(law) for law in laws], bool)
        # The initial stiffness times the greatest closure; infinite for a linear fault.
        self.closure_limits = np.array([plane.normal_stiffness * plane.max_closure for plane in planes])
        self.closes = np.isfinite(self.closure_limits)
        self._table = pack([(law, True) for law in laws])

    def update(
        self,
        law: Ints,
        traction: Floats,
        old_state: Floats,
        state: Floats,
        tangent: Floats,
        mode: Ints,
        viscosity: float = 0.0,
    ) -> None:
        """Return the trial `traction` in place, as `RockLaws.update` does. An open point is in TENSION.

        Where a fault `closes`, the trial normal traction is the linear stress of `joints.closure`.
        """
        np.copyto(state, old_state)
        mode.fill(0)
        points = (traction, state, tangent, mode, float(viscosity))
        if self.closes.any():
            closing = np.where(self.closes[law], law, np.int32(-1))
            tables = (self._table, self.stiffness, self.closure_limits)
            in_parallel(update_closing, len(law), *tables, closing, *points)
            law = np.where(closing < 0, law, np.int32(-1))
        if (self.yields & ~self.closes).any():
            in_lanes(_update, len(law), 4096, self._table, self.stiffness, law, *points)

    def strength_factor(self, law: Ints, traction: Floats, state: Floats | None = None) -> Floats:
        """(p,): 1 on the limit, less outside it, and at most 100."""
        factor = np.full(len(law), CAP)
        if self.yields.any():
            state = np.zeros((len(law), self.state_size)) if state is None else state
            traction, state = np.ascontiguousarray(traction, float), np.ascontiguousarray(state, float)
            _factors(self._table, np.ascontiguousarray(law, np.int32), traction, state, factor)
        return factor


@lean_kernel
def _update(
    first: int,
    stride: int,
    table: Floats,
    stiffness: Floats,
    law: Ints,
    traction: Floats,
    state: Floats,
    tangent: Floats,
    mode: Ints,
    viscosity: float,
) -> None:
    for start in range(first, len(law), stride):
        for p in range(start, min(start + BLOCK, len(law))):
            row = row_of(law, p)
            if row < 0 or not has_law(table, row):
                continue
            normal, shear = traction[p, 0], traction[p, 1]
            old = (state[p, SLIP], state[p, GAP], state[p, CONTACT])
            if old[CONTACT] == BONDED and well_inside(table, row, old[SLIP], normal, abs(shear)):
                continue
            moduli = (stiffness[row, 0], stiffness[row, 1])
            found = plane_return(read_law(table, row), old, moduli, normal, shear)
            noise = TOLERANCE * (abs(normal) + abs(shear))
            gap = found.stress[2]
            moved = abs(found.stress[0] - normal) + abs(found.stress[1] - shear)
            if moved <= noise and moduli[0] * max(gap, old[GAP]) <= noise:
                continue
            new = next_state(old, found.flow, gap, noise / moduli[0], viscosity)
            state[p, SLIP], state[p, GAP], state[p, CONTACT] = new
            mode[p] = found.mode
            for i in range(2):
                traction[p, i] = found.stress[i] + viscosity * (traction[p, i] - found.stress[i])
                for j in range(2):
                    tangent[p, i, j] = (1.0 - viscosity) * found.derivative[i][j] * moduli[j]
                tangent[p, i, i] += viscosity * moduli[i]


@lean_kernel
def _factors(table: Floats, law: Ints, traction: Floats, state: Floats, factor: Floats) -> None:
    # A traction that should be zero holds the round-off of the stress that it was resolved from.
    largest = 1e-200
    for p in range(len(law)):
        if law[p] >= 0:
            largest = max(largest, abs(traction[p, 0]) + abs(traction[p, 1]))
    for p in range(len(law)):
        row = row_of(law, p)
        if row >= 0 and has_law(table, row):
            old = (state[p, SLIP], state[p, GAP], state[p, CONTACT])
            normal, shear = traction[p, 0], traction[p, 1]
            factor[p] = plane_factor(read_law(table, row), old, 0.0, normal, shear, 1e-13 * largest)
