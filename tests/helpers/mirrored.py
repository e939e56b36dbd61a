"""One mesh of a half model, and the same cells mirrored or turned, so that answers agree to round-off."""

import numpy as np

import febem
from febem.mesh.generation import generate_grid


def given(model, place=lambda points: points):
    """The mesh that febem makes for a model, as arrays; `place` moves its points."""
    grid = generate_grid(model, 1.0)
    return _arrays(place(grid.points), grid.cells, grid.regions)


def whole(half, axis=0):
    """A mesh of `given`, joined to its image in the line where the coordinate `axis` is 0."""
    points, count = half.points, len(half.cells)
    cells = np.array([row if len(row) == 8 else [*row[:3], -1, *row[3:], -1] for row in half.cells])
    on_line = np.abs(points[:, axis]) < 1e-7 * np.ptp(points)
    images = np.where(on_line, np.arange(len(points)), len(points) + np.cumsum(~on_line) - 1)
    points = np.concatenate([points, points[~on_line] * np.where(np.arange(2) == axis, -1, 1)])
    regions = {name: np.concatenate([own, own + count]) for name, own in half.regions.items()}
    return _arrays(points, np.concatenate([cells, np.append(images, -1)[cells]]), regions)


def _arrays(points, cells, regions):
    return febem.Mesh(points=points, cells=[row[row >= 0].tolist() for row in cells], regions=dict(regions))
