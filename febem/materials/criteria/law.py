"""A strength with its softening, packed into rows that kernels read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import inner
from febem.errors import ModelError
from febem.materials.criteria.drucker_prager import cone_constants
from febem.materials.criteria.envelope import (
    DRUCKER_PRAGER,
    Envelope,
    apex,
    between,
    describe,
    meet,
    scales,
    tensile_limit,
)
from febem.model.strength import Strength

# A return that moves the stress by less than this fraction of it is round-off.
TOLERANCE = 1e-10
# The steepest softening that is solved implicitly, as a fraction of the slope that snaps back.
_STEEPEST = 0.8

# A row holds the peak and residual envelopes, these columns, and a chord for each octave of confinement.
_SPAN, _GAIN, _DILATES, _COHESION, _SHAPE, _TENSION, _SHIFT, _SCALE, _CHORDS = range(16, 25)
_OCTAVES = 32
_WIDTH = _CHORDS + 2 * _OCTAVES


class StrengthLaw(NamedTuple):
    peak: Envelope
    residual: Envelope
    span: float = math.inf  # the plastic strain or slip that reaches the residual
    gain: float = 1.0  # how many times softening may multiply a step's plastic flow; 1 is lagged
    # With an internal length: whether excess dilation is averaged, and which constants weaken nonlocally.
    dilates: bool = False
    nonlocal_cohesion: bool = False
    nonlocal_shape: bool = False


def make_law(
    strength: Strength,
    residual_strength: Strength | None,
    span: float,
    reduction: float,
    on_plane: bool,
    modulus: float,
    softness: float = 1.0,
) -> StrengthLaw:
    """`modulus` is the shear modulus that unloads the point: `softness` times the one its return uses."""
    if not 0 < reduction < math.inf:
        raise ModelError(f"The strength reduction factor is {reduction:g}. It must be a positive number.")
    peak = describe(strength, reduction)
    residual = describe(residual_strength or strength, reduction)
    if residual == peak:
        return StrengthLaw(peak, peak)
    if residual.cutoff < math.inf:
        peak = peak._replace(cutoff=tensile_limit(peak))
    if on_plane:
        drop = meet(peak, True, 1.0, 0.0, 0.0)[1] - meet(residual, True, 1.0, 0.0, 0.0)[1]
    else:
        unconfined = meet(peak, False, 1.0, 0.0, 0.0)[1]
        drop = (unconfined - meet(residual, False, 2.0, 1.0, unconfined)[1]) / 2
        if residual.cutoff < math.inf:
            drop = max(drop, (peak.cutoff - tensile_limit(residual)) / 2)
    if span == 0 or drop > _STEEPEST * modulus * span:
        return StrengthLaw(peak, residual, span)
    return StrengthLaw(peak, residual, span, 1 / (1 - _STEEPEST * softness))


def regularised(law: StrengthLaw, on_plane: bool) -> StrengthLaw:
    """The law with an internal length. What a step lags, such as brittle failure, stays local."""
    peak, residual, gradual = law.peak, law.residual, law.gain > 1
    cohesion = residual.cohesion_term < peak.cohesion_term or residual.cutoff < peak.cutoff
    confinement = 1.0 if peak.kind <= DRUCKER_PRAGER else scales(peak)[0]
    first, last = (
        meet(each._replace(cohesion_term=0.0), on_plane, 1.0, 0.0, confinement)[1] for each in law[:2]
    )
    return StrengthLaw(*law[:4], not _is_associated(law), gradual and cohesion, gradual and last < first)


@inner
def weakens_nonlocally(law: StrengthLaw) -> bool:
    return law.nonlocal_cohesion or law.nonlocal_shape


@inner
def is_regularised(law: StrengthLaw) -> bool:
    return law.dilates or weakens_nonlocally(law)


def is_symmetric(law: StrengthLaw) -> bool:
    """Whether the tangent always is: the flow is associated, and the strength fixed within a step."""
    return law.gain == 1 and _is_associated(law)


def _is_associated(law: StrengthLaw) -> bool:
    stages = [between(law.peak, law.residual, weight) for weight in (0.0, 0.5, 1.0)]
    return all(
        stage.kind <= DRUCKER_PRAGER and math.isclose(stage.dilation, stage.shape[0] * stage.shear_scale)
        for stage in stages
    )


def pack(laws: Sequence[tuple[StrengthLaw | None, bool]]) -> Floats:
    """A row for each (law, on a plane). Without a law, the row's span is negative."""
    table = np.full((len(laws), _WIDTH), -1.0)
    for row, (law, on_plane) in zip(table, laws, strict=True):
        if law is not None:
            ends = [(e.kind, e.cohesion_term, *e.shape, e.shear_scale, e.dilation, e.cutoff) for e in law[:2]]
            row[:] = (*ends[0], *ends[1], *law[2:], *_screen(law.peak, on_plane))
    return table


@lru_cache(maxsize=256)
def _screen(envelope: Envelope, on_plane: bool) -> tuple[float, ...]:
    """A polygon inside the limit, whose corners double their distance from the apex."""
    if envelope.kind <= DRUCKER_PRAGER:
        _, start, slope = meet(envelope, on_plane, 1.0, 0.0, 0.0)
        if envelope.kind == DRUCKER_PRAGER and not on_plane:
            alpha, k, _ = cone_constants(envelope)
            margin = 1 / math.sqrt(3) - alpha  # the cone is weakest where σ2 = σ3
            start, slope = k / margin, 3 * alpha / margin
        return (tensile_limit(envelope), 0.0, 0.0, *(start, slope) * _OCTAVES)
    shift, first = apex(envelope), scales(envelope)[0] * 2.0**-16
    x = np.append(0.0, first * 2.0 ** np.arange(_OCTAVES - 1)) - shift
    y = np.array([meet(envelope, on_plane, 1.0, 0.0, float(corner))[1] for corner in x])
    slopes = np.append(np.diff(y) / np.diff(x), 0.0)
    return (tensile_limit(envelope), shift, 1 / first, *np.column_stack([y - slopes * x, slopes]).ravel())


@inner
def row_of(rows: Ints, p: int) -> int:
    """A point's row, widened so that whatever takes a row is compiled once."""
    row: Any = np.int64(rows[p])
    return row


@inner
def has_law(table: Floats, row: int) -> bool:
    return table[row, _SPAN] >= 0.0


@inner
def _read_envelope(table: Floats, row: int, at: int) -> Envelope:
    shape = (table[row, at + 2], table[row, at + 3], table[row, at + 4])
    shear_scale, dilation, cutoff = table[row, at + 5], table[row, at + 6], table[row, at + 7]
    return Envelope(table[row, at], table[row, at + 1], shape, shear_scale, dilation, cutoff)


@inner
def read_law(table: Floats, row: int) -> StrengthLaw:
    peak, residual = _read_envelope(table, row, 0), _read_envelope(table, row, 8)
    dilates, cohesion, shape = table[row, _DILATES] > 0, table[row, _COHESION] > 0, table[row, _SHAPE] > 0
    return StrengthLaw(peak, residual, table[row, _SPAN], table[row, _GAIN], dilates, cohesion, shape)


@inner
def well_inside(table: Floats, row: int, history: float, x: float, y: float) -> bool:
    """A quick proof that (x, y), as in `meet`, is elastic. False proves nothing."""
    if x < -table[row, _TENSION] or (history > 0.0 and table[row, _SPAN] < math.inf):
        return False
    exponent: Any = np.float64((x + table[row, _SHIFT]) * table[row, _SCALE]).view(np.int64) >> 52
    at = _CHORDS + 2 * min(max(exponent - 1022, 0), _OCTAVES - 1)
    return y <= table[row, at] + table[row, at + 1] * x
