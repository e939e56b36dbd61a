import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad, quad
from scipy.optimize import minimize

from febem import analytical
from febem.analytical.upper_bound import Mechanism
from febem.errors import ModelError
from febem.model import Baker, DruckerPrager, HoekBrown, MohrCoulomb

PA = 101.325
SOIL = MohrCoulomb(cohesion=10, friction=18)
WEAK_ROCK = HoekBrown(ucs=2000, gsi=15, mi=7)
both = pytest.mark.parametrize("mechanism", ["3d", "2d"])


def baker(scale=0.5, curvature=0.7, shift=0.2, reference_pressure=PA):
    return Baker(scale=scale, curvature=curvature, shift=shift, reference_pressure=reference_pressure)


def bound(strength=SOIL, **changes):
    cavity = {"cover": 20, "height": 10, "width": 10, "unit_weight": 20, "k": 0.6}
    return analytical.support_pressure(strength=strength, **cavity | changes)


def terzaghi(strength=SOIL, k=0.6):
    return analytical.terzaghi_pressure(cover=20, width=10, unit_weight=20, k=k, strength=strength)


@pytest.mark.parametrize(
    ("strength", "k", "mechanism", "pressure", "angle"),
    [(SOIL, 0.6, "3D", 380.84, 32.25), (SOIL, 0.6, "2D", 313.79, 21.90), (SOIL, 1, "3d", 246.51, 30.24),
     (SOIL, 1, "2d", 229.99, 16.26), (baker(), 0.6, "3d", 271.05, 32.64), (baker(), 0.6, "2d", 264.74, 24.66),
     (baker(0.9), 0.6, "3d", -14.27, 11.09), (baker(0.9), 0.6, "2d", 68.46, 10.71)],
)  # fmt: skip
def test_the_papers_cavity(strength, k, mechanism, pressure, angle):
    found = bound(strength, k=k, mechanism=mechanism)
    assert (found.pressure, found.angle) == pytest.approx((pressure, angle), abs=5e-3)
    assert found.side_pressure == pytest.approx(k * found.pressure)
    assert found.stands_unsupported == (pressure < 0)
    assert found.failure_width == pytest.approx(10 + 20 * np.tan(np.radians(found.angle)))
    assert np.ptp(found.failure_outline, axis=0) == pytest.approx([found.failure_width, 30])
    assert not found.notes


def test_terzaghi():
    assert (terzaghi(), terzaghi(k=1)) == pytest.approx((249.99, 201.48), abs=5e-3)
    assert terzaghi(k=0) == terzaghi(SOIL.replace(friction=0)) == pytest.approx((20 - 10 / 5) * 20)
    tangents = [MohrCoulomb(cohesion=baker_cohesion(baker(), phi), friction=np.degrees(phi))
                for phi in np.linspace(0.1, 0.6, 300)]  # fmt: skip
    assert terzaghi(baker()) == pytest.approx(max(map(terzaghi, tangents)), rel=1e-5)


@pytest.mark.parametrize("revolved", [True, False])
@pytest.mark.parametrize(("alpha", "phi"), [(0.5, 0.3), (0.1, 0.6), (1.1, 0.0)])
def test_work_terms_are_integrals_over_the_mechanism(revolved, alpha, phi):
    cover, h, a, weight, k, c = 17.0, 7.0, 4.0, 21.0, 0.8, 13.0
    reach = a + h * np.tan(alpha)

    def girth(x):
        return 2 * np.pi * x if revolved else 2.0

    def along(start, end):
        return (
            np.hypot(*np.subtract(end, start))
            * quad(lambda s: girth(start[0] + s * (end[0] - start[0])), 0, 1)[0]
        )

    # Each jump in velocity leans at φ from its surface, and the velocities close on the block's.
    sliding, parting = (
        -np.array([np.sin(alpha + phi), np.cos(alpha + phi)]),
        -np.array([np.cos(phi), np.sin(phi)]),
    )
    speed, jump = np.linalg.solve(np.column_stack([sliding, -parting]), (0, -1))
    velocity = speed * sliding
    wedge = dblquad(lambda x, y: girth(x), 0, h, a, lambda y: a + y * np.tan(alpha))[0]
    expected = (
        weight * (cover * along((0, h), (reach, h)) - wedge * velocity[1]),
        c * along((reach, h), (reach, h + cover))
        + c * np.cos(phi) * (speed * along((a, 0), (reach, h)) + jump * along((a, h), (reach, h))),
        along((0, h), (a, h)) - k * velocity[0] * along((a, 0), (a, h)),
    )
    rates = Mechanism(cover, h, a, weight, k, revolved).rates(alpha, c, phi)
    assert np.array(rates) * (np.pi * h**2 if revolved else 2 * h) == pytest.approx(expected, rel=1e-10)


@both
def test_straight_envelopes_equal_mohr_coulomb(mechanism):
    slope = np.tan(np.radians(18))
    factor = np.tan(np.radians(54))
    expected = bound(mechanism=mechanism)
    for strength in (
        baker(slope, 1, 10 / PA / slope),
        baker(slope, 1 - 1e-9, 10 / PA / slope),
        DruckerPrager(cohesion=10, friction=18),
        HoekBrown(ucs=20 * factor, mb=factor**2 - 1, s=1, a=1),
    ):
        found = bound(strength, mechanism=mechanism)
        assert found.pressure == pytest.approx(expected.pressure, rel=1e-5)
        assert (found.angle, found.tangent_friction) == pytest.approx((expected.angle, 18), abs=1e-3)


def baker_cohesion(strength, phi):
    n = strength.curvature
    normal = (np.tan(phi) / (n * strength.scale)) ** (1 / (n - 1))
    return PA * (strength.scale * normal**n - (normal - strength.shift) * np.tan(phi))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(0.05, 2), st.floats(0.5, 0.97), st.floats(0, 2), st.floats(0.02, 2), st.floats(0, 200),
       st.floats(1, 60), st.booleans())  # fmt: skip
def test_the_maximum_is_global(scale, curvature, shift, k, cover, width, revolved):
    strength, blocks = baker(scale, curvature, shift), Mechanism(cover, 10, width / 2, 20, k, revolved)

    def pressure(share, phi):
        return blocks.pressure(share * (np.pi / 2 - 2 * phi), baker_cohesion(strength, phi), phi)

    limits = [(0, 1 - 1e-8), (1e-3, np.pi / 4 - 1e-8)]
    grid = np.meshgrid(*(np.linspace(*limit, 200) for limit in limits))
    start = np.reshape(grid, (2, -1))[:, pressure(*grid).argmax()]
    best = -minimize(lambda x: -pressure(*x), start, bounds=limits, method="Nelder-Mead", tol=1e-7).fun
    found = bound(strength, cover=cover, width=width, k=k, mechanism="3d" if revolved else "2d")
    assert found.pressure >= best - 1e-5 * (1 + abs(best))
    assert found.angle >= 0 and found.angle + 2 * found.tangent_friction < 90
    phi = np.radians(found.tangent_friction)
    assert found.pressure == pytest.approx(
        blocks.pressure(np.radians(found.angle), baker_cohesion(strength, phi), phi)
    )


def test_the_papers_trends():
    for series in (
        [bound(baker(scale=value)) for value in (0.5, 0.7, 0.9)],
        [bound(baker(curvature=value)) for value in (0.5, 0.7, 0.9)],
        [bound(baker(shift=value)) for value in (0, 0.4, 0.8)],
        [bound(baker(), k=value) for value in (0.6, 0.8, 1)],
    ):
        assert (np.diff([(found.pressure, found.angle) for found in series], axis=0) < 0).all()


def test_hoek_brown_tangent_touches_the_envelope():
    found, (mb, s, a) = bound(WEAK_ROCK), WEAK_ROCK.parameters
    minor, phi = np.linspace(0, 2000, 20_001), np.radians(found.tangent_friction)
    radius = 1000 * (mb * minor / 2000 + s) ** a
    gaps = found.tangent_cohesion * np.cos(phi) + (minor + radius) * np.sin(phi) - radius
    assert gaps.min() == pytest.approx(0, abs=1e-5)


@both
def test_units_do_not_matter(mechanism):
    scaled = bound(baker(reference_pressure=PA * 1e-3), cover=2e4, height=1e4, width=1e4, unit_weight=2e-5,
                   mechanism=mechanism)  # fmt: skip
    plain = bound(baker(), mechanism=mechanism)
    assert (scaled.pressure * 1e3, scaled.angle) == pytest.approx((plain.pressure, plain.angle), rel=1e-5)


def test_notes(caplog):
    found = bound(SOIL.replace(friction=40), mechanism="2d")
    assert found.angle == 0 and "limit" in found.notes[0] and caplog.messages == list(found.notes)
    assert "tensile_strength" in bound(SOIL.replace(tensile_strength=0)).notes[0]


@both
def test_no_finite_answer(mechanism):
    for strength, k in (SOIL, 0), (baker(), 0), (SOIL.replace(friction=45), 1), (baker(1.2, 1), 1):
        with pytest.raises(ModelError, match="no finite answer"):
            bound(strength, k=k, mechanism=mechanism)
    assert bound(SOIL.replace(cohesion=1000), k=0, mechanism=mechanism).stands_unsupported


def test_rock_without_strength():
    fluid = MohrCoulomb(cohesion=0, friction=0)
    assert bound(fluid, k=1, mechanism="2d").pressure == pytest.approx(20 * 25)
    with pytest.raises(ModelError, match="no finite answer"):
        bound(fluid)


@pytest.mark.parametrize(
    "change",
    [{"cover": -1}, {"height": 0}, {"width": np.inf}, {"unit_weight": "20"}, {"k": -0.1}, {"k": True},
     {"mechanism": "4d"}, {"mechanism": 3}, {"strength": None}],
)  # fmt: skip
def test_bad_input(change):
    with pytest.raises(ModelError, match=next(iter(change))):
        bound(**change)


@pytest.mark.parametrize("true", [baker(), baker(2.5, 0.55, 0), baker(0.6, 1, 0.5), baker(30, 0.6, 60)])
def test_fit_recovers_the_envelope_that_made_the_tests(true):
    shifted = true.shift + np.array([0.5, 1, 2, 4, 8]) * max(1, true.scale**2)
    shear = true.scale * shifted**true.curvature
    slope = true.curvature * shear / shifted
    centre, radius = PA * (shifted - true.shift + shear * slope), PA * shear * np.hypot(1, slope)
    fitted, error = analytical.baker_from_triaxial(centre - radius, centre + radius, reference_pressure=PA)
    assert error < 1e-5
    assert (fitted.scale, fitted.curvature, fitted.shift) == pytest.approx(
        (true.scale, true.curvature, true.shift), rel=1e-3, abs=1e-3
    )


def test_fit_to_hoek_brown_gives_its_pressure():
    fitted, error = analytical.baker_from_hoek_brown(WEAK_ROCK, max_confinement=400, reference_pressure=PA)
    assert error < 0.01
    assert bound(fitted).pressure == pytest.approx(bound(WEAK_ROCK).pressure, rel=0.01)


@pytest.mark.parametrize(
    ("minor", "major", "words"),
    [
        ([0, 1, 1], [5, 8, 9], "three"),
        ([0, 1, 2], [5, 8], "equal length"),
        ([5, 8, 9], [0, 1, 2], "not above"),
        ([0, 1, 2], [5, 6, 7], "does not rise"),
        ([0, 1, np.nan], [5, 8, 9], "finite"),
    ],
)
def test_bad_triaxial_data(minor, major, words):
    with pytest.raises(ModelError, match=words):
        analytical.baker_from_triaxial(minor, major, reference_pressure=PA)
