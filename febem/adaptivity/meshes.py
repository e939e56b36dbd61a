"""The meshes of a run that refines itself."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError
from febem.geometry.outline import outline, outline_points
from febem.mesh import Grid
from febem.mesh.generation.memory import check_memory
from febem.mesh.locate import Locator
from febem.mesh.refinement import cell_sizes, refined
from febem.model import Description
from febem.staging.far_field import far_field_sides
from febem.staging.meshing import split_along_faults

_FIRST_WALL_CELLS = 40
_FEWEST_WALL_CELLS = 16  # splitting keeps the first mesh's curves, so those must be good enough
_SLACK = 1.5  # children differ in size, and none that is near the size asked for is split again
_FARTHEST = 250.0  # opening radii


class NoRoomError(Exception):
    """The next mesh could not be solved in the memory that there is."""


class Meshes:
    """A mesher: each call splits the cells of the first mesh down to the sizes last asked for."""

    def __init__(self, mesher: Callable[[Description, float], Grid]) -> None:
        self._mesher = mesher
        self._first: dict[tuple[float | None, float], Grid] = {}
        self._too_large: Callable[[Floats, Ints], Bools] | None = None
        self.extent: float | None = None  # in place of the model's

    def __call__(self, model: Description, enlargement: float) -> Grid:
        key = self.extent, enlargement
        if key not in self._first:
            self._first = {key: self._mesher(self._coarse(model, enlargement), enlargement)}
        if self._too_large is None:
            return self._first[key]
        grid = split_along_faults(model, refined(self._first[key], self._too_large))
        try:
            check_memory(len(grid.cells), model.mesh.memory_limit)
        except ModelError:
            raise NoRoomError from None
        return grid

    def ask_for(self, grid: Grid, splits: Ints) -> None:
        """From now on, cells are as small as those of the `grid`, each halved `splits` times."""
        sizes = np.append(cell_sizes(grid.points, grid.cells) / 2.0**splits, np.inf)
        locator = Locator(grid)

        def too_large(points: Floats, cells: Ints) -> Bools:
            corners = points[np.where(cells[:, :4] < 0, cells[:, :1], cells[:, :4])]
            middles = points[np.where(cells[:, 4:] < 0, cells[:, 4:5], cells[:, 4:])]
            # Off the centre, which is a node if the cell was split before, and inside a curved cell too.
            inside = middles.mean(axis=1, keepdims=True) * 1.5 - corners.mean(axis=1, keepdims=True)
            inside = inside + corners / 2
            wanted = sizes[locator.find(inside.reshape(-1, 2))[0]].reshape(-1, 4).min(axis=1)
            return cell_sizes(points, cells) > _SLACK * wanted

        self._too_large = too_large

    def can_move_far_field(self, model: Description) -> bool:
        """Whether its distance is febem's to choose. The model's own extent is only where it starts."""
        is_fixed = model.mesh.is_given or model.mesh.outline or not model.openings
        return model.has_far_field and not is_fixed and (self.extent or 0) < _FARTHEST

    def move_far_field(self, model: Description, grid: Grid) -> None:
        """Put it twice as far away, if it can be."""
        if not self.can_move_far_field(model):
            return
        edge, reach = grid.points[grid.side_nodes(far_field_sides(model, grid))[:, 2]], []
        for opening in model.openings.values():
            points = outline_points(opening, 100)
            center = (points.min(axis=0) + points.max(axis=0)) / 2
            reach.append(np.hypot(*(edge - center).T) / np.hypot(*(points - center).T).max())
        extent = self.extent or model.mesh.extent or float(f"{np.min(reach, axis=0).max():.2g}")
        self.extent = 2 * extent

    def _coarse(self, model: Description, enlargement: float) -> Description:
        """The model with the controls of its first mesh."""
        mesh = model.mesh
        if mesh.is_given or not model.openings:
            return model
        perimeter = min(
            sum(piece.length for piece in outline(shape, f"openings.{name}"))
            for name, shape in model.openings.items()
        )
        size = min(mesh.size or perimeter / _FIRST_WALL_CELLS, perimeter / _FEWEST_WALL_CELLS)
        extent = self.extent * enlargement if self.extent else mesh.extent
        return model.model_copy(update={"mesh": mesh.replace(size=size, extent=extent)})
