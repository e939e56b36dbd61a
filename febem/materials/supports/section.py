"""A liner's cross-section as fibres of concrete and steel, which crush, crack and yield one by one.

All is per unit length of tunnel, and compression is positive. A fibre's lever points towards the rock, so a
positive moment stretches the face towards the opening.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.model import Liner

CONCRETE, BARS, SETS = range(3)
CRUSHED, CRACKED, STEEL_YIELDED, CLOSING = 1, 2, 4, 8

# Gauss's points integrate the elastic section exactly, and crowd at the faces, where a hinge bears.
_LAYERS = 40
_SHEAR_FACTOR = 5 / 6
_NOISE = 1e-13  # a strain


class Fibres(NamedTuple):
    """Each array has a value for every fibre. A strength that is not stated is infinite."""

    part: Ints
    lever: Floats  # from the middle of the thickness
    area: Floats
    modulus: Floats
    compressive: Floats
    tensile: Floats
    residual: Floats  # the tensile strength once cracked

    def only(self, which: Bools) -> Fibres:
        """Some of them."""
        return Fibres._make(values[which] for values in self)


def fibres_of(liner: Liner) -> Fibres:
    """The steel displaces no concrete."""
    positions, weights = np.polynomial.legendre.leggauss(_LAYERS)
    half, modulus = liner.thickness / 2, liner.young / (1 - liner.poisson**2)
    strengths = (liner.compressive_strength or math.inf, liner.tensile_strength, liner.cracked_strength)
    rows: list[tuple[float, ...]] = [
        (CONCRETE, half * x, half * w, modulus, *strengths) for x, w in zip(positions, weights, strict=True)
    ]
    for bars in liner.reinforcement:
        rows.append((BARS, -bars.offset, bars.area, bars.young, *[bars.yield_stress] * 3))
    if sets := liner.steel_sets:
        # Two flanges and a web, with the set's area and inertia: it bends freely once its faces yield.
        flange = sets.inertia / (2 * sets.half_depth**2)
        steel = (sets.young / (1 - sets.poisson**2), *[sets.yield_stress or math.inf] * 3)
        for side, area in ((-1, flange), (0, max(sets.area - 2 * flange, 0.0)), (1, flange)):
            rows.append((SETS, side * sets.half_depth - sets.offset, area / sets.spacing, *steel))
    part, *columns = np.array(rows).T
    return Fibres(part.astype(np.int32), *columns)


class SectionState(NamedTuple):
    """The columns of a point's state."""

    stress: Floats  # (..., fibres)
    crack: Floats  # (..., fibres): the strain that must close before the fibre bears again
    has_cracked: Floats  # (..., fibres): positive if so
    closed: Floats  # (..., 1): the strain that yielding elements have given

    @classmethod
    def of(cls, state: Floats) -> SectionState:
        """Views of the array."""
        count = state.shape[-1] // 3
        return cls(*np.split(state, [count, 2 * count, 3 * count], axis=-1))


class _Response(NamedTuple):
    stress: Floats
    crack: Floats
    modulus: Floats  # the tangent


class Section:
    """Thrust, shear and moment, the last about the elastic `centroid`, where bending needs no thrust."""

    def __init__(self, liner: Liner) -> None:
        self.fibres = fibres = fibres_of(liner)
        self.has_fibres = liner.has_fibres
        self.state_size = 3 * len(fibres.part) + 1 if self.has_fibres else 1
        shear = _SHEAR_FACTOR * liner.young / (2 * (1 + liner.poisson)) * liner.thickness
        if self.has_fibres:
            axial = float(fibres.area @ fibres.modulus)
            self.centroid = float((fibres.area * fibres.modulus) @ fibres.lever / axial)
            bending = float((fibres.area * fibres.modulus) @ (fibres.lever - self.centroid) ** 2)
        else:
            axial, self.centroid = liner.young / (1 - liner.poisson**2) * liner.thickness, 0.0
            bending = axial * liner.thickness**2 / 12
        self.stiffness = np.array([axial, shear, bending])
        self._arms = np.stack([np.ones_like(fibres.lever), fibres.lever - self.centroid])
        unlimited = np.full_like(fibres.area, math.inf)
        self._compressive, self._tensile, self._residual = fibres[-3:] if liner.yields else [unlimited] * 3
        self._is_concrete = fibres.part == CONCRETE
        gaps = liner.yielding_elements
        self._gap_thrust, self.gap_strain = (gaps.thrust, gaps.closure / gaps.spacing) if gaps else (0.0, 0.0)

    def resultants(self, fibre_stress: Floats) -> Floats:
        """(..., 2): thrust, and moment about the centroid."""
        return fibre_stress @ (self._arms * self.fibres.area).T

    def update(
        self,
        law: Ints,
        forces: Floats,
        old_state: Floats,
        state: Floats,
        tangent: Floats,
        mode: Ints,
        viscosity: float = 0.0,
    ) -> None:
        """The return of `ReturnMapping`. A crack lowers the tensile strength from the next trial on."""
        old, new, modulus = SectionState.of(old_state), SectionState.of(state), self.fibres.modulus
        strains = (forces[:, ::2] - self.resultants(old.stress)) / self.stiffness[::2]
        trial = old.stress + strains @ self._arms * modulus
        tensile = np.where(old.has_cracked > 0, self._residual, self._tensile)
        found = self._respond(trial, old.crack, tensile)
        closing, is_closing = self._close_gaps(trial, old, tensile, found)

        softened = found.modulus == 0
        crushed = softened & (found.stress >= self._compressive)
        mode[:] = (
            CRUSHED * (crushed & self._is_concrete).any(axis=1)
            + CRACKED * (softened & ~crushed & self._is_concrete).any(axis=1)
            + STEEL_YIELDED * (softened & ~self._is_concrete).any(axis=1)
            + CLOSING * (closing > _NOISE)
        )
        new.stress[:] = found.stress + viscosity * (trial - found.stress)
        new.crack[:] = found.crack + viscosity * (old.crack - found.crack)
        new.has_cracked[:] = (old.has_cracked > 0) | (found.crack > _NOISE)
        new.closed[:] = old.closed + (1 - viscosity) * closing[:, None]
        forces[:, ::2] = self.resultants(new.stress)

        coupled = np.einsum("pf,if,jf->pij", found.modulus * self.fibres.area, self._arms, self._arms)
        giving = coupled[is_closing]
        coupled[is_closing] -= giving[:, :, :1] * giving[:, :1] / giving[:, :1, :1].clip(min=1e-300)
        tangent[:] = np.diag(self.stiffness * [viscosity, 1, viscosity])
        tangent[:, ::2, ::2] += (1 - viscosity) * coupled

    def _respond(self, trial: Floats, crack: Floats, tensile: Floats) -> _Response:
        modulus = self.fibres.modulus
        noise = _NOISE * modulus
        closing = np.clip(trial / modulus, 0, crack)
        bearing = trial - modulus * closing
        stress = np.clip(bearing, -tensile, self._compressive)
        is_open = (crack - closing > _NOISE) & (trial > -noise)
        opening = np.maximum(stress - bearing, 0) / modulus * self._is_concrete
        is_free = is_open | (np.abs(stress - bearing) > noise)
        return _Response(stress, crack - closing + opening, modulus * ~is_free)

    def _close_gaps(
        self, trial: Floats, old: SectionState, tensile: Floats, found: _Response
    ) -> tuple[Floats, Bools]:
        """The strain that holds the thrust to that of the yielding elements, and where they are still open.

        `found` is brought up to date.
        """
        area, modulus = self.fibres.area, self.fibres.modulus
        closing, is_closing = np.zeros(len(trial)), np.zeros(len(trial), bool)
        travel = self.gap_strain - old.closed[:, 0]
        at = np.flatnonzero((travel > _NOISE) & (found.stress @ area > self._gap_thrust * (1 + 1e-10)))
        if len(at) == 0:
            return closing, is_closing
        trial, crack, tensile, low, high = trial[at], old.crack[at], tensile[at], closing[at], travel[at]
        shut = self._respond(trial - high[:, None] * modulus, crack, tensile).stress @ area > self._gap_thrust
        strain = np.where(shut, high, low)
        for _ in range(80):  # Newton's method inside a bracket
            response = self._respond(trial - strain[:, None] * modulus, crack, tensile)
            excess = response.stress @ area - self._gap_thrust
            done = shut | (np.abs(excess) <= 1e-11 * self._gap_thrust)
            if done.all():
                break
            low, high = np.where(excess > 0, strain, low), np.where(excess > 0, high, strain)
            step = strain + excess / (response.modulus @ area).clip(min=1e-12 * self.stiffness[0])
            strain = np.where(done, strain, np.where((low < step) & (step < high), step, (low + high) / 2))
        for whole, part in zip(found, response, strict=True):
            whole[at] = part
        closing[at], is_closing[at] = strain, ~shut
        return closing, is_closing
