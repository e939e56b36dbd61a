"""What all pictures of one model share: its outlines, the default view and the pixels' lookup."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.geometry.ground_surface import stated_surface
from febem.mesh import FREE, Grid, chains, outer_sides
from febem.mesh.grid import SIDES
from febem.model import Description
from febem.plots.colors import GREY, INK
from febem.plots.figures import Box, Polyline, Viewport, strokes
from febem.plots.raster import Raster, enclosed
from febem.plots.supports import VIEWS
from febem.reference.cells import line_shapes
from febem.staging.far_field import far_field_sides
from febem.staging.snapshot import Snapshot

_KEPT = 4  # lookups: the picture's own, and the coarse ones for its limits and its marks


def curves(nodes: Floats, divisions: int = 6) -> Floats:
    """Sides (k, 3, 2), each a start, an end and a middle, as polylines (k, divisions + 1, 2)."""
    points = nodes[:, :1] + line_shapes(np.linspace(-1, 1, divisions + 1))[0] @ (nodes - nodes[:, :1])
    points[:, -1] = nodes[:, 1]
    return points


class Section:
    """A model's grid. Given `points`, it is drawn with its nodes there, and only its `shown` cells."""

    def __init__(
        self, model: Description, grid: Grid, points: Floats | None = None, shown: Bools | None = None
    ) -> None:
        self.model, self.grid = model, grid
        self.points = grid.points if points is None else points
        self.is_deformed, self._shown = points is not None, shown
        self._rasters: dict[Viewport, Raster] = {}
        self._far: dict[Viewport, Bools] = {}

    @cached_property
    def interface(self) -> Ints:
        """The sides that the far field is joined to."""
        return far_field_sides(self.model, self.grid)

    @cached_property
    def excavated(self) -> dict[str, Ints]:
        """The cells of each region that any stage digs."""
        names = [name for stage in self.model.schedule for name in stage.excavate]
        return {name: self.grid.regions[name] for name in names if name in self.grid.regions}

    @cached_property
    def _surface_cuts(self) -> Floats:
        """(k, 2): where the far field's boundary meets the ground surface."""
        return self.points[np.setxor1d(*self.grid.origins[self.grid.side_nodes(self.interface)[:, :2].T])]

    def raster(self, viewport: Viewport) -> Raster:
        """The grid's cell at each pixel."""
        if viewport not in self._rasters:
            cells = self.grid.cells
            if self._shown is not None:
                cells = np.where(self._shown[:, None], cells, -1)
            self._rasters = dict(list(self._rasters.items())[1 - _KEPT :])
            self._rasters[viewport] = Raster(self.points, cells, viewport)
        return self._rasters[viewport]

    def far_field(self, viewport: Viewport) -> Bools:
        """The pixels in the ground beyond the mesh."""
        if viewport not in self._far:
            far = np.zeros((viewport.rows, viewport.columns), bool)
            if len(self.interface) and not self.is_deformed:
                points = curves(self.points[self.grid.side_nodes(self.interface)])
                pieces = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
                if self.model.ground.profile:  # the mesh may rise above its edges
                    ends = self._surface_cuts
                    sky = ends * [1, 0] + [0, max(viewport.box.top, self.points[:, 1].max()) + self.grid.size]
                    pieces = np.concatenate([pieces, np.stack([ends, sky], axis=1)])
                far = ~enclosed(pieces, viewport)
                # One pixel more all round, so that no gap shows between it and the cells.
                far[1:] |= far[:-1]
                far[:-1] |= far[1:]
                far[:, 1:] |= far[:, :-1]
                far[:, :-1] |= far[:, 1:]
                far &= self.raster(viewport).cell < 0
                if surface := stated_surface(self.model.ground):
                    x = viewport._replace(rows=1).centers()[0, :, 0]
                    far[viewport._replace(columns=1).centers()[..., 1] > surface.at(x)] = 0
            self._far = dict([*self._far.items(), (viewport, far)][-_KEPT:])
        return self._far[viewport]

    def along(self, sides: Ints) -> Floats:
        """The sides as one broken polyline."""
        ordered = np.concatenate([sides[:0], *(run for run, _ in chains(self.grid, sides))])
        return strokes(curves(self.points[self.grid.side_nodes(ordered)]))

    def walls(self, remains: Bools) -> Ints:
        """The sides on which the cells that remain meet the air."""
        is_wall = np.repeat(remains, SIDES) & self._faces_air(remains)
        is_wall[self.interface] = False
        return np.flatnonzero(is_wall)

    def outlines(self, kind: Ints) -> list[Polyline]:
        """Walls, the ground surface, the mesh's edge and where cells differ in `kind` (-1: excavated)."""
        own, beyond = np.repeat(kind, SIDES), kind[self.grid.cell_of(self.grid.twins)]
        contacts = np.flatnonzero((self.grid.twins >= 0) & (beyond >= 0) & (own > beyond))
        lines = [
            Polyline(self.along(contacts), INK, 0.4),
            Polyline(self.along(self.interface), GREY, 0.7, "edge of the mesh", dashed=True),
            Polyline(self.along(self.walls(kind >= 0)), INK, 0.9),
        ]
        surface = stated_surface(self.model.ground)
        if surface and len(self.interface) and not self.is_deformed:
            cuts, reach = self._surface_cuts[:, 0], 1e3 * self.grid.size
            ends = np.sort([self.points[:, 0].min() - reach, *cuts, self.points[:, 0].max() + reach])
            stretches = [surface.between(*pair) for pair in ends[: len(ends) // 2 * 2].reshape(-1, 2)]
            gap = np.full((1, 2), np.nan)
            lines.append(Polyline(np.vstack([part for each in stretches for part in (each, gap)]), INK, 0.9))
        return lines

    def edges(self, remains: Bools) -> Polyline:
        """Every side of the cells that remain, once."""
        twins = self.grid.twins
        first = self._faces_air(remains) | (twins > np.arange(len(twins)))
        sides = np.flatnonzero(np.repeat(remains, SIDES) & first)
        nodes = self.points[self.grid.side_nodes(sides)]
        return Polyline(strokes(curves(nodes, 4 if len(sides) < 2000 else 2)), "#59616b", 0.25)

    def whole(self) -> Box:
        """All of the mesh."""
        box = Box.around(self.points)
        margin = 0.03 * max(box.width, box.height)
        return _proportioned(box.grown(margin, margin))

    def close_up(self, snapshot: Snapshot | None = None) -> Box:
        """The excavations and what is round them, with a stage's supports and yield; else the mesh."""
        works, whole = self._works(), self.whole()
        if not works:
            return whole
        box = Box.around(np.concatenate(works))
        size = max(min(box.width, box.height), 0.6 * max(box.width, box.height))
        size = min(size, 1.5 * max(np.ptp(points, axis=0).max() for points in works))  # if they are far apart
        wanted = [np.reshape(box.grown(0.9 * size, 0.7 * size), (2, 2)).T]
        if snapshot is not None:
            yielded = self.grid.centers[np.ascontiguousarray(snapshot.yielded).any(axis=1)]
            for points in (yielded, *(each for view in VIEWS.values() for each in view.reach(snapshot))):
                if len(points):
                    wanted.append(np.reshape(Box.around(points).grown(0.2 * size, 0.2 * size), (2, 2)).T)
        left, right, bottom, top = Box.around(np.concatenate(wanted))
        ground = stated_surface(self.model.ground)
        surface = ground.between(left, right)[:, 1].max() if ground else None
        if not len(self.interface):
            left, right = max(left, whole.left), min(right, whole.right)
            return _proportioned(Box(left, right, max(bottom, whole.bottom), min(top, whole.top)))
        if surface is not None and surface < top + 1.5 * size:
            top = max(surface, box.top) + 0.06 * (surface - bottom)
        spare = max(1.2 * (top - bottom) - (right - left), 0) / 2
        return _proportioned(Box(left - spare, right + spare, bottom, top))

    def _faces_air(self, remains: Bools) -> Bools:
        twins = self.grid.twins
        return (twins == FREE) | (twins >= 0) & ~remains[self.grid.cell_of(twins)]

    def _works(self) -> list[Floats]:
        """Points on each region that is dug, or else on holes and walls that were never meshed."""
        grid = self.grid
        nodes = [grid.cells[cells].ravel() for cells in self.excavated.values()]
        if not nodes:
            holes = np.setdiff1d(np.flatnonzero(grid.twins == FREE), outer_sides(grid))
            pressed = [name for stage in self.model.schedule for name, p in stage.pressures.items() if p == 0]
            walls = [holes, *(grid.lines[name] for name in pressed if name in grid.lines)]
            nodes = [grid.side_nodes(sides).ravel() for sides in walls]
        works = [grid.points[each[each >= 0]] for each in nodes if len(each)]
        if (
            self.model.mesh.is_given
            or self.model.mesh.outline
            or not (surface := stated_surface(self.model.ground))
        ):
            return works
        for stage in self.model.stages:
            banks = [
                grid.cells[grid.regions[name]].ravel() for name in stage.fill if name not in self.excavated
            ]
            works += [grid.points[each[each >= 0]] for each in banks]
        strips = [load.x for stage in self.model.stages for load in stage.surcharges.values() if load.x]
        loaded = [np.column_stack([x, surface.at(x)]) for x in strips]
        return works or loaded or [surface.uneven_part][: bool(surface.relief)]


def _proportioned(box: Box) -> Box:
    """Neither a sliver nor a tower."""
    return box.grown(max(0.6 * box.height - box.width, 0) / 2, max(0.2 * box.width - box.height, 0) / 2)
