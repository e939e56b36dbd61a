"""All that decides a generated mesh, in local coordinates so that units and position play no part."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError
from febem.geometry.outline import Outline, first_crossing, outline, polygon_outline
from febem.geometry.pieces import XY, Line, as_xy, enclosed_area, traced
from febem.mesh.generation.anisotropy import fineness
from febem.model import Bolts, Description, Layer, Permeability

_SNAP = 0.002  # of the smallest opening's radius
_DRAWDOWN = 50  # depths


@dataclass(frozen=True)
class Bed:
    """A layer; its elevations may be infinite."""

    bottom: float
    top: float


@dataclass(frozen=True)
class Brief:
    """Lengths are multiples of `unit`, measured from `origin`."""

    origin: XY
    unit: float
    openings: tuple[tuple[str, Outline], ...]
    zones: tuple[tuple[str, Outline | Bed], ...]
    faults: tuple[tuple[str, tuple[Line, ...]], ...]
    ground: Outline | None  # the user's own outer boundary
    surface: float | None
    far_field: bool
    size: float | None
    extent: float | None
    yields: bool
    fineness: float
    bolt_length: float
    bolt_ends: tuple[XY, ...]
    drawdown: float = 0.0  # how far from the openings drains change the pore pressure

    def place(self, point: XY | Floats) -> str:
        """A local point in the user's coordinates, as text."""
        x, y = (
            np.round(np.multiply(point, self.unit) + self.origin, 4 - math.floor(math.log10(self.unit))) + 0.0
        )
        return f"({x:.12g}, {y:.12g})"

    def buried(self, shape: Outline) -> Floats:
        """(n, 2) points round the part of a shape that is below the surface."""
        return _buried(shape, self.surface)

    @property
    def tolerance(self) -> float:
        """Lines closer than this are one line. It is well below the thickness of every shape."""
        bodies = [shape for _, shape in self.openings] + ([self.ground] if self.ground else [])
        limits = [_SNAP * _perimeter(self.buried(shape)) / math.tau for shape in bodies]
        for shape in [*bodies, *(zone for _, zone in self.zones)]:
            limits.append(0.1 * (shape.top - shape.bottom if isinstance(shape, Bed) else thickness(shape)))
        return float(f"{min(*limits, 0.1 * (self.size or math.inf)):.4g}")


def mesh_key(description: Description) -> Hashable:
    """A value that two descriptions share when `generate_grid` gives them the same mesh."""
    return brief_of(description)


def thickness(shape: Outline) -> float:
    """Twice the area over the perimeter: a strip's thickness, a circle's radius."""
    return 2 * enclosed_area(shape) / sum(piece.length for piece in shape)


def bounding_disc(points: Floats) -> tuple[XY, float]:
    """The centre of the bounding box, and the distance from it to the farthest point."""
    center = (points.min(axis=0) + points.max(axis=0)) / 2
    return as_xy(center), float(np.linalg.norm(points - center, axis=1).max())


def brief_of(description: Description) -> Brief:
    """Gather and check the shapes."""
    mesh = description.mesh
    ground = polygon_outline(mesh.outline, "mesh.outline") if mesh.outline else None
    surface = None if ground else description.ground.surface
    openings = {name: outline(shape, f"openings.{name}") for name, shape in description.openings.items()}
    for name, shape in openings.items():
        if surface is not None and (lowest := traced(shape)[:, 1].min()) >= surface - 1e-6 * thickness(shape):
            raise ModelError(
                f"openings.{name}: its lowest point, at y = {lowest:.10g}, is not below ground.surface "
                f"({surface:.10g}). y is the elevation: lower the opening, or raise the surface."
            )
    bodies = list(openings.values()) or [ground or ()]
    origin, unit = bounding_disc(_buried(bodies[0], surface))

    def local(shape: Outline) -> Outline:
        return tuple(piece.local(origin, unit) for piece in shape)

    def level(y: float | None, missing: float) -> float:
        return missing if y is None else (y - origin[1]) / unit

    zones = {
        name: Bed(level(zone.bottom, -math.inf), level(zone.top, math.inf))
        if isinstance(zone, Layer)
        else local(outline(zone, f"zones.{name}"))
        for name, zone in description.zones.items()
    }
    faults = {
        name: tuple(line.local(origin, unit) for line in _fault_lines(name, fault.points))
        for name, fault in description.faults.items()
        if fault.points
    }
    reach_is_free = not (ground or mesh.extent)
    bolts = [bolt for bolt in description.supports.values() if isinstance(bolt, Bolts) and reach_is_free]
    return Brief(
        origin=origin,
        unit=unit,
        openings=tuple((name, local(shape)) for name, shape in openings.items()),
        zones=tuple(zones.items()),
        faults=tuple(faults.items()),
        ground=local(ground) if ground else None,
        surface=None if surface is None else level(surface, 0),
        far_field=description.has_far_field and not ground,
        size=mesh.size / unit if mesh.size else None,
        extent=mesh.extent,
        yields=any(
            part.strength for rock in description.materials.values() for part in (rock, *rock.joint_sets)
        ),
        fineness=fineness(
            description.materials[name]
            for name in (description.ground.material, *description.regions.values())
        ),
        drawdown=_drawdown(description, bodies) / unit if reach_is_free else 0.0,
        bolt_length=max((bolt.length or 0.0 for bolt in bolts), default=0.0) / unit,
        bolt_ends=tuple(
            as_xy(np.subtract(end, origin) / unit) for bolt in bolts for line in bolt.lines for end in line
        ),
    )


def _drawdown(description: Description, bodies: list[Outline]) -> float:
    """Only meshed ground consolidates. Under a held table the drawdown fades as depth over distance."""
    water, surface = description.water, description.ground.surface
    if water is None or not any(stage.drains for stage in description.stages):
        return 0.0
    levels = [] if surface is None else [surface]
    if water.table is not None:
        levels.append(max(y for _, y in water.table) if isinstance(water.table, tuple) else water.table)
    depth = max(min(levels, default=math.inf) - min(traced(shape)[:, 1].min() for shape in bodies), 0.0)
    if water.radius_of_influence is None:
        return _DRAWDOWN * depth if levels else 0.0
    permeability = description.materials[description.ground.material].permeability
    ratio = permeability.major / permeability.minor if isinstance(permeability, Permeability) else 1.0
    radius = water.radius_of_influence
    return 1.1 * radius * ratio**0.25 + (depth if depth < radius else 0.0)


def _fault_lines(name: str, given: tuple[XY, ...]) -> list[Line]:
    lines = [Line(start, end) for start, end in pairwise(given) if start != end]
    closed = given[0] == given[-1]
    points = np.array([line.start for line in lines] + ([] if closed else [given[-1]]))
    if place := first_crossing(points, closed):
        raise ModelError(
            f"faults.{name}.points: the fault crosses itself at ({place[0]:.10g}, {place[1]:.10g}). "
            "List its points in order along it, and give each branch a name of its own."
        )
    return lines


def _buried(shape: Outline, surface: float | None) -> Floats:
    points = traced(shape)
    if surface is None or points[:, 1].max() <= surface:
        return points
    following = np.roll(points, -1, axis=0)
    below = points[:, 1] <= surface
    crosses = below != np.roll(below, -1)
    share = (surface - points[:, 1]) / np.where(crosses, following[:, 1] - points[:, 1], 1)
    both = np.stack([points, points + share[:, None] * (following - points)], axis=1)
    return both[np.column_stack([below, crosses])]


def _perimeter(points: Floats) -> float:
    return float(np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).sum())
