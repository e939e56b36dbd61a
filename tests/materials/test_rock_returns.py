"""Properties of every criterion, in isotropic and in jointed rock."""

import itertools

import numpy as np
import pytest
from helpers.returns import (
    JOINTS,
    STRENGTHS,
    factor,
    joints,
    rock,
    surfaces,
    tangent_errors,
    trial_stresses,
    turned,
    update,
)
from scipy.optimize import nnls

from febem.compute import using_threads
from febem.errors import ModelError
from febem.materials import FAILED, JOINT, SHEAR, TENSION, RockLaws
from febem.model import Baker, DruckerPrager, HoekBrown, MohrCoulomb

MATERIALS = {f"{a}, {b}": rock(STRENGTHS[a], JOINTS[b]) for a, b in itertools.product(STRENGTHS, JOINTS)}
MATERIALS |= {f"no strength, {name}": rock(None, JOINTS[name]) for name in ("one set", "three sets")}
MATERIALS["auxetic"] = rock(STRENGTHS["cut-off"], poisson=-0.5)
MATERIALS["nearly incompressible"] = rock(STRENGTHS["cut cone"], poisson=0.49)
every_material = pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)


@every_material
def test_returned_stress_is_admissible_and_follows_the_flow_rule(material):
    laws, trial = RockLaws([material]), trial_stresses(90)
    found = update(laws, trial)
    checked = 0
    for before, after, mode in zip(trial, found.stress, found.mode, strict=True):
        size = np.abs(before).max()
        limits = surfaces(material, after)
        assert max(excess for excess, _ in limits) < 1e-9 * size
        # Equal in-plane stresses have no principal directions to build the flow from.
        if mode and np.hypot(after[0] - after[1], after[3]) > 1e-6 * size:
            active = np.array([flow for excess, flow in limits if excess > -1e-5 * size])
            assert nnls(laws.stiffness[0] @ active.T, before - after)[1] < 1e-7 * size
            checked += 1
    assert checked >= 5
    assert np.array_equal(found.stress[found.mode == 0], trial[found.mode == 0])


@every_material
def test_tangent_matches_differences(material):
    assert tangent_errors(RockLaws([material]), trial_stresses(400)).max() < 1e-5


@every_material
def test_large_sample_lands_on_the_surface_and_stays(material):
    laws, trial = RockLaws([material]), trial_stresses(6000, seed=1)
    found = update(laws, trial)
    assert not (found.mode & FAILED).any()
    assert np.isfinite(found.tangent).all()
    modest = np.abs(trial).max(1) < 10
    again = update(laws, found.stress[modest])
    assert not again.mode.any()
    assert np.array_equal(again.stress, found.stress[modest])
    factors = factor(laws, found.stress[modest])
    assert factors.min() > 1 - 1e-9
    # Zero over zero is no ratio: that leaves out open joints, and stress that is all round-off.
    on_limit = ((found.mode & (SHEAR | TENSION) > 0) & (np.abs(found.stress).max(1) > 1e-6))[modest]
    assert np.allclose(factors[on_limit], 1, atol=1e-4)
    assert np.array_equal(factor(laws, trial) < 1, found.mode > 0)


def in_units(strength, unit):
    keys = ("cohesion", "ucs", "reference_pressure", "tensile_strength")
    return strength and strength.replace(**{k: v * unit for k in keys if (v := getattr(strength, k, None))})


@every_material
def test_rotation_and_units_change_nothing(material):
    angle, unit = 37.0, 1e6
    sets = [
        joints(
            j.angle + angle, in_units(j.strength, unit), j.normal_stiffness * unit, j.shear_stiffness * unit
        )
        for j in material.joint_sets
    ]
    other = material.replace(young=8000 * unit, strength=in_units(material.strength, unit), joint_sets=sets)
    trial = trial_stresses(300)
    first, second = (
        update(RockLaws([material]), trial),
        update(RockLaws([other]), turned(trial, angle) * unit),
    )
    errors = np.abs(turned(first.stress, angle) - second.stress / unit).max(1) / np.abs(trial).max(1)
    # Where several surfaces with non-associated flow compete, a return can have more than one solution.
    assert np.sum(errors > 1e-9) <= (3 if any(j.strength for j in sets) else 0)


@every_material
def test_equal_principal_stresses(material):
    trial = np.array([(*normal, 0) for normal in itertools.product([-1e4, -1, 0, 2, 50], repeat=3)], float)
    laws = RockLaws([material])
    found = update(laws, trial)
    assert not (found.mode & FAILED).any()
    assert all(np.isfinite(array).all() for array in (*found, factor(laws, trial)))
    if not material.joint_sets:
        nearby = update(laws, trial + np.array([1e-9, 0, -1e-9, 1e-9]))
        assert np.abs(nearby.stress - found.stress).max() < 1e-6


def steepest(laws, viscosity=0.0):
    """The slope of the return where it is steepest on each of 40 lines: huge at a jump."""
    start, end = trial_stresses(40, seed=2), trial_stresses(40, seed=3)
    for _ in range(4):
        line = np.linspace(start, end, 33, axis=1)
        returned = update(laws, line.reshape(-1, 4), viscosity=viscosity).stress.reshape(line.shape)
        steps = np.abs(np.diff(returned, axis=1)).max(2)
        start, end = (line[np.arange(40), steps.argmax(1) + k] for k in (0, 1))
    return steps.max(1) / np.abs(end - start).max(1)


@pytest.mark.parametrize("sets", ["isotropic", "anisotropic"])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_return_is_continuous(strength, sets):
    assert steepest(RockLaws([MATERIALS[f"{strength}, {sets}"]])).max() < 30


@pytest.mark.parametrize("reduction", [0.6, 1.7])
@pytest.mark.parametrize("sets", ["isotropic", "three sets"])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_reduction_divides_the_envelope(strength, sets, reduction):
    material, trial = MATERIALS[f"{strength}, {sets}"], trial_stresses(25)
    found = update(RockLaws([material], reduction), trial)
    for size, stress, mode in zip(np.abs(trial).max(1), found.stress, found.mode, strict=True):
        excess = max(excess for excess, _ in surfaces(material, stress, reduction))
        assert excess < 1e-9 * size
        assert not mode or excess > -1e-5 * size


@pytest.mark.parametrize("stated", [None, 2 * 3**0.5, 50])
def test_reduction_divides_the_tensile_strength_in_force(stated):
    laws = RockLaws([rock(MohrCoulomb(cohesion=2, friction=30, tensile_strength=stated))], 4)
    assert np.allclose(update(laws, np.array([[-9.0, -9, -9, 0]])).stress[0, :3], -2 * 3**0.5 / 4)


def test_reduction_caps_dilation_at_friction():
    halved = float(np.degrees(np.arctan(np.tan(np.radians(40)) / 2)))
    reduced = RockLaws([rock(MohrCoulomb(cohesion=2, friction=40, dilation=35, tensile_strength=1))], 2)
    same = RockLaws([rock(MohrCoulomb(cohesion=1, friction=halved, dilation=halved, tensile_strength=0.5))])
    trial = trial_stresses(500)
    assert np.allclose(update(reduced, trial).stress, update(same, trial).stress)
    assert reduced.symmetric[0]
    with pytest.raises(ModelError, match="positive"):
        RockLaws([rock(STRENGTHS["sand"])], 0)


@pytest.mark.parametrize("reduction", [1, 3])
def test_straight_curved_criteria_are_mohr_coulomb(reduction):
    slope, trial = np.tan(np.radians(30)), trial_stresses(500)
    strengths = [
        MohrCoulomb(cohesion=slope, friction=30, dilation=20),
        Baker(scale=slope, curvature=1, shift=10, reference_pressure=0.1, dilation=20),
        HoekBrown(ucs=2, mb=2, s=1, a=1, dilation=20),
    ]
    first, *others = (update(RockLaws([rock(strength)], reduction), trial).stress for strength in strengths)
    assert np.allclose(others, first, atol=1e-9)


def test_cone_collapses_at_the_mohr_coulomb_load_in_plane_strain():
    laws = RockLaws([rock(DruckerPrager(cohesion=2, friction=30, dilation=30))])
    stress = np.zeros((1, 4))
    for _ in range(200):
        stress = update(laws, stress + laws.stiffness[0] @ [1e-3, -3e-3, 0, 0]).stress
    assert stress[0, 0] == pytest.approx(3 * stress[0, 1] + 4 * np.sqrt(3))


@pytest.mark.parametrize("sets", JOINTS)
def test_associated_flow_has_a_symmetric_tangent(sets):
    strength = MohrCoulomb(cohesion=0.5, friction=30, dilation=30)
    sets = [j.replace(strength=j.strength and strength.replace(cohesion=0.1)) for j in JOINTS[sets]]
    laws = RockLaws([rock(strength, sets), rock(STRENGTHS["sand"]), rock(STRENGTHS["gsi"]), rock()])
    tangent = update(laws, trial_stresses(500)).tangent
    assert laws.symmetric.tolist() == [True, False, False, True]
    assert np.abs(tangent - tangent.transpose(0, 2, 1)).max() < 1e-4 * 8000


def test_viscosity_blends_with_the_trial():
    laws, trial = RockLaws([rock(STRENGTHS["gsi"])]), trial_stresses(300)
    full, blended = update(laws, trial), update(laws, trial, viscosity=0.3)
    assert np.allclose(blended.stress, 0.7 * full.stress + 0.3 * trial)
    assert np.allclose(blended.state, 0.7 * full.state)
    assert tangent_errors(laws, trial, viscosity=0.3).max() < 1e-5


def test_viscous_jointed_rock_is_continuous_and_relaxes_to_the_limit():
    laws, trial = RockLaws([MATERIALS["hoek-brown, one set"]]), trial_stresses(300)
    assert steepest(laws, viscosity=0.2).max() < 30
    assert tangent_errors(laws, trial, viscosity=0.2).max() < 1e-5
    found = update(laws, trial, viscosity=0.2)
    assert (factor(laws, found.stress)[found.mode > 0] < 1).all()
    for _ in range(300):  # slow where two surfaces are active and nearly parallel
        found = update(laws, found.stress, found.state, viscosity=0.2)
    assert np.abs(update(laws, found.stress, found.state).stress - found.stress).max() < 1e-4


def test_mixed_materials_on_threads():
    materials = [rock(STRENGTHS["gsi"]), rock(), MATERIALS["cone, three sets"], MATERIALS["sand, one set"]]
    trial, index = trial_stresses(5000), np.arange(5000) % 5 - 1
    with using_threads(3):
        together = update(RockLaws(materials), trial, index=index)
    assert np.array_equal(together.stress[index < 0], trial[index < 0])
    assert not together.mode[index < 0].any()
    for i, material in enumerate(materials):
        with using_threads(1):
            alone = update(RockLaws([material]), trial[index == i])
        assert np.allclose(together.stress[index == i], alone.stress, atol=1e-9)
        assert np.allclose(together.state[index == i, 0], alone.state[:, 0], atol=1e-12)
        assert np.array_equal(together.mode[index == i], alone.mode)


def test_modes():
    laws = RockLaws([rock(STRENGTHS["cut-off"], [joints(0, MohrCoulomb(cohesion=0.2, friction=20))])])
    trial = [[1, 1, 1, 0], [30, 1, 10, 0], [-1, 1, 0, 0], [2, 2, 2, 1.5]]
    assert update(laws, trial).mode.tolist() == [0, SHEAR, TENSION, JOINT]


def test_strength_factor():
    laws = RockLaws([rock(MohrCoulomb(cohesion=2, friction=30, tensile_strength=1))])
    expected = [(2 * np.cos(np.pi / 6) + 3 * 0.5) / 1, 0.25, 100]
    assert np.allclose(factor(laws, [[4, 2, 3, 0], [-4, -4, -4, 0], [5, 5, 5, 0]]), expected)
    assert factor(RockLaws([rock(STRENGTHS["sand"], JOINTS["three sets"])]), np.zeros(4)) == 1
    assert factor(RockLaws([rock()]), [9, -9, 0, 0]) == 100
