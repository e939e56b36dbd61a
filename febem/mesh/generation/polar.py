"""A lone circular opening in deep ground gets a mesh of rings and rays.

With dilation below friction, yielding rock is unstable: on an irregular mesh it forms shear bands that
the mesh has seeded. Rings seed none, so the axisymmetric solution comes out where there is one.
"""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats, Ints
from febem.geometry.pieces import Arc
from febem.mesh.building import build_grid
from febem.mesh.generation.brief import Brief
from febem.mesh.generation.memory import check_memory
from febem.mesh.grid import Grid

_ELASTIC_RAYS, _YIELDING_RAYS = 80, 64
_ELASTIC_EXTENT, _YIELDING_EXTENT = 2.6, 3.5
_ELASTIC_DEPTH, _YIELDING_DEPTH = 0.7, 0.42  # of a cell, over its width
_AREA_STEP = 0.0145  # in the logarithm of the radius, out to 1.5 radii
_INWARD_GROWTH = 1.4


def is_lone_circle(brief: Brief) -> bool:
    """Whether nothing but one circle is to be meshed."""
    if len(brief.openings) != 1 or brief.zones or brief.faults or brief.joints or brief.surface:
        return False
    return brief.far_field and all(
        isinstance(piece, Arc) and np.allclose([*piece.center, *piece.radii], [0, 0, 1, 1], rtol=0, atol=1e-7)
        for piece in brief.openings[0][1]
    )


def polar_grid(brief: Brief, enlargement: float, memory_limit: float | None) -> Grid:
    """Quads in the rock, and triangles that coarsen inwards in the opening."""
    rays = 4 * round((_YIELDING_RAYS if brief.yields else _ELASTIC_RAYS) * brief.fineness**0.6 / 4)
    rays = max(4 * round(math.tau / brief.size / 4), 8) if brief.size else rays
    fine = (_YIELDING_EXTENT if brief.yields else _ELASTIC_EXTENT) * enlargement
    bolted = 1.5 * max([1 + brief.bolt_length, *(math.hypot(*end) for end in brief.bolt_ends)])
    extent = brief.extent or max(fine, bolted, brief.drawdown)
    step = (_YIELDING_DEPTH if brief.yields else _ELASTIC_DEPTH) * math.tau / rays
    # The yielded area is counted by Gauss points, so it errs by up to 0.58 step / (1 - 1 / r²) at radius r.
    thinning = min(1.0, _AREA_STEP * math.sqrt(_YIELDING_RAYS / rays) / step) if brief.yields else 1.0
    check_memory(rays * math.log(extent) / step / thinning, memory_limit)
    radii = _radii(step, fine, extent, thinning)

    rock = radii[:, None] * np.exp(1j * math.tau * np.arange(rays) / rays)
    ids = np.arange(rock.size).reshape(rock.shape)
    ahead = np.roll(ids, -1, axis=1)
    quads = np.stack([ids[:-1], ids[1:], ahead[1:], ahead[:-1]], axis=-1).reshape(-1, 4)
    core, triangles = _core(ids[0], rock.size)
    places = np.concatenate([rock.ravel(), core])
    opening = {brief.openings[0][0]: len(quads) + np.arange(len(triangles))}
    grid = build_grid(
        np.column_stack([places.real, places.imag]), [quads, triangles], opening, {}, "generated mesh"
    )

    on_rings = grid.cells[: len(quads), [5, 7]]
    radius = np.linalg.norm(grid.points[grid.cells[: len(quads), [1, 0]]], axis=-1, keepdims=True)
    points = grid.points.copy()
    points[on_rings] *= radius / np.linalg.norm(points[on_rings], axis=-1, keepdims=True)
    return Grid(points * brief.unit + brief.origin, grid.cells, grid.twins, grid.origins, grid.regions, {})


def _radii(step: float, fine: float, extent: float, thinning: float) -> Floats:
    """Even steps in the logarithm as far as `fine`, thinned near the wall, and three times as long beyond."""
    logs = np.linspace(0, math.log(extent), 2001)
    middles = (logs[:-1] + logs[1:]) / 2
    shares = np.minimum(1, thinning * np.maximum(1, (1 - np.exp(-2 * middles)) / (1 - 1 / 1.5**2)))
    rings = np.append(0, np.cumsum(logs[1] / step / np.where(middles < math.log(fine), shares, 3)))
    return np.exp(np.interp(np.linspace(0, rings[-1], max(math.ceil(rings[-1]), 2) + 1), rings, logs))


def _core(wall: Ints, first: int) -> tuple[np.ndarray, Ints]:
    """New points, numbered from `first`, and the triangles between ever coarser rings of them."""
    outer, radius, size = wall, 1.0, math.tau / len(wall)
    points, triangles = [], []
    while len(outer) > 1:
        size = min(size * _INWARD_GROWTH, 0.35)
        radius -= 0.8 * size
        count = min(max(round(math.tau * radius / size), 6), len(outer)) if radius > 0.2 else 1
        points.append((radius if count > 1 else 0) * np.exp(1j * math.tau * np.arange(count) / count))
        inner = first + np.arange(count)
        triangles.append(_stitched(outer, inner))
        outer, first = inner, first + count
    return np.concatenate(points), np.concatenate(triangles)


def _stitched(outer: Ints, inner: Ints) -> Ints:
    """Each side of either ring is joined to the node of the other that faces its middle."""
    many, few = len(outer), len(inner)
    # In whole numbers, so that a tie is broken the same way from both rings.
    outer_middles, inner_middles = (2 * np.arange(many) + 1) * few, (2 * np.arange(few) + 1) * many
    inward = inner[np.searchsorted(inner_middles, outer_middles, "left") % few]
    outward = outer[np.searchsorted(outer_middles, inner_middles, "right") % many]
    fan = np.column_stack([outer, np.roll(outer, -1), inward])
    return fan if few == 1 else np.vstack([fan, np.column_stack([np.roll(inner, -1), inner, outward])])
