"""A set of bolts: tendons that bear on plates, and bars that are bonded to the cells they cross."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.bolt import BoltState, Segments, bonded_operator, spread_operator
from febem.elements.lines import LineOperator, Lines
from febem.fem.stress_points import History
from febem.materials.supports.bar import STATE_SIZE, BarLaw
from febem.materials.supports.grouted_bar import Chains
from febem.model import Bolts
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bearing import Bearing, Wall, plate_bearing
from febem.staging.supports.bolt_output import BoltPart, bolt_output
from febem.staging.supports.bolt_pattern import bolt_pattern
from febem.staging.supports.bolt_segments import (
    GAUGE,
    BeyondMeshError,
    bolt_segments,
    bond_stiffness,
    is_embedded,
    is_only_plated,
)
from febem.staging.supports.placement import MAIN, Placement, Site, plate_widths

__all__ = ["BeyondMeshError", "BoltPlacement", "jacked"]

_ON_THE_WALL = 0.005  # of its length: how near a bolt's head is to a wall that it bears on


@dataclass(frozen=True, eq=False)
class BoltPlacement(Placement):
    """An end-anchored bolt is one tendon. A grouted one is `bars`, after a tendon if it has a plate."""

    output = "bolts"
    support: Bolts
    tendons: Segments
    bars: Segments
    lengths: Floats  # by bolt
    girths: Floats  # by bolt: of the ring of heads that it stands for, or a unit length
    liners: Mapping[str, Placement]  # those that the plates may bear on
    bearings: tuple[Bearing, ...] = ()  # of the tendons' heads and toes

    @classmethod
    def installed(
        cls, discrete: DiscreteModel, name: str, active: Bools, liners: Mapping[str, Placement], path: str
    ) -> Self:
        bolts = discrete.model.supports[name]
        assert isinstance(bolts, Bolts)
        lines = np.array(bolts.lines) if bolts.lines else bolt_pattern(discrete, bolts, active, path)
        tendons, bars = bolt_segments(discrete, bolts, lines, active, path)
        lengths = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
        girths = discrete.grid.girth(lines[:, 0])
        return cls(discrete, name, bolts, tendons, bars, lengths, girths, liners)._held_by(active)[0]

    def remaining(self, intact: Bools) -> tuple[Self, dict[str, Ints]]:
        return self._held_by(intact)

    def _held_by(self, solid: Bools) -> tuple[Self, dict[str, Ints]]:
        bonded = is_embedded(self.discrete, self.bars, solid)
        held = is_embedded(self.discrete, self.tendons, solid)
        if self.support.anchorage == "grouted":
            held &= np.isin(self.tendons.joints[:, 1], self.bars.joints[bonded, 0])
        tendons = self.tendons.only(held)
        bearings = self._bearings(tendons, solid) if held.any() else ()
        kept: dict[str, Ints] = {
            self._bar_part: np.flatnonzero(bonded),
            self._tendon_part: np.flatnonzero(held),
        }
        return replace(self, tendons=tendons, bars=self.bars.only(bonded), bearings=bearings), kept

    def _bearings(self, tendons: Segments, solid: Bools) -> tuple[Bearing, Bearing]:
        wall, lengths, axes = Wall(self.discrete, solid), self.lengths[tendons.bolt], tendons.axes
        sides = wall.met_by(tendons.ends[:, 0], axes, _ON_THE_WALL * lengths).sides
        widths = plate_widths(self.support.plate, lengths, sides, self.liners)
        head = plate_bearing(wall, tendons.ends[:, 0], axes, widths, sides >= 0)
        if self.support.anchorage == "end":
            return head, plate_bearing(
                wall, tendons.ends[:, 1], axes, lengths / 10, np.zeros(len(axes), bool)
            )
        nodes = self.discrete.grid.cells[tendons.hosts[:, 1]]
        return head, Bearing(nodes, tendons.shapes[:, 1, :, None] * axes[:, None])

    def families(self, histories: Mapping[str, History], site: Site) -> dict[str, Lines]:
        bolts, bars, parts = self.support, self.bars, {}
        slips = site.dofs.add(f"slip of {self.name}", np.unique(bars.joints), 1.0) if bolts.slips else None
        if bolts.anchorage == "grouted":
            law = self._law(bars, is_tendon=False)
            unknowns = slips.unknowns(bars.joints) if slips else None
            operator = bonded_operator(self.discrete.grid, bars, unknowns, self._rows(bars), law.stiffness)
            history = _started(
                histories.get(self._bar_part), law, 0.0 if bolts.free_length else bolts.pretension
            )
            parts[self._bar_part] = Lines(operator, history, law if bolts.is_rated else None)
        if self.bearings:
            law = self._law(self.tendons, is_tendon=True)
            toes = self.tendons.joints[:, 1:]
            operator = self._tendon_operator(
                site, slips.unknowns(toes) if slips else np.full_like(toes, -1), law
            )
            history = _started(histories.get(self._tendon_part), law, bolts.pretension)
            is_jacked = site.jacking and bolts.locked and not histories
            parts[self._tendon_part] = (
                jacked(operator, history) if is_jacked else Lines(operator, history, law)
            )
        return parts

    def state(self, families: Mapping[str, Lines], displacement: Floats) -> BoltState:
        def part(segments: Segments, name: str) -> BoltPart:
            law = self._law(segments, name == self._tendon_part)
            return BoltPart(
                segments, law, _started(families[name].history if name in families else None, law, 0.0)
            )

        tendons, bars = part(self.tendons, self._tendon_part), part(self.bars, self._bar_part)
        return bolt_output(self.discrete.grid, self.support, tendons, bars, displacement)

    @property
    def softens(self) -> bool:
        return self.support.rupture_strain is not None

    @property
    def jacked_part(self) -> str | None:
        return self._tendon_part if self.support.locked and self.bearings else None

    @property
    def _tendon_part(self) -> str:
        return MAIN if self.support.anchorage == "end" else "tendons"

    @property
    def _bar_part(self) -> str:
        return "bars" if self.support.anchorage == "end" else MAIN

    @property
    def _chains(self) -> Chains:
        bars = self.bars
        first = np.flatnonzero(bars.starts_anew)
        has_tendon = np.isin(bars.joints[first, 0], self.tendons.joints[:, 1])
        return Chains(np.append(first, len(bars.bolt)), has_tendon, bars.lengths)

    def _rows(self, segments: Segments) -> Floats:
        if self.discrete.grid.is_revolved:  # on the axis there is one bolt
            return np.maximum(self.girths[segments.bolt] / self.support.out_of_plane_spacing, 1.0)
        return self.discrete.symmetry.shares(segments.ends) / self.support.out_of_plane_spacing

    def _tendon_operator(self, site: Site, slips: Ints, law: BarLaw) -> LineOperator:
        (head, toe), lengths, count = self.bearings, self.tendons.lengths, len(slips)
        unknowns = np.hstack([site.face(head.nodes, self.liners), site.face(toe.nodes, {}), slips])
        stretch = np.hstack(
            [-head.weights.reshape(count, -1), toe.weights.reshape(count, -1), np.ones((count, 1))]
        )
        weights = self._rows(self.tendons) * lengths
        return spread_operator(unknowns, (stretch / lengths[:, None])[:, None], weights, law.stiffness)

    def _law(self, segments: Segments, is_tendon: bool) -> BarLaw:
        bolts = self.support
        columns = [np.full(len(segments.bolt), bolts.young * bolts.area)]
        if is_tendon and is_only_plated(bolts):
            return BarLaw(np.column_stack(columns), slackens=True)
        chains = None
        if bolts.slips and not is_tendon:
            chains = self._chains
            dowel = self._dowel_stiffness(segments) * segments.lengths * segments.crosses
            columns += [dowel, *[np.full(len(dowel), bond_stiffness(bolts) / 2)] * 2]
        law = BarLaw(
            np.column_stack(columns),
            bolts.yield_load or math.inf,
            is_tendon,
            bolts.shear_strength or math.inf,
            bolts.bond_strength or math.inf,
            bolts.rupture_strain or math.inf,
            chains,
        )
        return law._replace(gauged=_gauge(segments, GAUGE * bolts.diameter)) if bolts.rupture_strain else law

    def _dowel_stiffness(self, segments: Segments) -> Floats | float:
        """Unless stated, that of two long beams, end to end, in rock that acts as springs."""
        bolts, model = self.support, self.discrete.model
        if bolts.shear_stiffness or not bolts.shear_strength:
            return bolts.shear_stiffness or 0.0
        moduli = np.array([material.young for material in model.materials.values()])
        bending = bolts.young * math.pi * bolts.diameter**4 / 64
        rock = moduli[self.discrete.material[segments.hosts]].min(axis=1)
        return np.asarray(bending * (rock / (4 * bending)) ** 0.75)


def jacked(operator: LineOperator, history: History) -> Lines:
    """Bars whose force a jack holds, however their ends move."""
    return Lines(operator._replace(stiffness=np.zeros_like(operator.stiffness)), history)


def _started(history: History | None, law: BarLaw, tension: float) -> History:
    """That of new bars if there is none. The first release stored only a state's first column."""
    if history is None:
        stress = np.zeros_like(law.stiffness)
        stress[:, 0] = tension
        return History.virgin(stress[:, None], STATE_SIZE)
    return history._replace(
        state=np.pad(history.state, [(0, 0), (0, 0), (0, STATE_SIZE - history.state.shape[2])])
    )


def _gauge(segments: Segments, gauge: float) -> Callable[[Floats], Floats]:
    """What turns the bars' strains into means over the `gauge` length round the middle of each."""
    lengths = segments.lengths
    # All are laid along one line, with room between those that are not joined.
    far = np.cumsum(lengths + 2 * gauge * segments.starts_anew)
    ends = np.column_stack([far - lengths, far]).ravel()
    window = far - lengths / 2 + np.array([[-gauge / 2], [gauge / 2]])

    def gauged(strain: Floats) -> Floats:
        stretch = np.cumsum(np.column_stack([np.zeros_like(strain), strain * lengths]).ravel())
        return np.diff(np.interp(window, ends, stretch), axis=0)[0] / gauge if len(strain) else strain

    return gauged
