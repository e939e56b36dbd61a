"""Grids and snapshots made from closed forms, for testing results without the solver."""

import numpy as np

from febem.mesh.grid import ABSENT, FREE, Grid
from febem.model import Description
from febem.reference.cells import AT_GAUSS_POINTS
from febem.staging.snapshot import Datum, Snapshot, Walls


def mapped_grid(place, across, along, triangles=False, closed=False):
    """Cells over the unit square, moved by place(u, v). `closed` joins v = 1 to v = 0."""
    rows, columns = 2 * across + 1, 2 * along + (not closed)
    u, v = np.meshgrid(np.arange(rows) / (2 * across), np.arange(columns) / (2 * along), indexing="ij")
    i, j = (2 * index.reshape(-1, 1) for index in np.indices((across, along)))
    patterns = [[(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]]
    if triangles:
        patterns = [
            [(0, 0), (2, 0), (2, 2), (0, 0), (1, 0), (2, 1), (1, 1), (0, 0)],
            [(0, 0), (2, 2), (0, 2), (0, 0), (1, 1), (1, 2), (0, 1), (0, 0)],
        ]
    steps = np.array(patterns).reshape(-1, 2)
    used, cells = np.unique((i + steps[:, 0]) * columns + (j + steps[:, 1]) % columns, return_inverse=True)
    cells = cells.reshape(-1, 8).astype(np.int32)
    if triangles:
        cells[:, [3, 7]] = -1
    middles = cells[:, 4:].ravel()
    twins = np.where(middles < 0, ABSENT, FREE).astype(np.int32)
    order = np.argsort(middles)
    pairs = np.flatnonzero((np.diff(middles[order]) == 0) & (middles[order][1:] >= 0))
    twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
    points = np.column_stack(place(u.ravel()[used], v.ravel()[used]))
    return Grid(points, cells, twins, np.arange(len(points), dtype=np.int32), {}, {})


def ring(across, along, outer=3.0, triangles=False, center=(0, 0)):
    """Graded cells round a hole of radius 1."""

    def place(u, v):
        return center[0] + outer**u * np.cos(2 * np.pi * v), center[1] + outer**u * np.sin(2 * np.pi * v)

    return mapped_grid(place, across, along, triangles, closed=True)


def described(grid, **tables):
    """A model for a made grid, with two materials."""
    materials = {"rock": {"young": 1000, "poisson": 0.25}, "clay": {"young": 10, "poisson": 0.3}}
    mesh = {"points": grid.points, "cells": grid.cells}
    defaults = {
        "materials": materials,
        "ground": {"material": "rock"},
        "mesh": mesh,
        "stages": [{"name": "dig"}],
    }
    return Description.from_dict(defaults | tables)


def made_snapshot(grid, stress_at, **changes):
    """A stage whose stress is stress_at(points (..., 2)) at the Gauss points."""
    cells = len(grid.cells)
    gauss = AT_GAUSS_POINTS[grid.is_triangle.astype(int), :, 0] @ grid.points[grid.cells]
    values = {
        "name": "dig",
        "converged": True,
        "share": 1.0,
        "iterations": 1,
        "seconds": 0.0,
        "history": np.zeros((1, 3)),
        "displacement": 1e-3 * grid.points,
        "settled": np.zeros((0, 2)),
        "datum": Datum(np.zeros((0, 2)), np.zeros(2)),
        "material": np.zeros(cells, np.int32),
        "filled": np.zeros(cells, bool),
        "stress": stress_at(gauss),
        "rock_state": np.zeros((cells, 4, 1)),
        "yielding": np.zeros((cells, 4), np.uint8),
        "yielded": np.zeros((cells, 4), np.uint8),
        "yielded_area": 0.0,
        "walls": Walls(np.zeros(0, np.int32), np.zeros((0, 3, 4))),
        "boundary_regions": (),
        "lines": {},
        "restart": {},
    }
    return Snapshot(**values | changes)


def linear_stress(points):
    return np.array([5.0, 3, 4, 1]) + points @ np.array([[0.3, -0.2, 0.1, 0.5], [-0.1, 0.4, 0.2, 0.3]])
