"""Small meshes with known answers, and the checks that every grid must pass."""

import numpy as np

from febem.mesh import ABSENT, build_grid, free_sides

_LAYOUTS = {
    4: [[(0, 0), (2, 0), (2, 2), (0, 2)]],
    9: [[(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]],
    6: [[(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)], [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)]],
}
_LAYOUTS |= {8: [_LAYOUTS[9][0][:8]], 3: [layout[:3] for layout in _LAYOUTS[6]]}


def block(columns, rows, width=4, without=()):
    """Points and cells over unit squares, row by row, without the squares at the given (column, row)."""
    squares = [(i, j) for j in range(rows) for i in range(columns) if (i, j) not in without]
    places = np.array([np.add(cell, 2 * np.array(square)) for square in squares for cell in _LAYOUTS[width]])
    points, cells = np.unique(places.reshape(-1, 2), axis=0, return_inverse=True)
    return points / 2, cells.reshape(-1, width)


def block_grid(*arguments, **keys):
    points, cells = block(*arguments, **keys)
    return build_grid(points, [cells])


def nodes_at(points, *places):
    return [int(np.flatnonzero((points[:, :2] == place).all(axis=1))[0]) for place in places]


def swept_area(grid, sides):
    """∮ x dy along parabolic sides, exactly."""
    start, end, middle = (grid.points[grid.side_nodes(sides)] - grid.points[0]).transpose(1, 0, 2) @ [1, 1j]
    return ((start.conj() * end).imag / 2 + ((middle - start).conj() * (end - start)).imag * 2 / 3).sum()


def area(grid, region=None):
    cells = np.arange(len(grid.cells)) if region is None else grid.regions[region]
    sides = (4 * cells[:, None] + np.arange(4)).ravel()
    return swept_area(grid, sides[grid.twins[sides] != ABSENT])


def length(grid, sides):
    start, end, middle = grid.points[grid.side_nodes(sides)].transpose(1, 0, 2) @ [1, 1j]
    return (abs(middle - start) + abs(end - middle)).sum()


def assert_sound(grid):
    assert (grid.points.dtype, grid.cells.dtype, grid.twins.dtype) == (np.float64, np.int32, np.int32)
    assert all(array.flags.c_contiguous for array in (grid.points, grid.cells, grid.twins, grid.origins))
    assert np.array_equal(np.unique(grid.cells[grid.cells >= 0]), np.arange(len(grid.points)))
    inner = np.flatnonzero(grid.twins >= 0)
    assert np.array_equal(grid.twins[grid.twins[inner]], inner)
    mine, theirs = grid.side_nodes(inner), grid.side_nodes(grid.twins[inner])
    assert np.array_equal(grid.origins[mine], grid.origins[theirs[:, [1, 0, 2]]])
    assert area(grid) > 0
    assert np.isclose(area(grid), swept_area(grid, free_sides(grid)))
