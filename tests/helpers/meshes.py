"""Structured meshes in arrays, which need no Gmsh."""

import numpy as np

import febem

_QUAD = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
_TRIANGLES = [
    [(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)],
    [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)],
]


def _cells(ids, kind):
    """Cells over a grid of node numbers; "mixed" cuts every third quad in two."""
    i, j = 2 * np.indices((ids.shape[0] // 2, ids.shape[1] // 2)).reshape(2, -1)
    cut = {"quad": np.zeros(len(i), bool), "triangle": np.ones(len(i), bool), "mixed": (i + j) % 3 == 0}[kind]
    blocks = [(_QUAD, ~cut), (_TRIANGLES[0], cut), (_TRIANGLES[1], cut)]
    return [
        np.column_stack([ids[i[which] + di, j[which] + dj] for di, dj in offsets])
        for offsets, which in blocks
        if which.any()
    ]


def _edges(line):
    return np.column_stack([line[:-1:2], line[2::2], line[1::2]])


def _mesh(points, ids, kind, regions, boundaries):
    cells = _cells(ids, kind)
    x, y = np.concatenate([points[block].mean(axis=1) for block in cells]).T
    used = np.unique(np.concatenate([block.ravel() for block in cells]))
    renumber = np.zeros(len(points), int)
    renumber[used] = np.arange(len(used))
    return febem.Mesh(
        points=points[used],
        cells=[renumber[block] for block in cells],
        regions={name: np.flatnonzero(inside(x, y)) for name, inside in (regions or {}).items()},
        boundaries={name: renumber[_edges(line)] for name, line in boundaries.items()},
    )


def ring(around, across, radius=1.0, outer=2.6, kind="quad", quarter=False, regions=None):
    """An annulus graded to its "wall"; `regions` are tests of the cells' centres (x, y)."""
    radii = np.empty(2 * across + 1)
    radii[::2] = np.geomspace(radius, outer, across + 1)
    radii[1::2] = (radii[:-1:2] + radii[2::2]) / 2
    angles = np.linspace(0, np.pi / 2 if quarter else 2 * np.pi, 2 * around + 1)
    points = (radii[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)).reshape(-1, 2)
    ids = np.arange(len(points)).reshape(len(radii), -1)
    if not quarter:
        ids[:, -1] = ids[:, 0]
    return _mesh(points, ids, kind, regions, {"wall": ids[0], "outer": ids[-1]})


def block(xs, ys, kind="quad", regions=None, distortion=0.0, rows=None, columns=None):
    """A rectangle with these grid lines; `rows` and `columns` name some of them, by position."""

    def halved(lines):
        return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)

    points = np.stack(np.meshgrid(halved(xs), halved(ys), indexing="ij"), axis=-1)
    step = min(np.diff(xs).min(), np.diff(ys).min())
    shift = np.random.default_rng(1).uniform(-1, 1, points[1:-1, 1:-1].shape)
    points[1:-1, 1:-1] += distortion * step * shift
    ids = np.arange(points.size // 2).reshape(points.shape[:2])
    lines = {name: ids[:, 2 * row] for name, row in (rows or {}).items()}
    lines |= {name: ids[2 * column] for name, column in (columns or {}).items()}
    return _mesh(points.reshape(-1, 2), ids, kind, regions, lines)


def moved(mesh, transform):
    """The same mesh with other coordinates."""
    return mesh.replace(points=transform(mesh.points))
