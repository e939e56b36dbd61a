import dataclasses

import numpy as np
import pytest
from helpers.made_stages import described, linear_stress, made_snapshot, mapped_grid, ring

from febem.api.result import StageResult
from febem.errors import ModelError


def stage_of(grid, stress_at, **changes):
    return StageResult(described(grid), grid, made_snapshot(grid, stress_at, **changes))


def skewed(u, v):
    return 4 * u + v + u * v, 2 * v - 0.5 * u * v


def smooth_stress(points):
    x, y = np.moveaxis(points, -1, 0)
    return np.stack([np.sin(x) * np.cos(y), np.exp(y / 2), x * y * y, np.cos(x + y)], axis=-1)


@pytest.mark.parametrize(("across", "along"), [(1, 1), (1, 7), (2, 2), (2, 9), (5, 4), (3, 3000)])
def test_a_linear_field_is_exact_in_single_cells_strips_and_slivers(across, along):
    grid = mapped_grid(skewed, across, along)
    stage = stage_of(grid, linear_stress)
    nodal = stage.nodal_fields()
    assert nodal.stress == pytest.approx(linear_stress(nodal.points), abs=1e-7)
    points = np.column_stack(skewed(*np.random.default_rng(0).random((2, 200))))
    assert stage.stress(points) == pytest.approx(linear_stress(points), abs=1e-7)
    assert stage.displacement(points) == pytest.approx(1e-3 * points, abs=1e-14)


@pytest.mark.parametrize(("across", "along"), [(1, 1), (1, 7), (2, 2), (5, 4)])
def test_a_linear_field_is_exact_in_triangles(across, along):
    grid = mapped_grid(lambda u, v: (4 * u + v, 2 * v), across, along, triangles=True)
    nodal = stage_of(grid, linear_stress).nodal_fields()
    assert nodal.stress == pytest.approx(linear_stress(nodal.points), abs=1e-11)


@pytest.mark.parametrize("triangles", [False, True])
def test_a_linear_field_is_exact_in_curved_cells(triangles):
    nodal = stage_of(ring(3, 10, triangles=triangles), linear_stress).nodal_fields()
    assert nodal.stress == pytest.approx(linear_stress(nodal.points), abs=1e-10)


@pytest.mark.parametrize(("triangles", "order"), [(False, 3), (True, 2)])
def test_the_largest_error_falls_at_its_rate(triangles, order):
    # A triangle in a corner of the mesh touches no patch, and extrapolates linearly.
    errors = []
    for count in (16, 32):
        nodal = stage_of(mapped_grid(skewed, count, count, triangles), smooth_stress).nodal_fields()
        errors.append(np.abs(nodal.stress - smooth_stress(nodal.points)).max())
    assert np.log2(errors[0] / errors[1]) > order - 0.1


@pytest.mark.parametrize("kind", ["material", "filled"])
def test_nothing_is_averaged_into_a_stratum_one_cell_thick(kind):
    grid = mapped_grid(lambda u, v: (5 * u, 5 * v), 5, 5)
    stratum = np.abs(grid.centers[:, 1] - 2.5) < 0.5
    stress = made_snapshot(grid, linear_stress).stress + 100 * stratum[:, None, None]
    stage = stage_of(
        grid, linear_stress, stress=stress, **{kind: stratum * 1 if kind == "material" else stratum}
    )
    points = np.array([(1.3, 1.999), (1.3, 2.001), (5, 2.999), (0, 3.001)])
    assert stage.stress(points) == pytest.approx(linear_stress(points) + np.array([[0], [100], [100], [0]]))
    assert len(stage.nodal_fields().points) == len(grid.points) + 2 * 11


def test_two_pours_of_one_material_are_kept_apart():
    grid = mapped_grid(lambda u, v: (4 * u, 4 * v), 4, 4)
    upper = grid.centers[:, 1] > 2
    grid = dataclasses.replace(grid, regions={"low": np.flatnonzero(~upper), "high": np.flatnonzero(upper)})
    stages = [
        {"excavate": ["low", "high"]},
        {"fill": {"low": "rock"}},
        {"name": "dig", "fill": {"high": "rock"}},
    ]
    stress = np.ones((16, 4, 4)) * ~upper[:, None, None]
    snapshot = made_snapshot(grid, linear_stress, stress=stress, filled=np.ones(16, bool))
    stage = StageResult(described(grid, stages=stages), grid, snapshot)
    assert stage.stress([(1, 1.99), (1, 2.01)])[:, 0] == pytest.approx([1, 0])


@pytest.mark.parametrize("triangles", [False, True])
def test_recovery_ignores_units_rotation_and_position(triangles):
    grid = ring(4, 14, triangles=triangles)
    snapshot = made_snapshot(grid, smooth_stress)
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    moved = dataclasses.replace(grid, points=1000 * grid.points @ turn + (5e8, 6.5e9))
    here, there = (StageResult(described(each), each, snapshot).nodal_fields() for each in (grid, moved))
    assert there.stress == pytest.approx(here.stress, abs=1e-6)


def test_places_without_ground_give_nan_and_their_walls_do_not():
    grid = mapped_grid(lambda u, v: (4 * u, 4 * v), 4, 4)
    stage = stage_of(grid, linear_stress, material=-1 * (grid.centers[:, 0] < 1))
    points = np.array([(0.5, 2), (9, 9), (1, 2), (3, 3)])
    assert np.isnan(stage.stress(points)[:2]).all()
    assert stage.stress(points)[2:] == pytest.approx(linear_stress(points[2:]))
    assert np.isnan(stage.displacement(points)).all(axis=1).tolist() == [True, True, False, False]
    assert stage.yield_state(points).shear.tolist() == [-1, -1, 0, 0]
    assert stage.plastic_strain(points) == pytest.approx([np.nan, np.nan, 0, 0], nan_ok=True)
    assert stage.stress((3, 3)).shape == (1, 4)
    assert stage.stress([]).shape == (0, 4)


@pytest.mark.parametrize("points", [[(1, 2, 3)], [1, 2, 3, 4], [(1, np.nan)], "crown", [(1, 2), (3,)]])
def test_bad_points_are_refused(points):
    with pytest.raises(ModelError, match="Points"):
        stage_of(ring(2, 8), linear_stress).stress(points)
