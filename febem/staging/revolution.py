"""An axisymmetric model on its grid: the axis, and the far zone's restraints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from febem.arrays import Ints
from febem.errors import ModelError
from febem.geometry.outline import outline_points
from febem.mesh import Grid, box_sides
from febem.model import Description, Layer, Restraint

_ON_AXIS = 1e-9  # of the mesh's size


def revolved(model: Description, grid: Grid) -> tuple[Description, Grid]:
    """The model with its far zone held, and the grid as rings. Plane strain passes unchanged."""
    if not model.is_axisymmetric:
        return model, grid
    if (least := grid.points[:, 0].min()) < -_ON_AXIS * grid.size:
        raise ModelError(
            f"mesh: it reaches x = {least:.6g}, but in axisymmetry x is the radius. Mesh only x ≥ 0."
        )
    _check_shapes(model)
    if model.has_far_zone:
        ends = ("bottom",) if model.ground.has_surface else ("bottom", "top")
        held = (*model.restraints, Restraint(on="right", fix="x"), Restraint(on=ends, fix="xy"))
        model = model.model_copy(update={"restraints": held})
    return model, replace(grid, is_revolved=True)


def refuse_settling(model: Description) -> None:
    """The far zone's cells are too coarse to take up their own weight: that spoils the shallow stress."""
    if model.has_gravity and not (model.mesh.is_given or model.mesh.outline):
        raise ModelError(
            "in_situ: in axisymmetry the far zone cannot settle under its weight. Give k in place of "
            "self_weight, dig what is in ground.empty in a stage, and give zones that are not level layers "
            "the ground's unit_weight and k. Or mesh a finite block, with mesh.outline and restraints."
        )


def axis_sides(model: Description, grid: Grid) -> Ints:
    """The sides on the axis; none in plane strain."""
    if model.is_axisymmetric and grid.points[:, 0].min() <= _ON_AXIS * grid.size:
        return box_sides(grid, "left").astype(np.int32)
    return np.empty(0, np.int32)


def _check_shapes(model: Description) -> None:
    for table, shapes in (("openings", model.openings), ("zones", model.zones)):
        for name, shape in shapes.items():
            if isinstance(shape, Layer):
                continue
            import shapely

            points = outline_points(shape, 720)
            own, image = shapely.Polygon(points), shapely.Polygon(points * [-1, 1])
            crosses = points[:, 0].min() < -1e-6 * np.ptp(points[:, 0])
            if crosses and own.symmetric_difference(image).area > 0.01 * own.area:
                raise ModelError(
                    f"{table}.{name}: it reaches x < 0 but is not symmetric about the axis, x = 0. Centre it "
                    "on the axis, or give only its half at x ≥ 0."
                )
