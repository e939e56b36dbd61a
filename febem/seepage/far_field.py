"""Flow in the ground beyond the mesh, by boundary elements.

The unknown is the rise in head, which vanishes at infinity or at the radius of influence. Straight panels
of constant head and flux are integrated exactly, and images meet the conditions on lines and on the circle.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.blas import blas_threads
from febem.mesh import Grid
from febem.reference.cells import line_shapes
from febem.seepage.permeability import isotropic_places, mean

_PANELS = 96  # at least, in all; their error falls as the square of their length
_PAIRS_AT_ONCE = 200_000


class Surroundings(NamedTuple):
    """The far field's ground, and where its head is held. The level line passes through the `center`."""

    permeability: Floats  # xx, yy, xy
    center: Floats
    radius: float  # of influence; may be infinite
    top: int  # the level line above the ground is held (-1), or impermeable (1), or there is none (0)

    def places(self, points: Floats) -> np.ndarray:
        """Where flow is isotropic, from the centre."""
        return isotropic_places(self.permeability, points - self.center)


@dataclass(frozen=True, eq=False)
class FarFlow:
    """The ground outside the `sides`, which have the mesh on their left."""

    grid: Grid
    sides: Ints
    surroundings: Surroundings

    @cached_property
    def nodes(self) -> Ints:
        """Those of the sides, sorted."""
        return np.unique(self.grid.side_nodes(self.sides)).astype(np.int32)

    @cached_property
    def conductance(self) -> Floats:
        """(nodes, nodes): the flow into the far field, for a rise in head."""
        starts, ends, heads = self._panels
        with blas_threads(1):
            flows = heads.T @ (np.abs(ends - starts)[:, None] * self._gradients)
        return np.ascontiguousarray(mean(self.surroundings.permeability) * (flows + flows.T) / 2)

    def rise_at(self, rise: Floats, points: Floats) -> Floats:
        """(p,) in the far field, for the `rise` at the grid's nodes."""
        heads, gradients = self._panels[2] @ rise[self.nodes], self._gradients @ rise[self.nodes]
        places, values = self.surroundings.places(points), np.zeros(len(points))
        within = np.flatnonzero(self._is_within(places))
        for batch in np.array_split(within, 1 + len(within) * len(heads) // _PAIRS_AT_ONCE):
            single, double, turn = self._influence(places[batch])
            # Between a panel and its curved side, or on a panel, the identity lacks some of the head there.
            nearest = np.abs(places[batch, None] - self._middles).argmin(axis=1) if len(heads) else batch[:0]
            values[batch] = single @ gradients - double @ heads
            if len(heads):
                values[batch] += np.round(2 * turn) / 2 * heads[nearest]
        return values

    def _is_within(self, places: np.ndarray) -> np.ndarray:
        ground = self.surroundings
        return (np.abs(places) < ground.radius) & ((places.imag < 0) | (ground.top >= 0))

    @cached_property
    def _panels(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Their starts and ends, and the weights (panels, nodes) that give each one's mean head."""
        ground, nodes = self.surroundings, self.grid.side_nodes(self.sides)
        cuts = np.linspace(-1, 1, 1 + max(2, -(-_PANELS // len(self.sides))))
        corners = ground.places(self.grid.points[nodes]) @ line_shapes(cuts)[0].T
        starts, ends = corners[:, :-1].ravel(), corners[:, 1:].ravel()
        at_cuts, between = line_shapes(cuts)[0], line_shapes((cuts[:-1] + cuts[1:]) / 2)[0]
        shares = np.tile((at_cuts[:-1] + 4 * between + at_cuts[1:]) / 6, (len(nodes), 1))
        heads = np.zeros((len(starts), len(self.nodes)))
        columns = np.searchsorted(self.nodes, nodes).repeat(len(between), axis=0)
        np.put_along_axis(heads, columns, shares, axis=1)
        middles, lengths = (starts + ends) / 2, np.abs(ends - starts)
        # A panel on the circle or the line would meet its own image.
        kept = np.abs(middles) < ground.radius - lengths / 4
        if ground.top:
            kept &= np.maximum(starts.imag, ends.imag) < lengths / 4
            kept &= middles.imag < -lengths / 8
        return starts[kept], ends[kept], heads[kept]

    @cached_property
    def _middles(self) -> np.ndarray:
        return (self._panels[0] + self._panels[1]) / 2

    @cached_property
    def _gradients(self) -> Floats:
        """(panels, nodes): the head's gradient towards the mesh."""
        single, double, _ = self._influence(self._middles, on_panels=True)
        return np.linalg.solve(single, (double + np.eye(len(double)) / 2) @ self._panels[2]).astype(float)

    def _influence(self, places: np.ndarray, on_panels: bool = False) -> tuple[Floats, Floats, Floats]:
        """∫ G ds and ∫ ∂G/∂n ds (places, panels), and how often the panels and their images wind round."""
        ground, (starts, ends, _) = self.surroundings, self._panels
        images = [(places, 1)]
        if ground.top:
            images += [(places.conj(), ground.top)]
        lengths = np.abs(ends - starts)
        single, double = np.zeros((2, len(places), len(starts)))
        turn = np.zeros(len(places))
        for number, (sources, sign) in enumerate(images):
            logs, angles = _integrals(starts, ends, sources)
            if on_panels and number == 0:
                np.fill_diagonal(angles, 0)
            turn += angles.sum(axis=1)
            if np.isfinite(ground.radius):
                sources = np.where(np.abs(sources) < 1e-6 * ground.radius, 1e-6 * ground.radius, sources)
                inverted = _integrals(starts, ends, ground.radius**2 / sources.conj())
                logs -= inverted[0] + np.log(np.abs(sources) / ground.radius)[:, None] * lengths
                angles -= inverted[1]
            single -= sign * logs
            double += sign * angles
        return single / (2 * np.pi), double / (2 * np.pi), turn / (2 * np.pi)


def _integrals(starts: np.ndarray, ends: np.ndarray, sources: np.ndarray) -> tuple[Floats, Floats]:
    """∫ ln r ds along each panel, and the angle that it subtends, both (sources, panels)."""
    lengths = np.abs(ends - starts)
    local = (starts - sources[:, None]) * (lengths / (ends - starts))
    before, off = local.real, local.imag
    after, floor = before + lengths, off * off + (1e-15 * lengths) ** 2
    angles = np.arctan2(-off * lengths, before * after + off * off)
    logs = (after * np.log(after * after + floor) - before * np.log(before * before + floor)) / 2
    return logs - lengths - off * angles, angles
