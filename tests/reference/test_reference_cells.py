from math import factorial

import numpy as np
import pytest

from febem.reference import cells
from febem.reference.cells import GAUSS_POINTS, GAUSS_WEIGHTS, NODES, OWN_NODES, QUAD, TRIANGLE

each_kind = pytest.mark.parametrize("kind", [QUAD, TRIANGLE], ids=["quad", "triangle"])
LOCAL = np.random.default_rng(0).uniform(0, 0.5, (20, 2))


def close(found, expected):
    return np.allclose(found, expected, rtol=0, atol=1e-14)


def lone_cell(kind):
    return np.where(np.isin(np.arange(8), OWN_NODES[kind]), np.arange(8), -1)[None]


def table(kind, local):
    return cells.tabulate(np.array([local, local]))[kind]


@each_kind
def test_shapes_are_a_partition_of_unity(kind):
    assert close(table(kind, LOCAL).sum(axis=2), [1, 0, 0])


@each_kind
def test_each_shape_is_one_at_its_own_node_alone(kind):
    own = OWN_NODES[kind]
    assert close(table(kind, NODES[kind, own])[:, 0], np.eye(8)[own])


@each_kind
def test_kernels_and_arrays_have_the_same_shapes_and_slopes(kind):
    assert close(table(kind, LOCAL)[:, 0], cells.cell_shapes(kind, LOCAL))
    for axis, step in enumerate(np.eye(2), 1):  # central differences are exact for quadratics
        change = cells.cell_shapes(kind, LOCAL + step) - cells.cell_shapes(kind, LOCAL - step)
        assert close(table(kind, LOCAL)[:, axis], change / 2)


@each_kind
def test_unrolled_map_has_the_slopes_of_the_shapes(kind):
    points = np.random.default_rng(1).uniform(size=(8, 2))
    terms = cells.map_terms(points, lone_cell(kind), 0, 0)
    local, stretch = (LOCAL, 1) if kind == TRIANGLE else (2 * LOCAL - 1, 2)
    found = [cells.map_slopes(terms, kind == TRIANGLE, u, v) for u, v in LOCAL]
    assert close(found, stretch * table(kind, local)[:, 1:] @ points[:, 0])


def line_integral(power):
    return (1 + (-1) ** power) / (power + 1)


def test_cell_rules_are_exact_to_their_degree():
    for i, j in np.ndindex(4, 4):
        quad, triangle = (GAUSS_WEIGHTS * GAUSS_POINTS[..., 0] ** i * GAUSS_POINTS[..., 1] ** j).sum(axis=1)
        assert close(quad, line_integral(i) * line_integral(j))
        if i + j <= 2:
            assert close(triangle, factorial(i) * factorial(j) / factorial(i + j + 2))


@pytest.mark.parametrize(
    ("rule", "degree"), [(cells.LINE_GAUSS_2, 3), (cells.LINE_GAUSS_3, 5), (cells.LINE_SIMPSON, 3)]
)
def test_line_rules_are_exact_to_their_degree_and_no_further(rule, degree):
    points, weights = rule
    exact = [close(weights @ points**power, line_integral(power)) for power in range(degree + 2)]
    assert exact == [True] * (degree + 1) + [False]


def test_line_shapes_agree_with_their_coefficients_and_mass():
    points, weights = cells.LINE_GAUSS_3
    shapes, slopes = cells.line_shapes(points)
    assert close(cells.line_shapes(cells.LINE_NODES)[0], np.eye(3))
    assert close(shapes, np.vander(points, 3, increasing=True) @ cells.LINE_COEFFICIENTS)
    assert close(slopes, (cells.line_shapes(points + 1)[0] - cells.line_shapes(points - 1)[0]) / 2)
    assert close(shapes.T * weights @ shapes, cells.LINE_MASS)


@each_kind
def test_facets_are_lines_that_run_anticlockwise(kind):
    own, corners = OWN_NODES[kind], len(OWN_NODES[kind]) // 2
    facets = cells.facet_nodes(lone_cell(kind), np.zeros(corners, int), np.arange(corners))
    assert np.array_equal(facets[:, 1], np.roll(facets[:, 0], -1))
    along = cells.line_shapes(np.linspace(-1, 1, 7))[0]
    for nodes in facets:
        assert close(cells.cell_shapes(kind, along @ NODES[kind, nodes])[:, nodes], along)
        start, end, _ = NODES[kind, nodes]
        assert np.linalg.det([end - start, NODES[kind, own].mean(axis=0) - start]) > 0


@each_kind
def test_gauss_point_values_extrapolate_a_linear_field(kind):
    weights = cells.gauss_weights(np.full(len(LOCAL), kind == TRIANGLE), LOCAL)
    assert close(weights @ (1 + GAUSS_POINTS[kind]), 1 + LOCAL)
