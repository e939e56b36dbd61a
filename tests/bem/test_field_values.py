"""Displacement and stress from the boundary to the far distance, and bad input."""

import numpy as np
import pytest
from helpers.bem_shapes import circle, error, joined, polygon, solve
from helpers.bem_truth import lekhnitskii_hole, rock_compliance

from febem.bem import Boundary, SuperElement, field_values
from febem.errors import ModelError

JOINTED = rock_compliance(8000, 0.2, (150, 10_000, 5000))
FIELD = lekhnitskii_hole(JOINTED, 1, 10, 5)
ANGLES = np.concatenate([np.pi * np.arange(96) / 48, np.linspace(0.01, 6, 50), [1e-9, 1e-6, 1e-4]])
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@pytest.fixture(scope="module")
def tunnel():
    boundary = Boundary(*circle(48), JOINTED, True)
    return boundary, *solve(boundary, FIELD)


@pytest.mark.parametrize("gap", [-1e-13, 0, 1e-12, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 1e2, 1e5])
def test_every_distance_from_the_wall(tunnel, gap):
    points = (1 + gap) * RING
    (moved, stress), exact = field_values(*tunnel, points), FIELD(points)
    assert error(moved, exact[0]) < 5e-5
    assert error(stress, exact[1]) < (2e-3 if gap < 0.1 else 1e-5)


def test_map_coordinates(tunnel):
    offset, (boundary, *state) = np.array([500_000, 6_500_000]), tunnel
    far = Boundary(boundary.points + offset, boundary.elements, JOINTED, True)
    points = np.vstack([boundary.points, 1.01 * RING, 9 * RING])
    for found, expected in zip(
        field_values(far, *state, points + offset), field_values(*tunnel, points), strict=True
    ):
        assert error(found, expected) < 1e-6


def test_no_points(tunnel):
    assert [part.shape for part in field_values(*tunnel, np.empty((0, 2)))] == [(0, 2), (0, 3)]


def test_points_that_are_not_in_the_region(tunnel):
    with pytest.raises(ModelError, match=r"\(0.5, 0\) lies outside"):
        field_values(*tunnel, [(2, 0), (0.5, 0)])
    with pytest.raises(ModelError, match="finite coordinates"):
        field_values(*tunnel, [(np.nan, 0)])
    with pytest.raises(ModelError, match="above the ground surface"):
        field_values(Boundary(*circle(48), JOINTED, True, 3.0), *tunnel[1:], [(0, 3.1)])


SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (circle(8, hole=False), {}, "wrong way"),
        (circle(8), {"infinite": False}, "wrong way"),
        (joined(circle(8), circle(8, 1, (5, 0), hole=False)), {}, "wrong way"),
        (joined(circle(8), circle(8, 1, (1, 0.1))), {}, "crosses"),
        (polygon([(0, 0), (1, 0)]), {}, "doubles"),
        (polygon(SQUARE, closed=False), {}, "open at"),
        (polygon(SQUARE, closed=False), {"surface": 2.0}, "end on the ground surface"),
        (circle(8), {"surface": 0.5}, "above the ground surface"),
        (circle(5), {"surface": 0.96}, "above the ground surface"),
        (circle(8), {"surface": 2.0, "infinite": False}, "Only an infinite"),
        (polygon([(0, 0), *SQUARE]), {}, "no length"),
        (circle(8), {"compliance": rock_compliance(1, 0.6)}, "positive definite"),
        ((np.full((16, 2), np.nan), circle(8)[1]), {}, "finite numbers"),
        ((circle(4)[0], circle(8)[1]), {}, "indices"),
    ],
)
def test_bad_boundaries(shape, options, message):
    with pytest.raises(ModelError, match=message):
        SuperElement(Boundary(*shape, **{"compliance": JOINTED, "infinite": True, **options}))
