import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from febem import analytical
from febem.errors import ModelError
from febem.model import (
    Baker,
    Circle,
    DepthStress,
    DruckerPrager,
    Dxf,
    Ellipse,
    HoekBrown,
    Horseshoe,
    Material,
    MohrCoulomb,
    Polygon,
    Rectangle,
    Residual,
    UniformStress,
)  # fmt: skip

UNIT = Circle(center=(0, 0), radius=1)
SQUARE = Rectangle(center=(0, 0), width=2, height=2, corner_radius=0.2)
ROCK = MohrCoulomb(cohesion=0.25 / np.sqrt(3), friction=30, dilation=20)
EQUAL, BIAXIAL = UniformStress(xx=1, yy=1), UniformStress(xx=0.5, yy=1)


def with_ucs(ucs):
    return ROCK.replace(cohesion=ucs / 2 / np.sqrt(3))


@pytest.mark.parametrize(
    ("opening", "in_situ", "conformal", "scaled"),
    [
        (UNIT, EQUAL, (4.71, 1.58), (4.71, 1.58)),
        (UNIT, BIAXIAL, (3.14, 1.73), (3.14, 1.73)),
        (SQUARE, EQUAL, (6.60, 1.79), (5.95, 1.58)),
        (SQUARE.replace(height=4), EQUAL, (15.19, 2.345), (11.95, 1.58)),
    ],
)
def test_area_and_reach_by_both_rules(opening, in_situ, conformal, scaled):
    for rule, expected in ("conformal", conformal), ("Scaled", scaled):
        zone = analytical.plastic_zone(opening, ROCK, in_situ, rule=rule)
        assert (zone.area, zone.boundary[0, 0]) == pytest.approx(expected, abs=5e-3)
        assert zone.area == pytest.approx(
            shapely.Polygon(zone.boundary).area - shapely.Polygon(zone.wall).area
        )
        assert zone.covered


def test_softening_ring():
    zone = analytical.plastic_zone(UNIT, ROCK, EQUAL, residual_ratio=0.6, brittleness=2)
    assert np.hypot(*zone.boundary.T) == pytest.approx(1.72042, abs=5e-6)
    assert np.hypot(*zone.flow_boundary.T) == pytest.approx(1.08682, abs=5e-6)
    assert zone.depth == pytest.approx(0.72042, abs=5e-6)
    assert zone.flow_area == pytest.approx(np.pi * (1.08682**2 - 1), rel=1e-4)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0, 45), st.floats(0, 1), st.floats(0.3, 1), st.floats(0.01, 30), st.floats(0, 0.1))
def test_ring_returns_the_wall_pressure_when_integrated_inwards(friction, share, ratio, alpha, pressure):
    kp, h = (np.tan(np.radians(45 + angle / 2)) ** 2 for angle in (friction, share * friction))
    rock = MohrCoulomb(cohesion=0.5 / np.sqrt(kp), friction=friction, dilation=share * friction)
    edge = analytical.plastic_zone(UNIT, rock, EQUAL, ratio, alpha, pressure=pressure).yield_ratio

    def slopes(r, state):
        radial, hoop_strain = state
        ucs = 1 - (1 - ratio) * min((hoop_strain - 1) / alpha, 1)
        radial_strain = -1 - h * (hoop_strain - 1)
        return ((kp - 1) * radial + ucs) / r, (radial_strain - hoop_strain) / r

    path = solve_ivp(slopes, (edge, 1), (1 / (kp + 1), 1), rtol=1e-10, atol=1e-12)
    assert path.y[0, -1] == pytest.approx(pressure, abs=1e-7)


@pytest.mark.parametrize("pressure", [0, 0.1])
def test_brittle_and_perfectly_plastic_limits(pressure):
    def radius(strength, **keys):
        material = Material(young=1, poisson=0.25, strength=strength, **keys)
        return pytest.approx(analytical.plastic_ring(UNIT, material, EQUAL, pressure).plastic_radius)

    def reach(strength, *softening):
        return analytical.plastic_zone(UNIT, strength, EQUAL, *softening, pressure=pressure).yield_ratio

    for alpha in 0, 1e-9:
        assert reach(ROCK, 0.6, alpha) == radius(ROCK, residual=Residual(cohesion=0.6 * ROCK.cohesion))
    for softening in (), (1, 2), (0.6, 1e9), (0.6, np.inf):
        assert reach(ROCK, *softening) == radius(ROCK)
    assert reach(DruckerPrager(cohesion=ROCK.cohesion, friction=30)) == radius(ROCK)
    curved = HoekBrown(ucs=5, gsi=40, mi=10)
    assert reach(curved) == radius(curved)


@pytest.mark.parametrize(
    ("ucs", "xx", "brittleness", "mode"),
    [(3, 0.6, 2, None), (2, 0.6, 2, "H1"), (1, 0.6, 0.5, "H2"), (0.5, 0.6, 2, "H3"), (0.5, 0.5, 2, "H3"),
     (0.3, 0.9, 1, "H4"), (0.5, 1, np.inf, "H3")],
)  # fmt: skip
def test_modes_and_their_angles(ucs, xx, brittleness, mode):
    zone = analytical.plastic_zone(UNIT, with_ucs(ucs), UniformStress(xx=xx, yy=1), 0.6, brittleness)
    assert zone.mode == mode
    assert (zone.area > 0) == (mode is not None)
    for curve, angle in (zone.boundary, zone.yield_angle), (zone.flow_boundary, zone.flow_angle):
        assert 90 * np.mean(np.hypot(*curve.T) > 1 + 1e-9) == pytest.approx(angle, abs=0.5)


def test_the_yielded_arc_ends_where_kirschs_stress_meets_the_strength():
    in_situ = UniformStress(xx=0.8, yy=1, xy=0.15)
    zone = analytical.plastic_zone(UNIT, with_ucs(1.5), in_situ, pressure=0.05)
    ends = np.radians(zone.bearing + zone.yield_angle * np.array([1, -1]))
    hole = analytical.kirsch(UNIT, Material(young=1, poisson=0), in_situ, 0.05)
    hoop = hole.stress(np.column_stack([np.cos(ends), np.sin(ends)]))[:, :2].sum(axis=1) - 0.05
    assert hoop == pytest.approx(1.5 + 3 * 0.05)


@pytest.mark.parametrize("rule", ["conformal", "scaled"])
@pytest.mark.parametrize("shape", [Ellipse, Rectangle, Horseshoe])
def test_units_rotation_and_position_do_not_matter(shape, rule):
    plain = analytical.plastic_zone(
        shape(center=(0, 0), width=2, height=3), ROCK, BIAXIAL, 0.6, 2, rule, pressure=0.02
    )
    turn, center = np.exp(1j * np.radians(37)), 500_000 + 6_500_000j
    deviator = -0.25e6 * turn**2
    moved = analytical.plastic_zone(
        shape(center=(center.real, center.imag), width=20, height=30, angle=37),
        with_ucs(0.5e6),
        UniformStress(xx=0.75e6 + deviator.real, yy=0.75e6 - deviator.real, xy=deviator.imag, zz=0.5e6),
        0.6, 2, rule, pressure=0.02e6,
    )  # fmt: skip
    assert (moved.area / 100, moved.depth / 10, moved.bearing) == pytest.approx((plain.area, plain.depth, 37))
    assert (moved.mode, moved.notes) == (plain.mode, plain.notes)
    for name in "boundary", "flow_boundary":
        back = (getattr(moved, name) @ [1, 1j] - center) / (10 * turn)
        assert back == pytest.approx(getattr(plain, name) @ [1, 1j], abs=1e-6)


def test_a_drawing_a_polygon_and_a_rectangle_agree(tmp_path):
    corners, drawing = [(-1, 2), (1, 2), (1, -2), (-1, -2)], ezdxf.new()
    drawing.modelspace().add_lwpolyline(corners, close=True)
    drawing.saveas(tmp_path / "drift.dxf")
    openings = (
        Dxf(file=tmp_path / "drift.dxf"),
        Polygon(points=corners),
        SQUARE.replace(height=4, corner_radius=0),
    )
    areas = [analytical.plastic_zone(opening, ROCK, BIAXIAL).area for opening in openings]
    assert areas == pytest.approx([areas[0]] * 3, rel=1e-5)


@pytest.mark.parametrize("points", [[(0, 0), (9, 0), (0, 1)], [(0, 0), (300, 0), (300, 1), (0, 1)]])
def test_scaled_rule_takes_slender_convex_shapes(points):
    zone = analytical.plastic_zone(Polygon(points=points), ROCK, EQUAL, rule="scaled")
    assert zone.area == pytest.approx(1.5 * shapely.Polygon(points).area, rel=1e-3)


@pytest.mark.parametrize(
    ("opening", "strength", "in_situ", "pressure", "words"),
    [
        (UNIT, with_ucs(2).replace(tensile_strength=0), UniformStress(xx=0.3, yy=1), 0, "tension"),
        (SQUARE.replace(width=8), ROCK.replace(tensile_strength=0), BIAXIAL, 0, "tension"),
        (UNIT, ROCK, EQUAL, 1.8, "pushed out"),
        (UNIT, with_ucs(0.1), UniformStress(xx=0.45, yy=1), 0, "oblique lobes"),
        (SQUARE, with_ucs(2.5), EQUAL, 0, "circle would stay elastic"),
        (UNIT, ROCK, EQUAL.replace(zz=2.5), 0, "along the tunnel"),
        (UNIT, ROCK, EQUAL.replace(zz=0.1), 0, "along the tunnel"),
        (Polygon(points=[(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]), ROCK, EQUAL, 0, "misses the wall"),
    ],
)
def test_cases_outside_the_method_are_flagged(opening, strength, in_situ, pressure, words, caplog):
    zone = analytical.plastic_zone(opening, strength, in_situ, pressure=pressure)
    assert not zone.covered and any(words in note for note in zone.notes)
    assert caplog.messages == list(zone.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"in_situ": UniformStress(xx=0.1, yy=1)}, "before anything is dug"),
        ({"in_situ": UniformStress(xx=-1, yy=-1)}, "signs"),
        ({"in_situ": DepthStress(k=1)}, "UniformStress"),
        ({"residual_ratio": 0}, "without end"),
        ({"strength": with_ucs(0)}, "without end"),
        ({"residual_ratio": 1.5}, "residual_ratio"),
        ({"brittleness": -1}, "brittleness"),
        ({"pressure": np.nan}, "pressure"),
        ({"rule": "conformel"}, 'Did you mean "conformal"'),
        ({"opening": "tunnel"}, "opening"),
        ({"strength": Baker(scale=1, curvature=0.7, shift=0, reference_pressure=1)}, "MohrCoulomb"),
        ({"strength": HoekBrown(ucs=5, gsi=40, mi=10), "residual_ratio": 0.5}, "straight envelope"),
        (
            {"opening": Polygon(points=[(0, 0), (9, 0), (9, 1), (1, 1), (0, 6)]), "rule": "scaled"},
            "seen from the centre",
        ),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(ModelError, match=words):
        analytical.plastic_zone(**{"opening": UNIT, "strength": ROCK, "in_situ": EQUAL} | change)


def test_nothing_is_compiled_or_meshed():
    script = (
        "import sys; from febem import analytical; from febem.model import *;"
        "rock = MohrCoulomb(cohesion=0.2, friction=30);"
        "analytical.support_pressure(cover=2, height=1, width=1, unit_weight=1, k=1, strength=rock);"
        "drift = Horseshoe(center=(0, 0), width=2, height=2);"
        "analytical.plastic_zone(drift, rock, UniformStress(xx=1, yy=1));"
        "print([name for name in ('gmsh', 'numba', 'scipy.optimize') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
