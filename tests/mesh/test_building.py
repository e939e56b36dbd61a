import meshio
import numpy as np
import pytest
from helpers.small_meshes import area, assert_sound, block, length, nodes_at
from hypothesis import given, settings
from hypothesis import strategies as st

from febem.errors import ModelError
from febem.mesh import build_grid, free_sides, read_grid
from febem.model import Mesh

WIDTHS = (3, 4, 6, 8, 9)
MIRRORED = {3: [0, 2, 1], 4: [0, 3, 2, 1], 6: [0, 2, 1, 5, 4, 3], 8: [0, 3, 2, 1, 7, 6, 5, 4]}
MIRRORED[9] = [*MIRRORED[8], 8]


def test_a_clean_mesh_keeps_its_numbers_and_the_callers_arrays(caplog):
    points, cells = block(3, 2, 8)
    grid = read_grid(Mesh(points=points, cells=cells, regions={"a": [4, 1, 4]}, scale=2))
    assert np.array_equal(grid.points, 2 * block(3, 2, 8)[0])
    assert np.array_equal(grid.cells, cells)
    assert grid.regions["a"].tolist() == [1, 4]
    assert not np.shares_memory(build_grid(points, [cells]).points, points)
    assert not caplog.messages


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.sampled_from(WIDTHS), st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e3]), st.booleans())
def test_numbering_orientation_units_and_place_do_not_matter(width, seed, unit, on_a_map):
    random = np.random.default_rng(seed)
    points, cells = block(4, 3, width, without={(1, 1)})
    flipped = random.random(len(cells)) < 0.5
    cells[flipped] = cells[flipped][:, MIRRORED[width]]
    order = random.permutation(len(points))
    places = (points[order] @ [1, 1j]) * unit * np.exp(1j * random.random()) + on_a_map * (5e5 + 6.5e6j)
    grid = build_grid(np.c_[places.real, places.imag], [random.permutation(order.argsort()[cells])])
    assert_sound(grid)
    assert area(grid) == pytest.approx(11 * unit**2, rel=1e-5)
    assert len(free_sides(grid)) == 18


def test_a_linear_cell_takes_its_quadratic_neighbours_curved_side():
    points, cells = block(2, 1, 8)
    points[cells[0, 5], 0] += 0.1
    grid = build_grid(points, [cells[1:, :4], cells[:1]], {"left": [1]})
    assert_sound(grid)
    assert len(grid.points) == 13
    assert area(grid, "left") == pytest.approx(1 + 0.1 * 2 / 3)


def test_each_repair_is_reported_once(caplog):
    points, cells = block(3, 2)
    points = np.r_[np.c_[points[:, 0], np.full(12, 7), points[:, 1]], [[np.nan, 1, 2]]]
    cells = np.r_[cells[:, ::-1], cells[:2]]
    grid = read_grid(Mesh(points=points, cells=cells, regions={"a": [0, 1, 2], "b": [7]}))
    assert_sound(grid)
    assert (area(grid), area(grid, "a"), grid.regions["b"].tolist()) == (6, 3, [1])
    assert len(caplog.messages) == 4
    assert all(
        word in caplog.text for word in ("x-z plane", "2 elements were repeats", "clockwise", "1 of its")
    )


def test_the_y_z_plane_keeps_z_up():
    points, cells = block(3, 2)
    assert build_grid(np.c_[np.zeros(12), points], [cells]).points.max(axis=0).tolist() == [3, 2]


@pytest.mark.parametrize(
    "form",
    [
        lambda quads, triangles: [quads, triangles],
        lambda quads, triangles: {"quad": quads, "triangle": triangles},
        lambda quads, triangles: [("quad", quads), ("triangle", triangles)],
        lambda quads, triangles: quads.tolist() + triangles.tolist(),
        lambda quads, triangles: (quads.astype(float), triangles.astype(np.uint16)),
    ],
)
def test_the_forms_of_cells(form):
    points, cells = block(2, 1)
    cells = form(cells[:1], cells[1][[[0, 1, 2], [0, 2, 3]]])
    grid = read_grid(Mesh(points=points.tolist(), cells=cells, regions={"last": np.arange(3) == 2}))
    assert (area(grid), area(grid, "last")) == (2, 0.5)


@pytest.mark.parametrize("width", WIDTHS)
def test_lines_by_rows_and_by_nodes(width):
    points, cells = block(3, 3, width)
    x, y = points.T
    lines = {
        "rows": [nodes_at(points, (1, 1), (1, 0)), nodes_at(points, (1, 0), (1, 1))],
        "corner": np.flatnonzero((x == 3) | (y == 0)),
        "bent": np.flatnonzero(((x == 2) & (y >= 1)) | ((y == 1) & (x <= 2))),
    }
    grid = build_grid(points, [cells], {}, lines)
    assert {name: length(grid, sides) for name, sides in grid.lines.items()} == {
        "rows": 1,
        "corner": 6,
        "bent": 4,
    }
    assert grid.points[grid.side_nodes(grid.lines["rows"])[0, 0]].tolist() == [1, 1]


def moved(width, place, to):
    points, cells = block(3, 3, width)
    points[nodes_at(points, place)] = to
    return {"points": points, "cells": cells}


POINTS, CELLS = block(2, 2)
PLAIN = {"points": POINTS, "cells": CELLS}


def beside(points, cells):
    return {"points": np.r_[POINTS, points], "cells": np.r_[CELLS, cells + len(POINTS)]}


def hanging():
    points = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (1, 1)]
    return {"points": points, "cells": [[0, 1, 5, 6], [1, 2, 3, 7], [7, 3, 4, 5]]}


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (moved(4, (1, 1), (0.3, 0.3)), r"element 0 .*\(0.325, 0.325\).*inverted or folded"),
        (moved(8, (0.5, 0), (0.5, 1.2)), "element 0 .*inverted or folded"),
        (moved(6, (0.5, 0), (0.1, 0)), "element 0 .*inverted or folded"),
        (moved(3, (1, 1), (2.4, 1.2)), "inverted or overlaps"),
        (moved(3, (1, 1), (0.5, 0)), "element 0 .*degenerate"),
        (moved(4, (1, 1), (1, 0)), "degenerate"),
        (moved(4, (1, 1), (np.nan, 1)), "element 0 .*NaN"),
        (PLAIN | {"cells": CELLS[:, [0, 1, 3, 2]]}, "4 elements are faulty"),
        (PLAIN | {"cells": CELLS[:, [0, 1, 2, 2]]}, "repeats a node"),
        (PLAIN | {"cells": CELLS + 1}, "no node 9.*count from 1"),
        (PLAIN | {"cells": CELLS - 1}, "no node -1"),
        (PLAIN | {"cells": CELLS + 0.5}, "whole"),
        (PLAIN | {"cells": CELLS[:, :2]}, "rows of 3, 4"),
        (PLAIN | {"cells": []}, "no cells"),
        (PLAIN | {"cells": {"tetra": CELLS}}, "3D mesh"),
        (PLAIN | {"cells": {"triangle": CELLS}}, "3 nodes, not 4"),
        (PLAIN | {"points": POINTS.T}, "Transpose"),
        (PLAIN | {"points": np.c_[POINTS, POINTS[:, 0]]}, "3D mesh"),
        (PLAIN | {"regions": {"a": [4]}}, 'region "a": there is no cell 4'),
        (PLAIN | {"regions": {"a": []}}, 'region "a" has no cells'),
        (PLAIN | {"boundaries": {"a": [[0, 8]]}}, r'"a" does not follow .* \(1, 1\)'),
        (PLAIN | {"boundaries": {"a": [0]}}, "mark no line"),
        (beside(POINTS + np.array([2, 0]), CELLS), "two parts touch without sharing nodes"),
        (beside(POINTS + np.array([2, 0.3]), CELLS), "without sharing nodes.*hanging"),
        (beside(POINTS + 0.7, CELLS), "overlap"),
        (beside(POINTS, CELLS), "overlap"),
        (beside(POINTS / 10 + 0.3, CELLS), "overlap"),
        (hanging(), "hanging nodes"),
        ({"data": object()}, "expected a meshio.Mesh"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cause(mesh, message):
    with pytest.raises(ModelError, match=message):
        read_grid(Mesh(**mesh))


def test_parts_with_a_narrow_gap_are_kept_apart():
    assert area(read_grid(Mesh(**beside(POINTS + np.array([2.01, 0.3]), CELLS)))) == pytest.approx(8)


@pytest.mark.parametrize("width", [4, 8])
def test_a_crack_is_kept_with_a_warning(width, caplog):
    points, cells = block(4, 2, width)
    x, y = points.T
    doubled = np.flatnonzero((y == 1) & (x > 1) & (x < 3))
    copies = np.arange(len(points))
    copies[doubled] = len(points) + np.arange(len(doubled))
    grid = build_grid(np.r_[points, points[doubled]], [cells[:4], copies[cells[4:]]])
    assert len(free_sides(grid)) == 12 + 4
    assert len(caplog.messages) == 1
    assert "2 pairs of sides" in caplog.text


def test_meshio_sets_tags_and_names():
    cells = [("quad", CELLS[:3]), ("line", [CELLS[0, :2], CELLS[1, :2]]), ("quad", CELLS[3:])]
    mesh = meshio.Mesh(
        POINTS,
        cells,
        cell_data={"gmsh:physical": [[1, 1, -1], [1, -1], [2]]},
        field_data={"rock": np.array([1, 2]), "floor": np.array([1, 1]), "all": np.array([5, 2])},
        cell_sets={"rock": [[0, 1], None, None], "all": [[0, 1, 2], [], [0]], "e\u0301": [[], [], [0]]},
        point_sets={"west": np.flatnonzero(POINTS[:, 0] == 0), "everything": np.arange(9), "one": [0]},
    )
    grid = read_grid(Mesh(data=mesh))
    assert [(name, len(cells)) for name, cells in grid.regions.items()] == [
        ("é", 1), ("rock", 3), ("all", 4), ("1", 3), ("2", 1), ("5", 4),
    ]  # fmt: skip
    assert {name: len(sides) for name, sides in grid.lines.items()} == {"floor": 2, "1": 2, "west": 2}
