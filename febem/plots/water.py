"""The water table, drawn over the ground."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.plots.figures import Polyline, Viewport, strokes
from febem.plots.scene import Scene

WATER = "#35c4f0"
_PIXELS = 60_000


def water_table(scene: Scene) -> list[Polyline]:
    """The table at rest; or, where it is free to fall, the top of the saturated ground."""
    state = scene.snapshot.water
    if state is None or not len(state.table) or scene.section.is_deformed:
        return []
    if len(state.rise) and not state.recharged:
        return [Polyline(_free_surface(scene), WATER, 1.1, "free surface", cased=True)]
    left, right = scene.view.left, scene.view.right
    x = np.union1d([left, right], state.table[:, 0].clip(left, right))
    line = np.column_stack([x, np.interp(x, *state.table.T)])
    in_view = line[:, 1].min() <= scene.view.top and line[:, 1].max() >= scene.view.bottom
    return [Polyline(line, WATER, 1.1, "water table", dashed=True)] if in_view else []


def _free_surface(scene: Scene) -> Floats:
    """The contour of zero pressure head, as a stroke in each square of pixels that it crosses."""
    viewport = Viewport.of(scene.view, _PIXELS)
    assert scene.nodal.head is not None
    points = viewport.centers()
    depth = scene.sampler(lambda at: at.head, scene.nodal.head)(viewport) - points[..., 1]
    values = np.dstack([points, depth])
    corners = np.stack([values[:-1, :-1], values[:-1, 1:], values[1:, 1:], values[1:, :-1]], axis=2)
    starts = corners[np.isfinite(corners).all(axis=(2, 3))]
    ends = np.roll(starts, -1, axis=1)
    crossed = (starts[..., 2] > 0) != (ends[..., 2] > 0)
    starts, ends = starts[crossed], ends[crossed]
    crossings = starts + (ends - starts) * (starts[:, 2:] / (starts[:, 2:] - ends[:, 2:]))
    return strokes(crossings[:, :2].reshape(-1, 2, 2))
