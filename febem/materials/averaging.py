"""What an internal length averages in each material, and how a point answers to those averages."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.materials.criteria.law import weakens_nonlocally
from febem.materials.points import COMPACTION, EXCESS, FIRST_OFFSET, FLOW
from febem.materials.returns.regularised import OVER_NONLOCAL
from febem.materials.rock_laws import RockLaws

_NUDGE = 1e-7  # of a point's trial stress, for difference quotients
_LEAST_STRAIN = 1e-12
_PLANE = [0, 1, 3]


class Averaging:
    """Each material has up to `width` fields: the excess dilation and the flow of its rock and sets."""

    def __init__(self, laws: RockLaws) -> None:
        self._laws, tables, first = laws, laws.tables, laws.local_size
        fields: list[list[tuple[int, Floats, int, float]]] = [[] for _ in laws.parts]
        for material, parts in enumerate(laws.parts):
            for part, law in enumerate(parts):
                if law and law.dilates and part == 0:
                    fields[material].append((EXCESS, np.array([0.5, 0.5, 0.0]), first + COMPACTION, 1.0))
                elif law and law.dilates:
                    normal = tables.planes[tables.sets[material] + part - 1, 0]
                    fields[material].append((2 * part + EXCESS, normal, -1, 0.0))
                if law and weakens_nonlocally(law):
                    fields[material].append(
                        (2 * part + FLOW, np.zeros(3), first + FIRST_OFFSET + part, OVER_NONLOCAL)
                    )
        self.width = max(map(len, fields))
        padded = [own + [(-1, np.zeros(3), -1, 0.0)] * (self.width - len(own)) for own in fields]
        sources, strains, columns, gains = (
            np.array([[f[i] for f in own] for own in padded]) for i in range(4)
        )
        self.sources: Ints = sources  # (materials, width): the column of each field's source, or -1
        self.strains: Floats = strains  # (materials, width, 3): the plastic strain of a unit of it
        self.columns: Ints = columns  # (materials, width): the column of the state that it adds to, or -1
        self.gains: Floats = gains  # (materials, width): how many times over
        self._stresses = np.ascontiguousarray(laws.stiffness[:, :, _PLANE].transpose(0, 2, 1))
        self.relief: Floats = strains @ self._stresses  # (materials, width, 4): the stress that it takes away

    def rates(
        self,
        material: Ints,
        trial: Floats,
        old_state: Floats,
        found: tuple[Floats, Floats, Floats],
        viscosity: float,
    ) -> Floats:
        """(p, 3 + width, 3 + width): stress (xx, yy, xy) and sources, by the strains and the fields.

        `found` is the stress, tangent and sources of these trials.
        """
        (stress, tangent, sources), laws = found, self._laws
        rows, own = np.arange(len(material)), self.sources[material]
        rates = np.empty((len(rows), 3 + self.width, 3 + self.width))
        rates[:, :3, :3], rates[:, 3:, :3] = tangent, sources[rows[:, None], own, 1:]
        rates[:, :, 3:] = -rates[:, :, :3] @ self.strains[material].transpose(0, 2, 1)
        # A difference quotient spares every criterion the derivatives by its constants.
        nudge = _NUDGE * np.abs(trial).max(axis=1) / laws.stiffness[material, 3, 3] + _LEAST_STRAIN
        for field in range(self.width):
            softens = (own[:, field] >= 0) & (own[:, field] % 2 == FLOW)
            if softens.any():
                old, nudged, changed = old_state.copy(), trial.copy(), np.empty_like(sources)
                old[rows, self.columns[material, field]] += softens * nudge * self.gains[material, field]
                scratch = np.empty_like(old), np.empty_like(tangent), np.empty(len(rows), np.uint8)
                laws.update(material, nudged, old, *scratch, viscosity, changed)
                change = np.hstack([(nudged - stress)[:, _PLANE], (changed - sources)[rows[:, None], own, 0]])
                rates[softens, :, 3 + field] = (change / nudge[:, None])[softens]
        return rates

    def relieved(self, material: Ints, stress: Floats, state: Floats) -> Ints:
        """The points of intact rock that are within their strength only thanks to the averaged compaction.

        The rim of a yielded zone runs along σ1, so the half of the compaction that lies that way relieves it.
        """
        laws = self._laws
        compaction = state[:, laws.local_size + COMPACTION]
        points = np.flatnonzero(
            (compaction > 1e3 * _LEAST_STRAIN) & (state[:, laws.rock_column] < _LEAST_STRAIN)
        )
        material, stress = material[points], stress[points]
        turn = np.arctan2(2 * stress[:, 3], stress[:, 0] - stress[:, 1])
        dyad = np.column_stack([1 + np.cos(turn), 1 - np.cos(turn), np.sin(turn)]) / 2
        strain = np.einsum("pij,pj->pi", np.linalg.inv(self._stresses[:, :, _PLANE])[material], dyad)
        strain *= (0.5 * compaction[points] / (strain * dyad).sum(axis=1))[:, None]
        stress += np.einsum("pi,pij->pj", strain, self._stresses[material])
        return points[laws.strength_factor(material, stress, state[points], with_joints=False) < 1]
