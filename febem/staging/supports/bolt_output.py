"""The output of a set of bolts, from the history of its elements."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.elements.bolt import BoltState, Segments, end_displacements
from febem.fem.stress_points import History
from febem.materials.supports.bar import YIELDED, BarLaw, BarState
from febem.mesh import Grid
from febem.model import Bolts


class BoltPart(NamedTuple):
    """The tendons of a set, or its bonded bars."""

    segments: Segments
    law: BarLaw
    history: History


def bolt_output(
    grid: Grid, bolts: Bolts, tendons: BoltPart, bars: BoltPart, displacement: Floats
) -> BoltState:
    """Each bolt from head to toe."""
    parts = [_of_part(grid, part, displacement) for part in (tendons, bars)]
    assert parts[1].utilisations is not None
    parts[1].utilisations[:, 2] = _pull_out(bars.segments, parts[1].tension, bars.law)
    order = np.concatenate([part.segments.joints[:, 0] for part in (tendons, bars)]).argsort()
    state = BoltState._make(np.concatenate(columns)[order] for columns in zip(*parts, strict=True))
    return state._replace(
        tension=state.tension if bolts.slips else state.tension[:, 0],
        shear=state.shear if bolts.shear_strength else None,
        slip=state.slip if bolts.slips else None,
        ruptured=state.ruptured if bolts.rupture_strain else None,
        utilisations=state.utilisations if bolts.is_rated else None,
    )


def _of_part(grid: Grid, part: BoltPart, displacement: Floats) -> BoltState:
    segments, law, history = part
    stress, state = history.stress[:, 0], BarState.of(history.state[:, 0])
    tension, shear, slip = stress[:, :1].repeat(2, axis=1), np.zeros(len(stress)), np.zeros((len(stress), 2))
    ruptured = state.ruptured > 0
    if stress.shape[1] > 1:
        # The bar across a fault holds the peak.
        tension += stress[:, 2:] * [-1, 1] * (segments.lengths * ~segments.crosses)[:, None]
        tension = tension.clip(-law.yield_load, law.yield_load) * ~ruptured[:, None]
        shear, slip = stress[:, 1], -(stress[:, 2:] / law.stiffness[:, 2:] + state.slip)
    pulled, sheared = np.abs(tension).max(axis=1) / law.yield_load, np.abs(shear) / law.shear_strength
    steel, stretched = (
        np.hypot(pulled, sheared).clip(max=1),
        law.strain(stress[:, 0], state.flow) / law.rupture_strain,
    )
    used = [
        steel * (pulled >= sheared),
        steel * (pulled < sheared),
        0 * steel,
        np.where(ruptured, 1, stretched.clip(0, 1)),
    ]
    return BoltState(
        segments.bolt,
        segments.ends,
        end_displacements(grid, segments, displacement),
        tension,
        (history.yielded[:, 0] & YIELDED) > 0,
        shear,
        slip,
        ruptured,
        np.column_stack(used),
    )


def _pull_out(bars: Segments, tension: Floats, law: BarLaw) -> Floats:
    """Each bolt's greatest force, over what the grout could hold on the weaker side of it."""
    if len(tension) == 0 or law.chains is None or np.isinf(law.bond_strength):
        return np.zeros(len(tension))
    first, piece = law.chains.first[:-1], bars.starts_anew.cumsum() - 1
    lengths = bars.lengths * ~bars.crosses
    along = np.cumsum(lengths)[:, None] - lengths[:, None] * [1, 0]
    to_head = along - along[first, :1][piece]
    to_toe = np.add.reduceat(lengths, first)[piece, None] - to_head
    has_plate = law.chains.has_tendon[piece, None] & (tension > 0)
    bonded = np.where(has_plate, to_toe, np.minimum(to_head, to_toe)).clip(min=bars.lengths.min())
    force = np.abs(tension)
    is_peak = force == np.maximum.reduceat(force.max(axis=1), first)[piece, None]
    used = (force * is_peak / (law.bond_strength * bonded)).max(axis=1)
    return np.maximum.reduceat(used, first)[piece].clip(max=1)
