"""Small descriptions, and measures of the grids generated from them."""

import numpy as np
import shapely
from helpers.layouts import polygon_of

from febem.mesh import outer_sides
from febem.mesh.generation import generate_grid
from febem.model import Description

HELD = [{"on": "bottom", "fix": "xy"}]


def circle(x=0, y=0, radius=1):
    return {"shape": "circle", "center": (x, y), "radius": radius}


def boxed(shape, x, y, width, height, **keys):
    return {"shape": shape, "center": (x, y), "width": width, "height": height, **keys}


def fault(*points):
    return {"points": points, "normal_stiffness": 1e4, "shear_stiffness": 1e3}


def described(surface=None, yields=False, **keys):
    strength = {"model": "mohr-coulomb", "cohesion": 1, "friction": 30} if yields else None
    base = {
        "materials": {"rock": {"young": 1e4, "poisson": 0.2, "strength": strength}},
        "ground": {"material": "rock", "surface": surface},
        "openings": {"tunnel": circle()},
    }
    return Description.from_dict(base | keys)


def meshed(**keys):
    return generate_grid(described(**keys))


def cell_areas(grid):
    """Exact for parabolic sides: the polygon of the corners, and 4/3 of each side's triangle."""
    sides = np.flatnonzero(grid.cells[:, 4:].ravel() >= 0)
    start, end, middle = ((grid.points[grid.side_nodes(sides)] - grid.centers[sides // 4, None]) @ [1, 1j]).T
    swept = (start.conj() * end).imag / 2 + 2 / 3 * ((middle - start).conj() * (end - start)).imag
    return np.bincount(sides // 4, swept)


def side_lengths(grid, sides):
    start, end, middle = (grid.points[grid.side_nodes(sides)] @ [1, 1j]).T
    return np.abs(middle - start) + np.abs(end - middle)


def wall_sides(grid, name):
    inside = np.isin(np.arange(len(grid.twins)) // 4, grid.regions[name])
    return np.flatnonzero(inside & (grid.twins >= 0) & ~inside[grid.twins])


def corner_angles(grid):
    """Degrees between the tangents of the curved sides, at every corner of every cell."""
    sides = np.flatnonzero(grid.cells[:, 4:].ravel() >= 0)
    start, end, middle = (grid.points[grid.side_nodes(sides)] @ [1, 1j]).T
    leaving, arriving = 4 * (middle - start) - (end - start), 4 * (end - middle) - (end - start)
    previous = np.arange(len(sides)) - 1 + (sides % 4 == 0) * np.where(grid.is_triangle[sides // 4], 3, 4)
    return np.angle(-arriving[previous] / leaving, deg=True)


def assert_faithful(description, grid):
    """The cells are valid, and regions and faults are as large as Shapely finds them."""
    areas = cell_areas(grid)
    assert areas.min() > 0 and corner_angles(grid).min() > 0
    assert grid.is_triangle.mean() < 0.15
    ground = shapely.MultiPoint(grid.points[grid.side_nodes(outer_sides(grid)).ravel()]).convex_hull
    assert abs(areas.sum() / ground.area - 1) < 3e-3
    openings = {name: polygon_of(shape).intersection(ground) for name, shape in description.openings.items()}
    radius = min(polygon.length for polygon in openings.values()) / (2 * np.pi)
    zones, free = {}, ground
    for name, zone in reversed(description.zones.items()):
        zones[name], free = polygon_of(zone).intersection(free), free.difference(polygon_of(zone))
    for name, polygon in (openings | zones).items():
        slack = 2e-3 * radius * polygon.length + (3e-3 * polygon.area if name in zones else 0)
        assert abs(areas[grid.regions[name]].sum() - polygon.area) <= slack, name
    for name, given in description.faults.items():
        length = shapely.LineString(given.points).intersection(ground).length
        assert abs(side_lengths(grid, grid.lines[name]).sum() - length) < 0.03 * radius + 0.01 * length, name
