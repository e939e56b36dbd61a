import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from febem import analytical
from febem.analytical.elastic_hole import compliance
from febem.errors import ModelError
from febem.model import Circle, DepthStress, Ellipse, JointSet, Material, Rectangle, UniformStress

UNIT = Circle(center=(0, 0), radius=1)
INTACT = Material(young=8000, poisson=0.2)
STRESS = UniformStress(xx=3, yy=1, zz=2, xy=0.7)
POINTS = np.array([(1, 0), (0, -1), (1.3, -0.8), (-2, 3), (-40, 0)], float)


def jointed(angle=150, normal=10_000, shear=5_000):
    joints = JointSet(angle=angle, spacing=1, normal_stiffness=normal, shear_stiffness=shear)
    return INTACT.replace(joint_sets=[joints])


def test_compliance_of_carter_and_xiao():
    upper = compliance(jointed())[np.triu_indices(3)]
    assert upper * 1e4 == pytest.approx([1.6375, -0.4875, 0.6495, 2.1375, 0.2165, 4.25], abs=5e-5)


def test_pressurised_hole_in_jointed_rock():
    hole = analytical.lekhnitskii(UNIT, jointed(), UniformStress(xx=0, yy=0), pressure=10)
    expected = np.array([(1.97311, 0.46443), (0.46443, 2.50939)])
    assert hole.displacement([(1, 0), (0, 1)]) * 1e3 == pytest.approx(expected, abs=5e-6)


def test_tunnel_in_jointed_rock():
    hole = analytical.lekhnitskii(UNIT.replace(radius=5), jointed(), UniformStress(xx=10, yy=5))
    expected = np.array([(-13.17756, -2.32216), (-1.16108, -2.96145), (-2.54935, -0.33100)])
    assert hole.displacement([(5, 0), (0, 5), (30, 0)]) * 1e3 == pytest.approx(expected, abs=5e-6)


def test_kirsch_concentrates_uniaxial_stress_threefold():
    hole = analytical.kirsch(UNIT, INTACT, UniformStress(xx=0, yy=1))
    assert hole.stress([(1, 0), (0, 1)]) == pytest.approx(np.array([(0, 3, 0.4, 0), (-1, 0, -0.4, 0)]))


@pytest.mark.parametrize("stiffness", [np.inf, 1e20, 1e16, 1e12, 1e8])
def test_lekhnitskii_passes_smoothly_through_the_double_root(stiffness):
    exact = analytical.kirsch(UNIT, INTACT, STRESS, 0.4)
    near = analytical.lekhnitskii(UNIT, jointed(20, stiffness, stiffness / 3), STRESS, 0.4)
    allowed = 1e-13 + 10 * INTACT.young / stiffness
    assert near.stress(POINTS) == pytest.approx(exact.stress(POINTS), abs=allowed)
    assert near.displacement(POINTS) == pytest.approx(exact.displacement(POINTS), abs=allowed / 1000)


def test_ellipse_has_the_hoop_stress_of_inglis():
    hole = analytical.lekhnitskii(
        Ellipse(center=(0, 0), width=6, height=2), INTACT, UniformStress(xx=0, yy=1)
    )
    assert hole.stress([(3, 0)])[0, 1] == pytest.approx(7)
    assert hole.stress([(0, 1)])[0, 0] == pytest.approx(-1)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0, 180), st.floats(-180, 180), st.floats(2, 6), st.floats(2, 6), st.floats(0.3, 4))
def test_field_solves_the_boundary_value_problem(joint_angle, turn, normal, shear, width):
    rock, center = jointed(joint_angle, 10**normal, 10**shear), 5 - 3j
    opening = Ellipse(center=(center.real, center.imag), width=2 * width, height=2, angle=turn)
    hole = analytical.lekhnitskii(opening, rock, STRESS, 0.4)
    t, rotation = np.linspace(0, 6, 13), np.exp(1j * np.radians(turn))
    wall, outward = (
        rotation * (width * np.cos(t) + 1j * np.sin(t)),
        rotation * (np.cos(t) + 1j * width * np.sin(t)),
    )

    def xy(z):
        return np.column_stack([z.real, z.imag])

    def gradient(field, z, h=1e-6):
        return [(field(xy(z + step)) - field(xy(z - step))) / (2 * h) for step in (h, 1j * h)]

    (xx, yy, _, sxy), (nx, ny) = hole.stress(xy(center + wall)).T, xy(outward).T
    assert xx * nx + sxy * ny == pytest.approx(0.4 * nx, abs=1e-9)
    assert sxy * nx + yy * ny == pytest.approx(0.4 * ny, abs=1e-9)
    inside = center + 1.5 * wall
    dx, dy = gradient(hole.stress, inside)
    assert np.r_[dx[:, 0] + dy[:, 3], dx[:, 3] + dy[:, 1]] == pytest.approx(0, abs=1e-5)
    dx, dy = gradient(hole.displacement, inside)
    strain = -np.column_stack([dx[:, 0], dy[:, 1], dx[:, 1] + dy[:, 0]])
    change = (hole.stress(xy(inside)) - STRESS.components)[:, [0, 1, 3]]
    assert strain == pytest.approx(change @ compliance(rock), abs=1e-8)
    assert hole.stress((1e7, 0))[0] == pytest.approx(STRESS.components)


@pytest.mark.parametrize("solve", [analytical.kirsch, analytical.lekhnitskii])
def test_units_and_position_do_not_matter(solve):
    center = np.array([500_000.0, 6_500_000.0])
    pascals = UniformStress(xx=3e6, yy=1e6, zz=2e6, xy=0.7e6)
    moved = solve(Circle(center=center, radius=1000), INTACT.replace(young=8e9), pascals, 4e5)
    plain, points = solve(UNIT, INTACT, STRESS, 0.4), center + 1000 * POINTS
    assert moved.stress(points) / 1e6 == pytest.approx(plain.stress(POINTS), abs=1e-9)
    assert moved.displacement(points) / 1000 == pytest.approx(plain.displacement(POINTS), abs=1e-12)
    assert plain.stress([]).shape == (0, 4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: analytical.kirsch(UNIT, jointed(), STRESS), "lekhnitskii"),
        (lambda: analytical.kirsch(UNIT, INTACT, DepthStress(k=1)), "UniformStress"),
        (lambda: analytical.kirsch(UNIT, INTACT, STRESS, np.nan), "pressure"),
        (
            lambda: analytical.lekhnitskii(Rectangle(center=(0, 0), width=1, height=1), INTACT, STRESS),
            "Ellipse",
        ),
        (
            lambda: analytical.kirsch(UNIT, INTACT, STRESS).stress([(2, 0), (0.5, 0)]),
            r"points\[1\] lies inside",
        ),
        (lambda: analytical.kirsch(UNIT, INTACT, STRESS).stress([(2, 0, 0)]), "pairs"),
        (lambda: analytical.kirsch(UNIT, INTACT, STRESS).stress([(2, 0), (3,)]), "differ in length"),
        (lambda: analytical.kirsch(UNIT, INTACT, STRESS).displacement([("2", "0")]), "finite numbers"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ModelError, match=words):
        call()
