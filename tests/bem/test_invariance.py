"""What the stiffness must not depend on, and that it is positive definite and smooth."""

import numpy as np
import pytest
from helpers.bem_shapes import circle, error, error_but_for_translation, polygon, solve
from helpers.bem_truth import line_force, rock_compliance
from hypothesis import given, settings
from hypothesis import strategies as st

from febem.bem import Boundary, SuperElement, field_values, scaled_boundary
from febem.compute import using_threads

JOINTED = rock_compliance(8000, 0.2, (150, 10_000, 5000))
CORNERS = np.array([(1, -1), (1.5, -2), (-1, -3), (-1, -1.5)])
KINDS = {
    "plane": (polygon(CORNERS, 3), True, None),
    "smooth": (circle(40, 1, (0, -2)), True, None),
    "half-plane": (circle(10, 1, (0, -2)), True, 0.0),
    "pit": (polygon([(1, 0), (1, -1), (-1, -1), (-1, 0)], 2, closed=False), True, 0.0),
    "finite": (polygon(CORNERS[::-1], 3), False, None),
}


def stiffness(kind, compliance=JOINTED, scale=1.0, offset=(0, 0), turn=((1, 0), (0, 1))):
    (points, elements), infinite, surface = KINDS[kind]
    surface = None if surface is None else offset[1]
    moved = scale * points @ np.transpose(turn) + offset
    return SuperElement(Boundary(moved, elements, compliance, infinite, surface)).stiffness


@pytest.mark.parametrize("kind", KINDS)
def test_units_and_position(kind):
    expected = stiffness(kind)
    assert error(stiffness(kind, JOINTED / 1e6, scale=1000) / 1e6, expected) < 1e-11
    # Map coordinates are themselves rounded to 1e-9.
    assert error(stiffness(kind, scale=10, offset=(500_000, 6_500_000)), expected) < 1e-8


@pytest.mark.parametrize("kind", ["plane", "smooth", "finite"])
@pytest.mark.parametrize("shear", [5000, 3.3])
@pytest.mark.parametrize("angle", [30, 90, 217.3])
def test_rotation(kind, shear, angle):
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turn = np.array([[cos, -sin], [sin, cos]])
    turned = stiffness(kind, rock_compliance(8000, 0.2, (angle, 1e4, shear)), turn=turn)
    turns = np.kron(np.eye(len(turned) // 2), turn)
    assert (
        error(turns.T @ turned @ turns, stiffness(kind, rock_compliance(8000, 0.2, (0, 1e4, shear)))) < 1e-9
    )


def test_order_of_elements_and_thread_count():
    points, elements = circle(90, 1, (0, -2))
    shuffled = np.random.default_rng(0).permutation(elements)
    with using_threads(1):
        expected = SuperElement(Boundary(points, elements, JOINTED, True, 0.0)).stiffness
    with using_threads(3):
        assert error(SuperElement(Boundary(points, shuffled, JOINTED, True, 0.0)).stiffness, expected) < 1e-11


@pytest.mark.parametrize("kind", ["plane", "half-plane", "pit"])
def test_the_reference_length_only_translates(kind, monkeypatch):
    shape, _, surface = KINDS[kind]
    field = line_force(JOINTED, (0.1, -0.3 if kind == "pit" else -2), (1, 2), surface is not None)
    boundary, results = Boundary(*shape, JOINTED, True, surface), []
    for ratio in (10, 500):
        monkeypatch.setattr(scaled_boundary, "REFERENCE_RATIO", ratio)
        results.append(field_values(boundary, *solve(boundary, field), [*boundary.points, (7, -3), (90, 0)]))
    assert error(results[0][0], results[1][0]) > 0.1
    assert error_but_for_translation(results[0][0], results[1][0]) < 1e-10
    assert error(results[0][1], results[1][1]) < 1e-10


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("poisson", [0, 0.25, 0.499])
def test_smooth_through_the_double_root(kind, poisson):
    """As joints stiffen, the stiffness nears the intact rock's along a straight line in their compliance."""

    def jointed(joint):
        return stiffness(kind, rock_compliance(8000, poisson, (150, 2 * joint, joint)))

    intact = jointed(np.inf)
    slope = 1e12 * (jointed(1e12) - intact)
    for joint in (1e11, 1e13, 1e14, 1e16, 1e18, 1e22):
        assert error(jointed(joint) - slope / joint, intact) < 1e-9


def test_a_double_root_in_jointed_rock():
    """Orthotropic rock has one where 2c₁₂ + c₃₃ = 2 √(c₁₁c₂₂)."""
    c = rock_compliance(8000, 0.2, (0, 2000, np.inf))
    shear = 1 / (2 * np.sqrt(c[0, 0] * c[1, 1]) - 2 * c[0, 1] - c[2, 2])
    below, at, above = (
        stiffness("pit", rock_compliance(8000, 0.2, (40, 2000, shear * (1 + step))))
        for step in (-1e-6, 0, 1e-6)
    )
    assert error((below + above) / 2, at) < 1e-10


def test_no_jump_as_a_kink_grows():
    points, elements = polygon(CORNERS, 4)
    matrices = []
    for push in np.linspace(0, 4e-4, 81):
        bent = points.copy()
        bent[3, 0] += push
        matrices.append(SuperElement(Boundary(bent, elements, JOINTED, True)).stiffness)
    shared, free = matrices[0], matrices[-1]
    assert np.abs(np.diff(matrices, axis=0)).max() < 0.25 * np.abs(free - shared).max()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    radii=st.lists(st.floats(0.4, 1), min_size=3, max_size=9),
    per_side=st.integers(1, 3),
    poisson=st.floats(0, 0.499),
    joints=st.tuples(st.floats(0, 180), st.floats(2, 6), st.floats(0.5, 6)),
    surface=st.sampled_from([None, 1.1, 3.0, 1000.0]),
)
def test_infinite_regions_are_positive_definite(radii, per_side, poisson, joints, surface):
    angles = -2 * np.pi * np.arange(len(radii)) / len(radii)
    shape = polygon(np.transpose(np.array(radii) * [np.cos(angles), np.sin(angles)]), per_side)
    compliance = rock_compliance(8000, poisson, (joints[0], 10 ** joints[1], 10 ** joints[2]))
    matrix = SuperElement(Boundary(*shape, compliance, True, surface)).stiffness
    assert np.linalg.eigvalsh(matrix + matrix.T)[0] > 0


@pytest.mark.parametrize(
    ("shape", "surface"),
    [
        (KINDS["pit"][0], 0.0),
        (circle(24, 1, (0, -1.0001)), 0.0),
        (circle(3), None),
        (polygon([(10, 0.1), (10, -0.1), (-10, -0.1), (-10, 0.1)], 3), None),
    ],
)
@pytest.mark.parametrize(
    "compliance", [rock_compliance(1, 0.499), JOINTED, rock_compliance(8000, 0.2, (25, 1e4, 3.3))]
)
def test_awkward_shapes_are_positive_definite(shape, surface, compliance):
    matrix = SuperElement(Boundary(*shape, compliance, True, surface)).stiffness
    assert np.linalg.eigvalsh(matrix + matrix.T)[0] > 0
