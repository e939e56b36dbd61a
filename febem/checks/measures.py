"""The numerical quantities that are compared."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from febem.arrays import Floats

if TYPE_CHECKING:
    from febem.results import StageValues
    from febem.results.profiles import Profile, WallProfile


def length_weights(profile: Profile) -> Floats:
    """The length that each point stands for, by Simpson's rule on each element."""
    return np.outer(profile.distance[2::3] - profile.distance[::3], [1, 4, 1]).ravel() / 6


def mean_along(profile: Profile, values: Floats) -> float:
    """The mean over the line's length."""
    return float(np.average(values, weights=length_weights(profile)))


def mean_closure(wall: WallProfile) -> float:
    """The area that the opening loses, over the length of its wall."""
    return mean_along(wall, wall.normal_displacement)


def yield_front(stage: StageValues) -> Floats:
    """(n, 2): the yielded Gauss points in and beside the cells that have not wholly yielded."""
    from febem.elements.solid import gauss_coordinates

    grid, snapshot = stage.grid, stage.snapshot
    remains = snapshot.material >= 0
    yielded = (snapshot.yielded != 0) & remains[:, None]
    sound = remains & (yielded.sum(axis=1) < np.where(grid.is_triangle, 3, 4))
    twins = grid.twins.reshape(len(sound), -1)
    at_front = sound | np.where(twins >= 0, sound[grid.cell_of(twins)], twins == -1).any(axis=1)
    return gauss_coordinates(grid)[yielded & at_front[:, None]]


def far_field_notes(stage: StageValues | None) -> tuple[str, ...]:
    """A note if the mesh was too small for the yielded zone."""
    if stage is None:
        return ()
    snapshot = stage.snapshot
    cells = stage.grid.cells[snapshot.yielded.any(axis=1) & (snapshot.material >= 0), 4:]
    if any(np.isin(region.nodes, cells).any() for region in snapshot.boundary_regions):
        return (
            "Yield reaches the boundary elements, which are elastic, so the numerical zone is too small.",
        )
    return ()
