"""The plane outside closed loops, against closed forms."""

import numpy as np
import pytest
from helpers.bem_shapes import chain, circle, error, error_but_for_translation, joined, polygon, solve
from helpers.bem_truth import kirsch, lekhnitskii_hole, line_force, melan, rock_compliance

from febem.bem import Boundary, field_values

INTACT = rock_compliance(1000, 0.25)
JOINTED = rock_compliance(8000, 0.2, (150, 10_000, 5000))
SLIPPERY = rock_compliance(8000, 0.2, (25, 10_000, 3.3))  # a thousand times the intact shear compliance
SQUARE = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])


def wall_error(shape, compliance, field):
    boundary = Boundary(*shape, compliance, True)
    return error_but_for_translation(solve(boundary, field)[0], field(boundary.points)[0])


@pytest.mark.parametrize("poisson", [0, 0.25, 0.499])
def test_kirsch_converges_at_fourth_order_from_eight_elements(poisson):
    field, compliance = kirsch(1000, poisson, 1, 1, 0), rock_compliance(1000, poisson)
    errors = np.array([wall_error(circle(count), compliance, field) for count in (8, 16, 32, 64)])
    assert errors[0] < 3e-3
    assert np.log2(errors[:-1] / errors[1:]).min() > 3.5


def test_pressure_in_jointed_rock():
    boundary = Boundary(*circle(48), JOINTED, True)
    state = solve(boundary, lekhnitskii_hole(JOINTED, 1, -10, -10))
    moved, _ = field_values(boundary, *state, [(1, 0), (0, 1)])
    assert 1000 * moved == pytest.approx(np.array([[1.97311, 0.46443], [0.46443, 2.50939]]), abs=2e-5)


def test_tunnel_in_jointed_rock():
    boundary = Boundary(*circle(64, 5), JOINTED, True)
    state = solve(boundary, lekhnitskii_hole(JOINTED, 5, 10, 5))
    moved, _ = field_values(boundary, *state, [(5, 0), (0, 5), (30, 0)])
    expected = [[-13.17756, -2.32216], [-1.16108, -2.96145], [-2.54935, -0.33100]]
    assert 1000 * moved == pytest.approx(np.array(expected), abs=2e-5)


def test_strong_anisotropy_converges():
    field = lekhnitskii_hole(SLIPPERY, 1, 10, 5)
    coarse, fine = (wall_error(circle(count), SLIPPERY, field) for count in (16, 64))
    assert coarse < 1e-3
    assert fine < coarse / 4**3.5


@pytest.mark.parametrize(
    ("compliance", "field"),
    [
        (INTACT, melan(1000, 0.25, (0.2, 0.1), (1, 2), surface=False)),
        (JOINTED, line_force(JOINTED, (0.2, 0.1), (1, 2))),
    ],
)
def test_net_force_inside_a_square_converges_at_third_order(compliance, field):
    coarse, fine = (wall_error(polygon(SQUARE, count), compliance, field) for count in (8, 32))
    assert coarse < 3e-3
    assert fine < coarse / 4**2.8


def test_neighbours_that_differ_tenfold():
    lengths = np.tile([10, 10, 1, 1], 24)
    angles = -2 * np.pi * np.cumsum([0, *lengths[:-1]]) / lengths.sum()
    shape = chain(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert wall_error(shape, JOINTED, lekhnitskii_hole(JOINTED, 1, 10, 5)) < 1e-4


@pytest.mark.parametrize("touching", [False, True])
def test_two_loops(touching):
    points, elements = joined(polygon(SQUARE, 12), polygon(SQUARE + (2 if touching else 2.5), 12))
    if touching:
        kept, dropped = np.flatnonzero((points == 1).all(axis=1))
        points, elements = np.delete(points, dropped, 0), np.where(elements == dropped, kept, elements)
        elements -= elements > dropped
    first, second = line_force(JOINTED, (0, 0), (1, 2)), line_force(JOINTED, (2.2, 2.2), (-1, -2))

    def field(at):
        return [one + other for one, other in zip(first(at), second(at), strict=True)]

    boundary = Boundary(points, elements, JOINTED, True)
    assert error(solve(boundary, field)[0], field(points)[0]) < 3e-4
