"""Struts: bars across an opening, which bear on its walls."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.bolt import StrutState, spread_operator
from febem.elements.lines import Lines
from febem.errors import ModelError
from febem.fem.stress_points import History
from febem.materials.supports.bar import STATE_SIZE, YIELDED, BarLaw
from febem.mesh.places import place
from febem.model import Struts
from febem.reference.cells import line_shapes
from febem.staging.discrete_model import DiscreteModel
from febem.staging.supports.bearing import Bearing, Wall, plate_bearing
from febem.staging.supports.bolts import jacked
from febem.staging.supports.placement import MAIN, Placement, Site, plate_widths

_REACH = 0.1  # of its length: how far an end may miss the wall


@dataclass(frozen=True, eq=False)
class StrutPlacement(Placement):
    """Each strut is one bar, whose strain is its shortening. In a half model it may end on the axis."""

    output = "struts"
    support: Struts
    numbers: Ints  # (n,)
    ends: Floats  # (n, 2, 2)
    sides: Ints  # (n, 2): of the wall at each end; -1 on a line of symmetry
    local: Floats  # (n, 2): the place on that side
    liners: Mapping[str, Placement]  # those that it may bear on
    bearing: Bearing | None = None  # a row for each end

    @classmethod
    def installed(
        cls, discrete: DiscreteModel, name: str, active: Bools, liners: Mapping[str, Placement], path: str
    ) -> Self:
        struts = discrete.model.supports[name]
        assert isinstance(struts, Struts)
        ends, on_axis = _up_to_the_axis(discrete, np.array(struts.lines), path)
        outward, lengths = _outward(ends)
        met = Wall(discrete, active).met_by(ends.reshape(-1, 2), outward, _REACH * lengths.repeat(2))
        sides = np.where(on_axis, -1, met.sides.reshape(-1, 2))
        if (missed := (sides < 0) & ~on_axis).any():
            raise ModelError(
                f"{path}: the end at {place(discrete.grid, ends[missed][0])} meets no wall. Each of its "
                "lines runs across an opening, from wall to wall. Dig down to it before it is installed."
            )
        ends = ends + (met.travel[:, None] * outward).reshape(-1, 2, 2) * ~on_axis[..., None]
        shares = np.linspace(0.05, 0.95, 19)[:, None]
        between = (ends[:, :1] * (1 - shares) + ends[:, 1:] * shares).reshape(-1, 2)
        # One that lies along a floor is not in it.
        aside = 1e-3 * (outward[::2, ::-1] * [-1, 1] * lengths[:, None]).repeat(len(shares), axis=0)
        buried = np.all(
            [discrete.locator.find(between + each, active)[0] >= 0 for each in (aside, -aside)], axis=0
        )
        if buried.any():
            raise ModelError(
                f"{path}: a strut passes through ground near {place(discrete.grid, between[buried][0])}. "
                "Dig down to it before it is installed."
            )
        numbers = np.arange(len(ends))
        return cls(discrete, name, struts, numbers, ends, sides, met.local.reshape(-1, 2), liners).remaining(
            active
        )[0]

    def remaining(self, intact: Bools) -> tuple[Self, dict[str, Ints]]:
        kept = np.flatnonzero(((self.sides < 0) | intact[self.discrete.grid.cell_of(self.sides)]).all(axis=1))
        left = replace(
            self,
            numbers=self.numbers[kept],
            ends=self.ends[kept],
            sides=self.sides[kept],
            local=self.local[kept],
        )
        sides = left.sides.ravel()
        widths = plate_widths(self.support.plate, left._spans.repeat(2), sides, self.liners)
        nodes, weights = plate_bearing(
            Wall(self.discrete, intact), left.ends.reshape(-1, 2), _outward(left.ends)[0], widths, sides >= 0
        )
        return replace(left, bearing=Bearing(nodes, weights * (sides >= 0)[:, None, None])), {MAIN: kept}

    def families(self, histories: Mapping[str, History], site: Site) -> dict[str, Lines]:
        assert self.bearing
        struts, count, lengths = self.support, len(self.numbers), _outward(self.ends)[1]
        shape = (count, 4 * self.bearing.nodes.shape[1])
        law = BarLaw(np.full((count, 1), struts.young * struts.area), struts.yield_load or math.inf, True)
        operator = spread_operator(
            site.face(self.bearing.nodes, self.liners).reshape(shape),
            (-self.bearing.weights.reshape(shape) / lengths[:, None])[:, None],
            self.discrete.symmetry.shares(self.ends) * lengths / struts.out_of_plane_spacing,
            law.stiffness,
        )
        history = histories.get(MAIN) or History.virgin(np.full((count, 1, 1), struts.preload), STATE_SIZE)
        is_jacked = site.jacking and struts.locked and not histories
        return {MAIN: jacked(operator, history) if is_jacked else Lines(operator, history, law)}

    def state(self, families: Mapping[str, Lines], displacement: Floats) -> StrutState:
        struts, history, grid = self.support, families[MAIN].history, self.discrete.grid
        thrust, sides = history.stress.ravel(), self.sides.ravel()
        shapes = line_shapes(self.local.ravel())[0] * (sides >= 0)[:, None]
        moved = np.einsum("ea,eax->ex", shapes, displacement[grid.side_nodes(sides.clip(min=0))])
        euler = math.pi**2 * struts.young * (struts.inertia or math.inf) / self._spans**2
        used = np.column_stack([thrust / (struts.yield_load or math.inf), thrust / euler])
        yielded = (history.yielded.ravel() & YIELDED) > 0
        return StrutState(
            self.numbers,
            self.ends,
            moved.reshape(-1, 2, 2),
            thrust,
            yielded,
            used if struts.is_rated else None,
        )

    @property
    def jacked_part(self) -> str | None:
        return MAIN if self.support.locked else None

    @property
    def _spans(self) -> Floats:
        """From wall to wall, in the whole model."""
        return np.asarray(_outward(self.ends)[1] * (1 + (self.sides < 0).any(axis=1)))


def _outward(ends: Floats) -> tuple[Floats, Floats]:
    """(2 n, 2): the direction in which each end pushes; and the lengths (n,)."""
    spans = ends - ends[:, ::-1]
    lengths = np.linalg.norm(spans[:, 0], axis=1)
    return (spans / lengths[:, None, None]).reshape(-1, 2), lengths


def _up_to_the_axis(discrete: DiscreteModel, ends: Floats, path: str) -> tuple[Floats, Bools]:
    """Struts cut off at any line of symmetry that they reach, and which ends (n, 2) are cut."""
    ends, cut = ends.copy(), np.zeros(ends.shape[:2], bool)
    for mirror in discrete.symmetry.mirrors:
        axis, on_line = mirror.axis, discrete.symmetry.contains(mirror, ends)
        beyond = (ends[..., axis] - mirror.place) * (discrete.grid.centers[0, axis] - mirror.place) < 0
        reaches = (beyond | on_line) & ~on_line.all(axis=1, keepdims=True)
        run, rise = np.abs(ends[:, 1] - ends[:, 0])[:, [axis, 1 - axis]].T
        if (reaches.any(axis=1) & (rise > 1e-6 * run) | reaches.all(axis=1)).any():
            raise ModelError(
                f"{path}: a strut may cross a line of symmetry only at right angles. Mesh it all."
            )
        ends[reaches, axis] = mirror.place
        cut |= reaches
    return ends, cut
