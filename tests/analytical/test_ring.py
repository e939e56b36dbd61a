import numpy as np
import pytest

from febem import analytical
from febem.errors import ModelError
from febem.model import (
    Circle,
    DruckerPrager,
    HoekBrown,
    Liner,
    Material,
    MohrCoulomb,
    Residual,
    UniformStress,
)

UNIT = Circle(center=(0, 0), radius=1)
SHELL = Liner(on="tunnel", thickness=0.125, young=25_000, poisson=0.15)
COULOMB = MohrCoulomb(cohesion=3.45, friction=30)


def rock(strength=COULOMB, poisson=0.2, **keys):
    return Material(young=10_000, poisson=poisson, strength=strength, **keys)


def stress(zz=30):
    return UniformStress(xx=30, yy=30, zz=zz)


@pytest.mark.parametrize(
    ("zz", "dilation", "edge_flow", "closure"),
    [(20, 0, True, 8.236), (20, 30, True, 19.086), (30, 0, True, 8.318), (30, 30, True, 19.447),
     (30, 0, False, 8.236), (30, 30, False, 19.086)],
)  # fmt: skip
def test_salencon(zz, dilation, edge_flow, closure):
    ring = analytical.plastic_ring(
        UNIT, rock(COULOMB.replace(dilation=dilation)), stress(zz), edge_flow=edge_flow
    )
    assert ring.plastic_radius == pytest.approx(1.7350, abs=5e-5)
    assert ring.closure * 1e3 == pytest.approx(closure, abs=5e-4)


def test_hoek_brown():
    material = Material(young=5500, poisson=0.25, strength=HoekBrown(ucs=30, mb=1.7, s=0.0039))
    ring = analytical.plastic_ring(UNIT.replace(radius=2), material, stress(25), pressure=5)
    assert ring.plastic_radius == pytest.approx(3.2468, abs=5e-5)
    assert ring.closure * 1e3 == pytest.approx(19.86, abs=5e-3)


def test_brittle_hoek_brown():
    material = rock(HoekBrown(ucs=100, mb=2.515, s=0.003865), 0.25, residual=Residual(mb=0.5, s=1e-5))
    assert analytical.plastic_ring(UNIT, material, stress()).plastic_radius == pytest.approx(2.168, abs=5e-4)


def test_tresca():
    ring = analytical.plastic_ring(
        UNIT, rock(MohrCoulomb(cohesion=10, friction=0)), stress(), edge_flow=False
    )
    assert ring.plastic_radius == pytest.approx(np.e)
    assert ring.closure == pytest.approx(1.2e-4 * (2 * 0.8 * 10 * np.e**2 - 0.6 * 30))


def yield_excess(strength, minor, major):
    if isinstance(strength, HoekBrown):
        mb, s, a = strength.parameters
        return major - minor - strength.ucs * (mb * minor / strength.ucs + s) ** a
    phi = np.radians(strength.friction)
    return major - minor - (major + minor) * np.sin(phi) - 2 * strength.cohesion * np.cos(phi)


@pytest.mark.parametrize("zz", [20, 38])
@pytest.mark.parametrize(
    "material",
    [
        rock(COULOMB.replace(dilation=10), 0.45),
        rock(COULOMB.replace(dilation=20), residual=Residual(cohesion=0.5, friction=25, dilation=5)),
        rock(HoekBrown(ucs=60, gsi=30, mi=15, dilation=12), 0.4),
        rock(HoekBrown(ucs=60, mb=2, s=0.1, a=1)),
        rock(HoekBrown(ucs=80, gsi=60, mi=10, dilation=8), 0.45, residual=Residual(gsi=20)),
    ],
)
def test_ring_obeys_equilibrium_yield_and_flow(material, zz):
    ring, h = analytical.plastic_ring(UNIT, material, stress(zz), 0.5), 1e-6
    edge, strength = ring.plastic_radius, material.residual_strength or material.strength

    def at(r):
        points = np.outer(r, (1, 0))
        return np.vstack([ring.stress(points).T[:3], -ring.displacement(points)[:, 0]])

    r = np.linspace(1.001, edge - 0.001, 40)
    (radial, hoop, axial, inward), slope = at(r), (at(r + h) - at(r - h)) / (2 * h)
    assert r * slope[0] == pytest.approx(hoop - radial, rel=1e-6)
    assert yield_excess(strength, radial, hoop) == pytest.approx(0, abs=1e-10)
    assert ((radial - 1e-10 <= axial) & (axial <= hoop + 1e-10)).all()
    change = np.array([radial - 30, hoop - 30, axial - zz])
    elastic = ((1 + material.poisson) * change - material.poisson * change.sum(axis=0)) / material.young
    plastic = np.array([slope[3], inward / r, 0 * r]) - elastic
    # On any face or edge of the potential, the volume grows by sin ψ times the summed sizes of the strains.
    dilating = np.sin(np.radians(strength.dilation)) * np.abs(plastic).sum(axis=0)
    assert -plastic.sum(axis=0) == pytest.approx(dilating, abs=2e-7)
    within, beyond = at([edge - 1e-9, edge + 1e-9]).T
    assert within[[0, 3]] == pytest.approx(beyond[[0, 3]])
    assert yield_excess(material.strength, *beyond[:2]) == pytest.approx(0, abs=1e-6)
    assert at([1])[[0, 3], 0] == pytest.approx([0.5, ring.closure])


@pytest.mark.parametrize("material", [rock(None), rock()])
def test_above_the_critical_pressure_the_ring_is_kirschs(material):
    opening, points = Circle(center=(4, -2), radius=2), [(6, -2), (1, 1)]
    ring, hole = (
        solve(opening, material, stress(), 15) for solve in (analytical.plastic_ring, analytical.kirsch)
    )
    assert ring.plastic_radius == 2
    assert ring.stress(points) == pytest.approx(hole.stress(points))
    assert ring.displacement(points) == pytest.approx(hole.displacement(points))


def test_ground_reaction_runs_from_rest_to_the_unsupported_ring():
    curve = analytical.ground_reaction(UNIT, rock(), stress())
    assert (curve.pressure[0], curve.closure[0], curve.pressure[-1]) == (30, 0, 0)
    assert curve.closure[-1] == analytical.plastic_ring(UNIT, rock(), stress()).closure
    assert (np.diff(curve.closure, 2) > -1e-15).all()
    assert analytical.ground_reaction(UNIT, rock(), stress(), [20]).closure == pytest.approx([1.2e-3])


def test_cohesionless_ground_needs_support():
    sand = rock(COULOMB.replace(cohesion=0))
    curve = analytical.ground_reaction(UNIT, sand, stress())
    assert curve.plastic_radius[-1] == pytest.approx(np.sqrt(15 / 0.3))
    with pytest.raises(ModelError, match="without end"):
        analytical.plastic_ring(UNIT, sand, stress())


def test_einstein_and_schwartz():
    ground = Material(young=48, poisson=0.34)
    forces = analytical.bonded_liner(UNIT.replace(radius=5), ground, UniformStress(xx=0.3, yy=0.6), SHELL)
    assert forces.thrust([0, 90]) == pytest.approx([2.650, 1.611], abs=5e-4)
    assert forces.moment([0, 90]) == pytest.approx([-0.01473, 0.01473], abs=5e-6)


@pytest.mark.parametrize("young", [5, 500, 50_000])
def test_liner_moment_is_that_of_a_ring_on_the_grounds_springs(young):
    """Minimise the energy of the ground and Flügge's ring for the mode u_r = U cos 2θ, u_θ = V sin 2θ."""
    nu, radius, shear = 0.3, 5, 0.15
    ground, in_situ = Material(young=young, poisson=nu), UniformStress(xx=1, yy=1, xy=shear)
    forces = analytical.bonded_liner(UNIT.replace(radius=radius), ground, in_situ, SHELL, release=0.25)
    axial = SHELL.young * SHELL.thickness / (1 - SHELL.poisson**2)
    bending = axial * SHELL.thickness**2 / 12
    springs = (
        np.array([[5 - 6 * nu, 4 - 6 * nu], [4 - 6 * nu, 5 - 6 * nu]])
        * young
        / (1 + nu)
        / (3 - 4 * nu)
        / radius
    )
    stretch, curvature = np.array([1, 2]) / radius, np.array([3, 0]) / radius**2
    stiffness = springs + axial * np.outer(stretch, stretch) + bending * np.outer(curvature, curvature)
    mode = np.linalg.solve(stiffness, 0.75 * shear * np.array([-1, 1]))
    assert forces.major_bearing == pytest.approx(45)
    moment = -bending * curvature @ mode
    assert forces.max_moment == pytest.approx(moment)
    assert (forces.max_thrust - forces.min_thrust) / 2 == pytest.approx(
        axial * stretch @ mode + moment / radius
    )


def test_elastic_confinement_shares_the_load_by_stiffness():
    found = analytical.convergence_confinement(UNIT, rock(None), stress(), SHELL, release=0.4)
    liner, ground = 25_000 * 0.125 / (1 - 0.15**2), 10_000 / 1.2
    assert found.thrust == pytest.approx(18 * liner / (liner + ground))
    assert found.closure_at_installation == pytest.approx(12 / ground)


@pytest.mark.parametrize("cohesion", [3.45, 0])
def test_plastic_confinement_lies_on_both_curves(cohesion):
    material = rock(COULOMB.replace(cohesion=cohesion))
    found = analytical.convergence_confinement(UNIT, material, stress(), SHELL, release=0.7)
    curve = analytical.ground_reaction(UNIT, material, stress(), [9, found.pressure])
    assert found.ring.plastic_radius > 1
    assert curve.closure == pytest.approx([found.closure_at_installation, found.closure])
    assert found.pressure == pytest.approx(25_000 * 0.125 / (1 - 0.15**2) * np.diff(curve.closure)[0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: analytical.plastic_ring(UNIT, rock(), UniformStress(xx=1, yy=2)), "plastic_zone"),
        (lambda: analytical.plastic_ring(UNIT, rock(), stress(5)), "not the intermediate"),
        (lambda: analytical.plastic_ring(UNIT, rock(), stress(55)), "not the intermediate"),
        (lambda: analytical.plastic_ring(UNIT, rock(), stress(), -1), "from 0 to 30"),
        (
            lambda: analytical.plastic_ring(UNIT, rock(DruckerPrager(cohesion=1, friction=9)), stress()),
            "Mohr",
        ),
        (
            lambda: analytical.plastic_ring(UNIT, rock(residual=Residual(cohesion=1, strain=1)), stress()),
            "strain",
        ),
        (lambda: analytical.bonded_liner(UNIT, rock(), stress(), SHELL.replace(arc=(0, 180))), "closed ring"),
        (lambda: analytical.convergence_confinement(UNIT, rock(), stress(), SHELL, release=40), "release"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ModelError, match=words):
        call()
