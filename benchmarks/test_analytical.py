"""The analytical checks answer in a blink: a bound in 5 ms, a mapped zone in 50 ms."""

import pytest

from febem import analytical
from febem.model import (
    Baker,
    Circle,
    Ellipse,
    HoekBrown,
    Horseshoe,
    MohrCoulomb,
    Polygon,
    Rectangle,
    UniformStress,
)

STRENGTHS = {
    "mohr-coulomb": MohrCoulomb(cohesion=10, friction=18),
    "baker": Baker(scale=0.5, curvature=0.7, shift=0.2, reference_pressure=101.325),
    "hoek-brown": HoekBrown(ucs=2000, gsi=15, mi=7),
}
OPENINGS = {
    "circle": Circle(center=(0, 0), radius=1),
    "ellipse": Ellipse(center=(0, 0), width=2, height=3),
    "square": Rectangle(center=(0, 0), width=2, height=2),
    "rectangle": Rectangle(center=(0, 0), width=2, height=4, corner_radius=0.2),
    "horseshoe": Horseshoe(center=(0, 0), width=2, height=2),
    "polygon": Polygon(points=[(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]),
}


def within(benchmark, seconds):
    # The fastest round is the one least disturbed by other work.
    return benchmark.disabled or benchmark.stats["min"] < seconds


@pytest.mark.parametrize("mechanism", ["3d", "2d"])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_support_pressure(benchmark, strength, mechanism):
    cavity = {"cover": 20, "height": 10, "width": 10, "unit_weight": 20, "k": 0.6}
    bound = benchmark(
        analytical.support_pressure, **cavity, strength=STRENGTHS[strength], mechanism=mechanism
    )
    assert bound.pressure > 0
    assert within(benchmark, 0.005)


@pytest.mark.parametrize("shape", OPENINGS)
def test_plastic_zone(benchmark, shape):
    rock, in_situ = MohrCoulomb(cohesion=0.15, friction=30, dilation=20), UniformStress(xx=0.7, yy=1)
    zone = benchmark(
        analytical.plastic_zone, OPENINGS[shape], rock, in_situ, residual_ratio=0.6, brittleness=2
    )
    assert zone.area > 0
    assert within(benchmark, 0.05)
