import numpy as np
import pytest
from helpers.made_stages import ring

import febem
from febem import analytical

JOINTS = febem.JointSet(angle=150, spacing=1, normal_stiffness=10_000, shear_stiffness=5_000)
JOINTED = febem.Material(young=8_000, poisson=0.2, joint_sets=[JOINTS])
HOLE = febem.Circle(center=(0, 0), radius=1)
BIAXIAL = febem.UniformStress(xx=10, yy=5)
ANGLES = np.linspace(0, 2 * np.pi, 331)
WALL = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def solved_ring(grid, rock=JOINTED, in_situ=BIAXIAL, pressure=0, **tables):
    cells = grid.cells[:, [0, 1, 2, 4, 5, 6]] if grid.is_triangle[0] else grid.cells
    wall = np.flatnonzero(np.hypot(*grid.points.T) < 1 + 1e-9)
    regions = {"outer": np.flatnonzero(np.hypot(*grid.centers.T) > np.sqrt(3))}
    mesh = {"points": grid.points, "cells": cells, "boundaries": {"wall": wall}, "regions": regions}
    tables = {"ground": {"material": "rock"}, "stages": [{"pressures": {"wall": pressure}}]} | tables
    return febem.Model(materials={"rock": rock}, in_situ=in_situ, mesh=mesh, **tables).solve().stages[-1]


def error(stage, exact, radius):
    """The largest on a circle, as a share of the largest stress on the wall."""
    return np.abs(stage.stress(radius * WALL) - exact.stress(radius * WALL)).max() / exact.stress(WALL).max()


@pytest.mark.parametrize(
    ("across", "along", "outer", "triangles", "on_wall", "in_rock"),
    [(20, 100, 3, False, 2e-4, 5e-4), (25, 80, 5, False, 3e-4, 8e-4), (14, 72, 3, True, 4e-4, 3e-3)],
)
def test_stress_in_jointed_rock_on_two_thousand_cells(across, along, outer, triangles, on_wall, in_rock):
    stage = solved_ring(ring(across, along, outer, triangles))
    exact = analytical.lekhnitskii(HOLE, JOINTED, BIAXIAL)
    assert error(stage, exact, 1) < on_wall
    assert max(error(stage, exact, radius) for radius in (1.01, 1.05, 1.3, outer, 1.001 * outer, 9)) < in_rock


def test_a_coarse_wall_carries_its_pressure_between_nodes_and_its_profile_agrees():
    stage = solved_ring(ring(6, 32), pressure=2)
    stress = stage.stress(WALL)
    assert np.einsum("pij,pj->pi", stress[:, [[0, 3], [3, 1]]], WALL) == pytest.approx(2 * WALL, abs=5e-3)
    exact, wall = analytical.lekhnitskii(HOLE, JOINTED, BIAXIAL, 2), stage.wall()
    assert wall.hoop_stress == pytest.approx(exact.stress(wall.points)[:, :2].sum(axis=1) - 2, abs=0.1)
    assert wall.normal_stress == pytest.approx(2, abs=1e-4)
    assert wall.distance[-1] == pytest.approx(2 * np.pi, rel=1e-4)
    closure = -(exact.displacement(wall.points) * wall.points).sum(axis=1)
    assert wall.normal_displacement == pytest.approx(closure, abs=2e-3 * closure.max())
    assert np.array_equal(np.sort(stage.wall("wall").hoop_stress), np.sort(wall.hoop_stress))
    assert np.isnan(stage.stress(0.98 * WALL)).all()
    with pytest.raises(febem.ModelError, match='Did you mean "wall"'):
        stage.wall("wal")


def test_a_boundary_element_region_gives_its_own_stress_at_points_and_nodes():
    stage = solved_ring(ring(12, 48), ground={"material": "rock", "boundary_element_regions": ["outer"]})
    exact, nodal = analytical.lekhnitskii(HOLE, JOINTED, BIAXIAL), stage.nodal_fields()
    assert error(stage, exact, 2.2) < 1e-3
    assert stage.displacement(2.2 * WALL) == pytest.approx(exact.displacement(2.2 * WALL), abs=1e-6)
    assert nodal.stress == pytest.approx(exact.stress(nodal.points), abs=0.1)


def test_yielded_rock_matches_the_ring_and_stays_within_its_strength():
    rock = febem.Material(young=10_000, poisson=0.2, strength=febem.MohrCoulomb(cohesion=3.45, friction=30))
    rock = rock.replace(internal_length=0)  # the closed form's own law, so that only recovery errs
    in_situ = febem.UniformStress(xx=30, yy=30, zz=20)
    stage, exact = solved_ring(ring(10, 32), rock, in_situ), analytical.plastic_ring(HOLE, rock, in_situ)
    assert max(error(stage, exact, radius) for radius in (1, 1.05, 1.3, 2.2)) < 1e-3
    points = np.concatenate([radius * WALL[::7] for radius in np.linspace(1, 3, 60)])
    assert stage.strength_factor(points).min() > 1 - 1e-6
    assert stage.nodal_fields().strength_factor.min() > 1 - 1e-6
    points = [(1.2, 0), (0, 2.5), (9, 9), (0, 0)]
    assert stage.yield_state(points).shear.tolist() == [2, 0, 0, -1]
    assert np.sign(stage.plastic_strain(points)) == pytest.approx([1, 0, 0, np.nan], nan_ok=True)


def test_a_strength_can_be_asked_about_after_an_elastic_run():
    stage = solved_ring(
        ring(8, 32), febem.Material(young=1000, poisson=0.25), febem.UniformStress(xx=10, yy=10)
    )
    radii = np.array([1, 2, 6])
    factor = stage.strength_factor(radii[:, None] * [0.6, 0.8], febem.MohrCoulomb(cohesion=5, friction=0))
    assert factor == pytest.approx(5 / (10 / radii**2), rel=2e-3)


def test_the_air_and_an_open_pit_are_not_ground_and_the_far_surface_is():
    stage = (
        febem.Model(
            materials={"rock": JOINTED.replace(unit_weight=0.025)},
            ground={"material": "rock", "surface": 0},
            in_situ={"k": 2},
            openings={"pit": febem.Rectangle(center=(0, -2), width=8, height=4)},
            mesh={"size": 1},
        )
        .solve()
        .stages[-1]
    )
    assert np.isnan(stage.stress([(0, -2), (0, 0), (0, 1), (500, 0.1)])).all()
    assert stage.stress([(500, 0), (0, -4), (900, -400)])[:, 1] == pytest.approx([0, 0, 10], abs=1e-3)
    x = np.nextafter(stage.grid.points[:, 0].max(), 0) * np.array([1, 1.002])
    inside, beyond = stage.displacement(np.column_stack([x, [-0.3, -0.3]]))
    assert beyond == pytest.approx(inside, abs=0.01 * np.abs(stage.snapshot.displacement).max())


def test_the_wall_of_a_partly_released_tunnel_is_the_same_in_other_units_and_at_map_coordinates():
    center, joints = (
        np.array([5e8, 6.5e9]),
        JOINTS.replace(spacing=1000, normal_stiffness=1e7, shear_stiffness=5e6),
    )
    model = febem.Model(
        materials={"rock": JOINTED.replace(young=8e9, joint_sets=[joints])},
        ground={"material": "rock"},
        in_situ={"xx": 1e7, "yy": 5e6},
        openings={"tunnel": febem.Circle(center=center, radius=1000)},
        stages=[{"excavate": ["tunnel"], "release": {"tunnel": 0.4}}],
    )
    released = analytical.lekhnitskii(HOLE, JOINTED, BIAXIAL).stress(WALL)
    expected = 0.4 * released + 0.6 * np.array(BIAXIAL.components)
    assert model.solve().stages[0].stress(center + 1000 * WALL) / 1e6 == pytest.approx(expected, abs=0.01)


def test_the_free_top_of_a_block_under_its_own_weight_and_a_surcharge_has_the_confined_stress():
    model = febem.Model(
        materials={"soil": febem.Material(young=100, poisson=0.25, unit_weight=0.02)},
        ground={"material": "soil"},
        in_situ={"self_weight": True},
        mesh={"outline": [(0, 0), (8, 0), (8, 5), (0, 5)], "size": 1},
        restraints=[{"on": "left", "fix": "x"}, {"on": "right", "fix": "x"}, {"on": "bottom", "fix": "xy"}],
        stages=[{"pressures": {"top": 0.3}}],
    )
    nodal = model.solve().stages[0].nodal_fields()
    vertical = 0.3 + 0.02 * (5 - nodal.points[:, 1:])
    assert nodal.stress == pytest.approx(vertical * [1 / 3, 1, 1 / 3, 0], abs=1e-4)
