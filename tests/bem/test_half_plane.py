"""Ground below a free surface, against closed forms."""

import numpy as np
import pytest
from helpers.bem_shapes import chain, circle, error, error_but_for_translation, joined, polygon, solve
from helpers.bem_truth import flamant, jeffery, lekhnitskii_hole, line_force, melan, rock_compliance

from febem.bem import Boundary, field_values

INTACT = rock_compliance(1000, 0.25)
JOINTED = rock_compliance(5000, 0.25, (60, 3000, 750))
SLIPPERY = rock_compliance(8000, 0.2, (25, 10_000, 3.3))
PIT = [(1, 0), (1, -1), (-1, -1), (-1, 0)]
SURFACE = np.column_stack([[-400, -7, -1.5, 1.2, 3, 50], np.zeros(6)])


def test_jefferys_potentials_give_his_stresses():
    field, x = jeffery(1000, 0.25, 1, 2, 5), SURFACE[:, 0]
    assert field(SURFACE)[1] == pytest.approx(np.outer(-20 * (3 - x**2) / (3 + x**2) ** 2, [1, 0, 0]))
    wall, _ = circle(5, 1, (0, -2))
    (xx, yy, xy), (cos, sin) = field(wall)[1].T, (wall - (0, -2)).T
    assert np.array([xx * cos + xy * sin, xy * cos + yy * sin]) == pytest.approx(5 * np.array([cos, sin]))
    assert 5 - xx - yy == pytest.approx(5 * (1 + 2 * (wall[:, 0] / wall[:, 1]) ** 2))


@pytest.mark.parametrize("poisson", [0, 0.25, 0.499])
def test_jeffery(poisson):
    field, errors = jeffery(1000, poisson, 1, 2, 1), []
    for count in (12, 48):
        boundary = Boundary(*circle(count, 1, (0, -2)), rock_compliance(1000, poisson), True, 0.0)
        state = solve(boundary, field)
        errors.append(error(state[0], field(boundary.points)[0]))
    assert errors[0] < 3e-3
    assert errors[1] < errors[0] / 4**3
    for found, exact in zip(field_values(boundary, *state, SURFACE), field(SURFACE), strict=True):
        assert error(found, exact) < 1e-6


def test_jeffery_under_cover_of_a_thousandth_of_the_radius():
    steps = np.linspace(-1, 1, 97)
    ends = np.pi * np.sinh(5 * steps) / np.sinh(5)
    angles = np.column_stack([ends[:-1], (ends[:-1] + ends[1:]) / 2]).ravel()
    shape = chain(np.column_stack([np.sin(angles), np.cos(angles) - 1.001]))
    boundary, field = Boundary(*shape, INTACT, True, 0.0), jeffery(1000, 0.25, 1, 1.001, 1)
    assert error(solve(boundary, field)[0], field(boundary.points)[0]) < 1e-3


@pytest.mark.parametrize(
    ("shape", "compliance", "field"),
    [
        (lambda n: circle(4 * n, 1, (0, -2)), INTACT, melan(1000, 0.25, (0.2, -2.1), (1, 2))),
        (lambda n: circle(4 * n, 1, (0, -2)), JOINTED, line_force(JOINTED, (0.2, -2.1), (1, 2), True)),
        (lambda n: polygon(PIT, n, closed=False), INTACT, flamant(1000, 0.25, (1, 2))),
        (lambda n: polygon(PIT, n, closed=False), JOINTED, line_force(JOINTED, (0.2, -0.2), (1, 2), True)),
    ],
)
def test_line_forces_converge_at_third_order(shape, compliance, field):
    errors = []
    for count in (32, 64):
        boundary = Boundary(*shape(count), compliance, True, 0.0)
        state = solve(boundary, field)
        errors.append(error_but_for_translation(state[0], field(boundary.points)[0]))
    assert errors[0] < 5e-5
    assert errors[1] < errors[0] / 2**2.8
    moved, stress = field_values(boundary, *state, SURFACE)
    assert error_but_for_translation(moved, field(SURFACE)[0]) < 1e-5
    assert error(stress, field(SURFACE)[1]) < 1e-4


def test_strong_anisotropy():
    field = line_force(SLIPPERY, (0.2, -2.1), (1, 2), True)
    boundary = Boundary(*circle(400, 1, (0, -2)), SLIPPERY, True, 0.0)
    state = solve(boundary, field)
    assert error_but_for_translation(state[0], field(boundary.points)[0]) < 2e-3
    assert error(field_values(boundary, *state, SURFACE)[1], field(SURFACE)[1]) < 1e-5


@pytest.mark.parametrize("compliance", [INTACT, JOINTED, SLIPPERY])
def test_the_surface_carries_no_traction(compliance):
    boundary = Boundary(*joined(polygon(PIT, 2, closed=False), circle(8, 1, (4, -3))), compliance, True, 0.0)
    random = np.random.default_rng(1)
    state = 1e-3 * random.normal(size=boundary.points.shape), random.normal(size=(14, 3, 2))
    _, stress = field_values(boundary, *state, SURFACE)
    assert np.abs(stress[:, 1:]).max() < 1e-10 * np.abs(stress[:, 0]).max()


def test_a_chain_may_run_along_the_surface():
    field = line_force(JOINTED, (0.2, -0.2), (1, 2), True)
    boundary = Boundary(*polygon([(2, 0), *PIT], 16, closed=False), JOINTED, True, 0.0)
    assert error_but_for_translation(solve(boundary, field)[0], field(boundary.points)[0]) < 1e-3


def test_a_very_deep_half_plane_is_the_full_plane():
    field = lekhnitskii_hole(JOINTED, 1, 10, 5)
    full, deep = (solve(Boundary(*circle(12), JOINTED, True, surface), field)[0] for surface in (None, 1e9))
    assert error(deep, full) < 1e-8
