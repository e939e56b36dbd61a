import math

import numpy as np
import pytest
import shapely

from febem import analytical
from febem.analytical import conformal, curves
from febem.analytical.validity import elastic_hoop_stress
from febem.errors import ModelError
from febem.geometry.outline import outline_points
from febem.model import Ellipse, Horseshoe, Layer, Material, Polygon, Rectangle, UniformStress

CIRCLE = np.exp(2j * np.pi * np.arange(2000) / 2000)
ELLIPSE = Ellipse(center=(3, -1), width=6, height=2, angle=25)
SQUARE = Rectangle(center=(0, 0), width=2, height=2)
ELL = Polygon(points=[(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])


def test_an_ellipse_is_mapped_exactly():
    fit = analytical.conformal_map(ELLIPSE)
    local = (fit(CIRCLE) - (3 - 1j)) * np.exp(-1j * np.radians(25))
    assert (local.real / 3) ** 2 + local.imag**2 == pytest.approx(1, abs=1e-14)
    assert fit.error == 0


def test_the_general_fit_finds_the_ellipses_map():
    exact, fit = (
        analytical.conformal_map(ELLIPSE),
        analytical.conformal_map(Polygon(points=outline_points(ELLIPSE, 300))),
    )
    assert fit(1.2 * CIRCLE) == pytest.approx(exact(1.2 * CIRCLE), abs=1e-3)


def test_a_square_has_the_series_of_schwarz_and_christoffel():
    fit = analytical.conformal_map(SQUARE)
    assert fit.radius == pytest.approx(math.gamma(0.25) ** 2 / (2 * math.pi**1.5), rel=2e-5)
    expected = np.zeros(11)
    expected[[2, 6, 10]] = -1 / 6, 1 / 56, -1 / 176
    assert fit.coefficients[:11] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    ("opening", "largest"),
    [
        (SQUARE.replace(height=4, corner_radius=0.2), 1e-3),
        (SQUARE.replace(width=60, angle=20), 1e-3),
        (Horseshoe(center=(7, 7), width=4, height=5, angle=-30), 1e-3),
        (Polygon(points=[(0, 0), (0, 1), (9, 0)]), 1e-3),
        (Polygon(points=curves.as_points((CIRCLE + 0.3 * CIRCLE**-2)[::4])), 1e-3),
        (ELL, 0.1),
    ],
)
def test_the_reported_error_is_the_true_one(opening, largest):
    fit = analytical.conformal_map(opening)
    mapped, wall = (
        shapely.LinearRing(curves.as_points(fit(CIRCLE))),
        shapely.LinearRing(outline_points(opening, 1000)),
    )
    assert mapped.is_simple
    assert fit.error < largest
    assert mapped.hausdorff_distance(wall) / fit.radius == pytest.approx(fit.error, rel=0.05, abs=4e-4)


def test_more_terms_fit_better():
    errors = [analytical.conformal_map(SQUARE, terms).error for terms in (3, 15, 63)]
    assert errors[0] > 4 * errors[1] > 16 * errors[2]


@pytest.mark.parametrize("coefficients", [[0, 0, 20], [70]])
def test_a_map_that_folds_is_refused(coefficients):
    with pytest.raises(ModelError, match="folds"):
        conformal._unfolded(np.array(coefficients, complex))


def test_crossing_sides_are_found():
    assert curves.crosses_itself(np.array([0, 1 + 1j, 1, 1j]))
    assert not curves.crosses_itself(np.array(ELL.points) @ [1, 1j] + 5)


def test_a_deep_notch_is_refused():
    with pytest.raises(ModelError, match="notches"):
        analytical.conformal_map(
            Polygon(points=[(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
        )


def test_elastic_hoop_stress_of_an_ellipse_is_lekhnitskiis():
    fit = analytical.conformal_map(ELLIPSE)
    hoop, _ = elastic_hoop_stress(fit.coefficients, 2, 1 + 0.7j)
    wall = curves.as_points(fit(np.exp(2j * np.pi * np.arange(len(hoop)) / len(hoop))))
    hole = analytical.lekhnitskii(ELLIPSE, Material(young=1, poisson=0), UniformStress(xx=3, yy=1, xy=0.7))
    assert hoop == pytest.approx(hole.stress(wall)[:, :2].sum(axis=1), abs=1e-9)


def test_elastic_hoop_stress_leaves_the_wall_free():
    """φ + ω conj(φ′ / ω′) + conj(ψ) = 0 for ω = ζ − ζ⁻³ / 6 gives φ = ζ / 4 + 3 / (7ζ) + 1 / (24 ζ³)."""
    hoop, _ = elastic_hoop_stress(np.array([0, 0, -1 / 6], complex), 0.5, 0.5)
    zeta = np.exp(2j * np.pi * np.arange(len(hoop)) / len(hoop))
    assert hoop == pytest.approx(4 * ((1 / 4 - 3 / 7 / zeta**2 - 1 / 8 / zeta**4) / (1 + zeta**-4 / 2)).real)


@pytest.mark.parametrize(
    "call",
    [
        lambda: analytical.conformal_map(Layer(top=0)),
        lambda: analytical.conformal_map(SQUARE, 0),
        lambda: analytical.conformal_map(SQUARE, 2.5),
        lambda: analytical.conformal_map(Polygon(points=[(0, 0), (1, 1), (1, 0), (0, 1)])),
        lambda: analytical.conformal_map(ELLIPSE)(0.5),
    ],
)
def test_bad_input(call):
    with pytest.raises(ModelError):
        call()
