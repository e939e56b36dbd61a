"""Grids that are kept for the next run with the same geometry."""

from __future__ import annotations

import threading
from collections.abc import Hashable

from febem.errors import collecting_warnings, warn
from febem.mesh import Grid
from febem.model import Description
from febem.staging.meshing import make_grid
from febem.staging.seams import dug_regions

_KEPT = 4


class GridCache:
    """A mesher. Meshes in memory must not change during its life."""

    def __init__(self) -> None:
        self._grids: dict[Hashable, tuple[Grid, list[str]]] = {}
        self._lock = threading.Lock()

    def __call__(self, model: Description, enlargement: float = 1.0) -> Grid:
        key = (_geometry(model), enlargement)
        with self._lock:
            if key not in self._grids:
                with collecting_warnings() as warnings:
                    self._grids[key] = make_grid(model, enlargement), warnings
            grid, warnings = self._grids[key] = self._grids.pop(key)
            if len(self._grids) > _KEPT:
                del self._grids[next(iter(self._grids))]
        # Every run gets its grid's warnings, whichever run made it.
        for message in warnings:
            warn(message)
        return grid


def _geometry(model: Description) -> Hashable:
    """All that the grid depends on."""
    split = (
        (model.has_far_field, model.ground.surface, model.ground.profile) if model.discontinuities else None
    )
    seams = dug_regions(model) if model.discontinuities else ()
    if not model.mesh.is_given:
        from febem.mesh.generation import mesh_key

        return mesh_key(model), model.mesh.memory_limit, split, seams
    faults = tuple((name, fault.on, fault.points) for name, fault in model.faults.items())
    return model.mesh.file, model.mesh.scale, tuple(model.openings.items()), faults, split, seams
