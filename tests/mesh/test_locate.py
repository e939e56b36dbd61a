import numpy as np
import pytest
from helpers.made_stages import ring

from febem.mesh.locate import Locator, shape_values


def on_circle(radius, count=720):
    angle = np.arange(count) * 2 * np.pi / count
    return radius * np.column_stack([np.cos(angle), np.sin(angle)])


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize(("across", "along", "outer"), [(2, 6, 3), (40, 60, 1000), (30, 12, 1.3)])
@pytest.mark.parametrize("center", [(0, 0), (500_000, 6_500_000)])
def test_points_made_from_local_coordinates_are_found_again(triangles, across, along, outer, center):
    grid = ring(across, along, outer, triangles, center)
    random = np.random.default_rng(0)
    cell = random.integers(len(grid.cells), size=3000)
    local = random.dirichlet([1, 1, 1], 3000)[:, :2] if triangles else random.uniform(-1, 1, (3000, 2))
    points = np.einsum("pn,pni->pi", shape_values(grid, cell, local), grid.points[grid.cells[cell]] - center)
    found, where = Locator(grid).find(points + center)
    assert np.array_equal(found, cell)
    assert where == pytest.approx(local, abs=1e-6 if center[0] else 1e-11)


@pytest.mark.parametrize("along", [6, 24, 400])
def test_the_true_wall_is_rock_even_when_rounded_and_the_hole_is_not(along):
    locator = Locator(ring(8, along))
    assert (locator.find(on_circle(1))[0] >= 0).all()
    assert (locator.find(on_circle(1).round(4))[0] >= 0).all()
    assert (locator.find(on_circle(0.99))[0] == -1).all()
    assert (locator.find(on_circle(3.03))[0] == -1).all()


def test_a_point_on_a_side_goes_to_the_same_cell_alone_or_in_a_crowd_and_only_to_an_allowed_one():
    grid = ring(6, 16)
    together = Locator(grid).find(grid.points)[0]
    alone = [Locator(grid).find(point)[0][0] for point in grid.points[::7]]
    assert np.array_equal(together[::7], alone)
    outer = np.arange(len(grid.cells)) >= 48
    found = Locator(grid).find(grid.points, outer)[0]
    assert np.array_equal(found >= 0, np.isin(np.arange(len(grid.points)), grid.cells[outer]))
    assert outer[found[found >= 0]].all()
    assert Locator(grid).find([(np.nan, 0), (np.inf, 0)])[0].tolist() == [-1, -1]
