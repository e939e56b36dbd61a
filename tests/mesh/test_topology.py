import numpy as np
import pytest
from helpers.small_meshes import assert_sound, block, block_grid, length, nodes_at, swept_area

from febem.errors import ModelError
from febem.mesh import (
    box_sides,
    build_grid,
    chains,
    free_sides,
    oriented,
    outer_sides,
    parts,
    sides_along,
    split,
)

MOAT = {(i, j) for i in (1, 2, 3) for j in (1, 2, 3)} - {(2, 2)}


def path(grid, sides):
    nodes = grid.side_nodes(sides)
    return [tuple(point) for point in grid.points[[nodes[0, 0], *nodes[:, 1]]].tolist()]


@pytest.mark.parametrize("width", [3, 8])
@pytest.mark.parametrize(
    ("without", "enclosed", "loops"),
    [
        ((), 25, 1),
        ({(2, 2)}, 25, 2),
        (MOAT, 25, 3),  # an island in a hole
        ({(0, 0), (1, 1)}, 24, 2),  # a hole that touches the outside
        ({(1, 1), (2, 2)}, 25, 3),  # holes that touch each other
        ({(2, j) for j in range(5)}, 20, 2),  # two parts
    ],
)
def test_the_outer_boundary_encloses_holes_and_islands(width, without, enclosed, loops):
    grid = block_grid(5, 5, width, without)
    assert swept_area(grid, outer_sides(grid)) == pytest.approx(enclosed)
    assert [closed for _, closed in chains(grid, free_sides(grid))] == [True] * loops


def test_box_sides_at_map_coordinates():
    points, cells = block(3, 2, 6, without={(2, 1)})
    grid = build_grid(points + np.array([5e5, 6.5e6]), [cells])
    assert [len(box_sides(grid, edge)) for edge in ("left", "right", "bottom", "top")] == [2, 1, 3, 2]


def test_chains_run_head_to_tail_in_any_order_and_across_faults():
    grid = block_grid(3, 3)
    grid = split(grid, sides_along(grid, [(1, 0), (1, 3)]), [])
    sides = np.random.default_rng(0).permutation(np.r_[box_sides(grid, "top"), box_sides(grid, "bottom")])
    assert sorted((path(grid, chain), closed) for chain, closed in chains(grid, sides)) == [
        ([(0, 0), (1, 0), (2, 0), (3, 0)], False),
        ([(3, 3), (2, 3), (1, 3), (0, 3)], False),
    ]
    assert chains(grid, sides[:0]) == []


@pytest.mark.parametrize("seed", range(5))
def test_oriented_lines_go_straight_through_a_crossing(seed):
    grid, random = block_grid(4, 4, 3), np.random.default_rng(seed)
    lines = [sides_along(grid, ends) for ends in ([(0, 2), (4, 2)], [(0, 0), (4, 4)])]
    order = random.permutation(8)
    mixed = np.where(random.random(8) < 0.5, np.r_[*lines], grid.twins[np.r_[*lines]])
    found = oriented(grid, mixed[order])[order.argsort()].reshape(2, 4)
    for line, sides in zip(lines, found, strict=True):
        assert sides.tolist() in (line.tolist(), grid.twins[line].tolist())


@pytest.mark.parametrize("width", [3, 4])
@pytest.mark.parametrize(
    ("faults", "tied", "new_corners"),
    [
        ([[(1, 2), (3, 2)]], [], 1),  # both tips in the rock
        ([[(1, 2), (2, 2)]], [], 0),
        ([[(0, 2), (4, 2)]], [], 5),
        ([[(0, 2), (4, 2)]], [(0, 2)], 4),
        ([[(0, 2), (4, 2)], [(2, 0), (2, 4)]], [], 8 + 3),  # a crossing
        ([[(0, 2), (4, 2)], [(2, 2), (2, 3)]], [], 4 + 2),  # a junction
        ([[(1, 1), (3, 1), (3, 3), (1, 3), (1, 1)]], [], 8),  # a ring
    ],
)
def test_splitting_gives_each_fan_its_node(width, faults, tied, new_corners):
    grid = block_grid(4, 4, width)
    sides = np.concatenate([sides_along(grid, fault) for fault in faults])
    cut = split(grid, np.r_[sides, grid.twins[sides[:1]]], nodes_at(grid.points, *tied))
    assert_sound(cut)
    assert len(cut.points) - len(grid.points) == new_corners + len(sides)
    assert np.array_equal(cut.points, grid.points[cut.origins])
    assert np.array_equal(np.r_[cut.origins, -1][cut.cells], grid.cells)
    inner = np.flatnonzero(cut.twins >= 0)
    is_parted = (cut.side_nodes(inner) != cut.side_nodes(cut.twins[inner])[:, [1, 0, 2]]).any(axis=1)
    assert set(inner[is_parted]) == {*sides, *grid.twins[sides]}
    assert parts(cut, np.ones(len(cut.cells), bool))[1] == 1


def test_parts_are_joined_by_sides_and_not_by_corners():
    labels, count = parts(block_grid(3, 2), np.array([1, 0, 1, 0, 1, 1], bool))
    assert (labels.tolist(), count) == ([0, -1, 1, -1, 1, 1], 2)


def test_a_polyline_is_followed_in_order_through_holes_and_past_the_edge():
    grid = block_grid(5, 4, 3, without={(2, 1), (2, 2)})
    assert length(grid, sides_along(grid, [(9, 2.001), (-3, 1.999)])) == 4
    bent = [(4, 3), (4, 2), (4, 1), (3, 1), (3, 0)]
    assert path(grid, sides_along(grid, [(4, 3), (4, 1), (4, 1), (3, 1), (3, 0)]))[:5] == bent


def test_a_polyline_through_the_corner_nodes_of_a_curved_line():
    points, cells = block(8, 2, 8)
    places = (3 - points[:, 1]) * np.exp(1j * points[:, 0] / 4)
    grid = build_grid(np.c_[places.real, places.imag], [cells])
    angles = np.arange(9) / 4
    assert len(sides_along(grid, 2 * np.c_[np.cos(angles), np.sin(angles)])) == 8


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (4, 4)], "do not follow"),
        ([(0, 2), (2.5, 2)], r"do not follow .* near \(2.0"),
        ([(-100, 2.2), (1000, 2.2)], "do not follow"),
        ([(9, 0), (9, 4)], "outside the mesh"),
    ],
)
def test_a_polyline_off_the_edges_is_refused(points, message):
    with pytest.raises(ModelError, match=message):
        sides_along(block_grid(4, 4), points)
