import numpy as np
import pytest
from helpers.meshes import block, moved, ring
from helpers.models import (
    BIAXIAL,
    ISOTROPIC,
    JOINTED,
    JOINTS,
    ROLLERS,
    UNIT_CIRCLE,
    circle_points,
    error,
    hole,
    hoop,
    last,
    model,
    tunnel,
)
from scipy.sparse.linalg import splu
from verification.cases.elastic import WEIGHT, bedded_rock

import febem
from febem import analytical

POINTS = np.vstack([circle_points(7, radius) for radius in (1, 1.7, 9)])


@pytest.mark.parametrize("kind", ["quad", "triangle", "mixed"])
def test_distorted_patch_carries_a_uniform_stress(kind):
    mesh = block(np.linspace(0, 3, 5), np.linspace(0, 2, 4), kind, distortion=0.08)
    rock = JOINTED.replace(joint_sets=[JOINTS.replace(angle=0)])
    stage = last(model(rock, mesh=mesh, restraints=ROLLERS, stages=[{"pressures": {"top": 3, "right": 1}}]))
    points = np.random.default_rng(0).uniform((0, 0), (3, 2), (50, 2))
    strain = [(0.96 * 1 - 0.24 * 3) / 8000, (0.96 * 3 - 0.24 * 1) / 8000 + 3 / 10_000]
    assert error(stage.displacement(points), -points * strain) < 1e-11
    assert error(stage.stress(points), [1, 3, 0.8, 0]) < 1e-10


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_errors_fall_at_the_theoretical_rates(kind):
    exact = analytical.lekhnitskii(UNIT_CIRCLE, JOINTED, BIAXIAL)
    points = circle_points(500) * np.random.default_rng(0).uniform(1.01, 2.5, (500, 1))
    errors = []
    for cells in (6, 12, 24):
        stage = last(hole(JOINTED, BIAXIAL, ring(4 * cells, cells, kind=kind)))
        misses = (
            stage.displacement(points) - exact.displacement(points),
            stage.stress(points) - exact.stress(points),
        )
        errors.append([np.linalg.norm(miss) for miss in misses])
    rates = -np.diff(np.log2(errors), axis=0)
    assert (rates[:, 0] > 2.8).all() and (rates[:, 1] > 1.9).all()


def test_results_pass_smoothly_through_the_double_root():
    mesh, isotropic = ring(32, 8), JOINTED.replace(joint_sets=[])
    limit = last(hole(isotropic, BIAXIAL, mesh)).displacement(POINTS)
    for stiffness in (*10.0 ** np.arange(4, 20), np.inf):
        rock = isotropic.replace(
            joint_sets=[JOINTS.replace(normal_stiffness=stiffness, shear_stiffness=stiffness / 2)]
        )
        computed = last(hole(rock, BIAXIAL, mesh)).displacement(POINTS)
        assert error(computed, analytical.lekhnitskii(UNIT_CIRCLE, rock, BIAXIAL).displacement(POINTS)) < 1e-3
        assert error(computed, limit) < 1e4 / stiffness + 1e-10


@pytest.mark.parametrize(
    ("length", "stress", "degrees", "origin"), [(1e3, 1e6, 0, 0), (1, 1, 37, 0), (1, 1, 0, (5e5, 6.5e6))]
)
def test_units_rotation_and_map_coordinates_change_nothing(length, stress, degrees, origin):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cos, -sin], [sin, cos]])
    mesh, tensor = ring(24, 6, kind="mixed"), stress * turn @ np.diag([10, 5]) @ turn.T
    joints = febem.JointSet(
        angle=150 + degrees,
        spacing=length,
        normal_stiffness=1e4 * stress / length,
        shear_stiffness=5e3 * stress / length,
    )
    rock = febem.Material(young=8000 * stress, poisson=0.2, joint_sets=[joints])
    in_situ = febem.UniformStress(xx=tensor[0, 0], yy=tensor[1, 1], zz=10 * stress, xy=tensor[0, 1])

    def placed(points):
        return length * points @ turn.T + origin

    plain, other = last(hole(JOINTED, BIAXIAL, mesh)), last(hole(rock, in_situ, moved(mesh, placed)))
    assert error(other.displacement(placed(POINTS)) @ turn / length, plain.displacement(POINTS)) < 1e-7
    assert error(hoop(other.stress(placed(POINTS))) / stress, hoop(plain.stress(POINTS))) < 1e-6


def test_coupled_matrix_gives_superlu_the_same_answer():
    coupled = hole(JOINTED, None, ring(16, 4), pressure=10)
    matrix, stage = coupled.stiffness_matrix(), last(coupled)
    displacement = stage.snapshot.displacement.ravel()
    forces = (matrix @ displacement).reshape(-1, 2)
    on_wall = np.isclose(np.linalg.norm(stage.grid.points, axis=1), 1)
    assert np.abs(forces[~on_wall]).max() < 1e-11
    assert (forces * stage.grid.points).sum() == pytest.approx(2 * np.pi * 10, rel=1e-3)
    assert error(splu(matrix.tocsc()).solve((forces * on_wall[:, None]).ravel()), displacement) < 1e-10


def test_thread_count_changes_nothing():
    coupled = hole(JOINTED, BIAXIAL, ring(128, 40))
    one, three = (coupled.solve(threads=count).stages[-1].displacement(POINTS) for count in (1, 3))
    assert error(three, one) < 1e-12


def test_very_deep_half_plane_is_the_full_plane():
    mesh = ring(32, 8)
    full, deep = (last(hole(JOINTED, BIAXIAL, mesh, ground={"surface": level})) for level in (None, 1e6))
    assert error(deep.displacement(POINTS), full.displacement(POINTS)) < 1e-5
    assert error(deep.stress(POINTS), full.stress(POINTS)) < 1e-8


def test_ground_surface_carries_no_traction():
    surface = np.column_stack([np.linspace(-300, 300, 301), np.zeros(301)])
    for depth in (12, 60):
        stage = last(
            tunnel(bedded_rock(60), WEIGHT, febem.Circle(center=(0, -depth), radius=5), ground={"surface": 0})
        )
        assert np.abs(stage.stress(surface)[:, [1, 3]]).max() < 1e-8


def test_pit_in_the_half_plane_matches_a_huge_box():
    pit = febem.Rectangle(center=(0, -5), width=30, height=10)
    half_plane = tunnel(bedded_rock(60), WEIGHT, pit, ground={"surface": 0})
    box = half_plane.replace(
        mesh={"extent": 1000}, restraints=[{"on": edge, "fix": "xy"} for edge in ("left", "right", "bottom")]
    )
    points = [(0, -10), (-15, -5), (15, -5), (-20, 0), (20, 0), (60, 0), (0, -50)]
    coupled, plain = (last(each).displacement(points) for each in (half_plane, box))
    assert error(coupled - coupled[0], plain - plain[0]) < 5e-3


def test_unmeshed_pit_is_not_taken_for_the_far_field():
    pit = {"pit": lambda x, y: (abs(x) < 2) & (y > -2)}
    whole = block(np.linspace(-6, 6, 13), np.linspace(-5, 0, 6), regions=pit)
    dug = model(bedded_rock(60), WEIGHT, ground={"surface": 0}, mesh=whole, stages=[{"excavate": ["pit"]}])
    x, y = whole.points.T
    wall = np.flatnonzero(np.isclose(np.maximum(abs(x), -y), 2))
    notched = febem.Mesh(
        points=whole.points,
        cells=np.delete(whole.cells[0], whole.regions["pit"], axis=0),
        boundaries={"wall": wall},
    )
    bare = dug.replace(mesh=notched, stages=[{"pressures": {"wall": 0}}])
    points = [(2, 0), (0, -2), (30, -4)]
    assert error(last(bare).displacement(points), last(dug).displacement(points)) < 1e-9


def test_datum_moves_everything_alike():
    shallow = tunnel(
        bedded_rock(60),
        WEIGHT,
        febem.Circle(center=(0, -12), radius=5),
        ground={"surface": 0},
        mesh={"size": 1.5},
    )
    default, points = last(shallow), [(0, 0), (5, -12), (200, -30)]
    assert np.abs(default.displacement(default.datum.points).mean(axis=0)).max() < 1e-12
    for datum in ((100, 0), (0, -20)):
        chosen = last(shallow.with_values({"ground.datum": datum}))
        assert (
            error(chosen.displacement(points), default.displacement(points) - default.displacement(datum))
            < 1e-9
        )


def test_overburden_is_summed_through_layers():
    soil, rock = ISOTROPIC.replace(unit_weight=0.018), ISOTROPIC.replace(unit_weight=0.027)
    keys = {
        "materials": {"soil": soil},
        "ground": {"surface": 0},
        "regions": {"cover": "soil"},
        "stages": [{}],
    }
    meshed = model(
        rock,
        WEIGHT,
        mesh=block(np.linspace(-9, 9, 4), [-30, -20, -8, 0], regions={"cover": lambda x, y: y > -8}),
        **keys,
    )
    opening = febem.Circle(center=(0, -25), radius=1)
    drawn = tunnel(
        rock,
        WEIGHT,
        opening,
        zones={"cover": febem.Layer(bottom=-8)},
        mesh={"extent": 3, "size": 0.5},
        **keys,
    )
    vertical = np.array([0.018 * 3, 0.018 * 8 + 0.027 * 15])
    for layered in (meshed, drawn):
        result = layered.solve()
        stress = result.stages[-1].stress([(1, -3), (0, -23)])
        assert error(stress[:, 1], vertical) < 1e-9 and error(stress[:, 0], 0.5 + 2 * vertical) < 1e-9
        assert not any("far field" in warning for warning in result.warnings)


def test_self_weight_gives_the_confined_state_and_no_displacement():
    mesh = block([0, 1, 2], np.linspace(-10, 0, 6), "mixed")
    column = model(
        ISOTROPIC.replace(unit_weight=0.02),
        febem.SelfWeight(),
        mesh=mesh,
        restraints=[*ROLLERS, {"on": "right", "fix": "x"}],
    )
    stage = last(column)
    assert error(stage.stress((0.7, -6)), 0.12 * np.array([3 / 7, 1, 3 / 7, 0])) < 1e-9
    assert not stage.displacement((0.7, 0)).any()
