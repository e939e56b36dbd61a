"""Finite regions: the patch test, balance and convergence."""

import numpy as np
import pytest
from helpers.bem_shapes import circle, error, joined, nodal_forces, polygon
from helpers.bem_truth import line_force, rock_compliance, uniform

from febem.bem import Boundary, SuperElement, field_values

JOINTED = rock_compliance(8000, 0.2, (150, 10_000, 5000))
ROCKS = [
    rock_compliance(1000, 0),
    rock_compliance(1000, 0.499),
    JOINTED,
    rock_compliance(8000, 0.2, (25, 1e4, 3.3)),
]
BLOCK = [(-3, -2), (3, -2), (4, 3), (-3, 2)]
SHAPES = {
    "triangle": polygon([(0, 0), (1, 0), (0, 1)]),
    "notched": polygon([(0, 0), (100, 0), (100, 50), (50, 50), (50, 75), (0, 75)], 3),
    "sliver": polygon([(0, 0), (20, 0), (20, 0.2), (0, 0.2)], 2),
    "disc": circle(8, hole=False),
    "holed": joined(polygon(BLOCK, 2), circle(6)),
    "two parts": joined(polygon(BLOCK), circle(5, 1, (9, 0), hole=False)),
}


def check_patch(shape, compliance):
    boundary, field = Boundary(*shape, compliance, False), uniform(compliance, np.array([1, 2, 0.5]), 1e-3)
    element, moved = SuperElement(boundary), field(boundary.points)[0]
    assert error(element.stiffness @ moved.ravel(), nodal_forces(boundary, field).ravel()) < 1e-9
    inward = boundary.tangents()[:, 2] @ [[0, 1], [-1, 0]]
    middles = boundary.points[boundary.elements[:, 2]]
    points = np.vstack(
        [boundary.points, *(middles + gap * inward for gap in (-1e-12, 1e-9, 1e-5, 1e-3, 0.02))]
    )
    found = field_values(boundary, moved, element.tractions(moved), points)
    assert error(found[0], field(points)[0]) < 1e-10
    assert error(found[1], field(points)[1]) < 1e-8


@pytest.mark.parametrize("compliance", ROCKS)
@pytest.mark.parametrize("shape", SHAPES)
def test_patch(shape, compliance):
    check_patch(SHAPES[shape], compliance)


def test_patch_on_a_region_large_enough_to_share_tractions():
    check_patch(joined(polygon(BLOCK, 50), circle(6)), JOINTED)


@pytest.mark.parametrize("shape", SHAPES)
def test_rigid_motions_give_no_force_and_forces_balance(shape):
    points, elements = SHAPES[shape]
    stiffness = SuperElement(Boundary(points, elements, JOINTED, False)).stiffness
    turn = points @ [[0, 1], [-1, 0]] / np.abs(points).max()
    for motion in (np.tile([1, 0], len(points)), np.tile([0, 1], len(points)), turn.ravel()):
        assert np.abs(stiffness @ motion).max() < 1e-10 * np.abs(stiffness).max()
        assert np.abs(motion @ stiffness).max() < 1e-12 * np.abs(stiffness).max()


def test_convergence_with_a_hole():
    field, errors = line_force(JOINTED, (0.2, 0.1), (1, 2)), []
    points = np.array([(2, 1), (-2, -1), (0, 1.7)])
    for count in (4, 8):
        boundary = Boundary(*joined(polygon(BLOCK, count), circle(3 * count)), JOINTED, False)
        moved = field(boundary.points)[0]
        tractions = SuperElement(boundary).tractions(moved)
        errors.append(error(field_values(boundary, moved, tractions, points)[1], field(points)[1]))
    assert errors[1] < min(2e-4, errors[0] / 2**3)


def test_two_nodes_in_one_place_carry_a_dislocation():
    """A fault that ends on the boundary offsets it. The stress must still be that of the displacement."""
    points, elements = polygon(BLOCK, 4)
    elements[2, 0] = len(points)
    boundary = Boundary(np.vstack([points, points[4]]), elements, JOINTED, False)
    moved = np.zeros_like(boundary.points)
    moved[-1] = (1e-3, 2e-3)
    stencil = (0.3, -1.5) + 1e-4 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    near, stress = field_values(boundary, moved, SuperElement(boundary).tractions(moved), stencil)
    by_x, by_y = (near[1::2] - near[2::2]) / 2e-4
    assert error(-JOINTED @ stress[0], np.array([by_x[0], by_y[1], by_x[1] + by_y[0]])) < 1e-6
