"""Barton-Bandis strength and dilation, and hyperbolic closure."""

import numpy as np
import pytest
from helpers.returns import factor, joints, rock, tangent_errors, trial_stresses, update

from febem import BartonBandis, Material, ModelError, MohrCoulomb
from febem.materials import SHEAR, TENSION, FaultLaws, RockLaws
from febem.materials.joints.closure import linear_stress
from febem.model import Plane

KN, KS = 10_000.0, 2000.0
ROUGH = BartonBandis(jrc=10, jcs=100, residual_friction=30)


def limit(strength, normal, reduction=1.0):
    laws = FaultLaws([Plane(KN, KS, strength.replace(dilation=0))], reduction)
    return update(laws, [(each, 1e4) for each in normal]).stress[:, 1]


def test_strength_with_its_cap_and_floor():
    assert limit(ROUGH, [0.5, 2, 10]) == pytest.approx([0.66377, 2.14396, 8.39100], 1e-5)
    assert limit(ROUGH, [1e-4, 500]) == pytest.approx([1e-4, 500] * np.tan(np.radians([70, 30])))
    assert limit(ROUGH, [2], 1.6) == pytest.approx(2.14396 / 1.6, 1e-5)


def test_scale_correction():
    scaled = ROUGH.replace(block_length=1, sample_length=0.1)
    assert scaled.in_the_field == pytest.approx((6.3096, 50.119), 1e-4)
    assert limit(scaled, [2]) == pytest.approx(1.6096, 1e-4)


@pytest.mark.parametrize("most", [None, 6])
def test_dilation_is_half_the_roughness_at_the_returned_stress(most):
    trial = np.array([(0.1, 1), (0.5, 4), (2, 9), (10, 30), (150, 200)], float)
    found = update(FaultLaws([Plane(KN, KS, ROUGH.replace(dilation=most))]), trial)
    normal, shear = found.stress.T
    roughness = (10 * np.log10(100 / normal)).clip(0)
    assert shear == pytest.approx(normal * np.tan(np.radians(30 + roughness)))
    rise = (normal - trial[:, 0]) / KN / found.state[:, 0]
    assert np.degrees(np.arctan(rise)) == pytest.approx(np.minimum(roughness / 2, most or 90))


@pytest.mark.parametrize("reduction", [1, 3.5])
@pytest.mark.parametrize("jrc", [0, 8, 20])
def test_rough_fault_has_a_consistent_tangent(jrc, reduction):
    laws, trial = FaultLaws([Plane(KN, KS, ROUGH.replace(jrc=jrc))], reduction), trial_stresses(300)[:, 2:]
    found = update(laws, trial)
    assert np.array_equal(factor(laws, trial) < 1, found.mode > 0)
    slips = found.mode == SHEAR
    assert factor(laws, found.stress[slips]) == pytest.approx(1)
    assert tangent_errors(laws, trial).max() < 1e-5
    assert tangent_errors(laws, trial[::-1], found.state, viscosity=0.1).max() < 1e-5


def test_rough_smeared_set():
    laws, trial = RockLaws([rock(joint_sets=[joints(0, ROUGH)])]), trial_stresses(200)
    found = update(laws, trial)
    slips = (found.mode > 0) & (found.stress[:, 1] > 1e-6)
    normal, shear = found.stress[slips][:, [1, 3]].T
    assert slips.sum() > 30
    angle = (30 + 10 * np.log10(100 / normal)).clip(30, 70)
    assert np.abs(shear) == pytest.approx(normal * np.tan(np.radians(angle)))
    assert tangent_errors(laws, trial).max() < 1e-4


def test_intact_rock_cannot_be_barton_bandis():
    with pytest.raises(ModelError, match="strength of joints"):
        Material(young=1, poisson=0.2, strength=ROUGH)


def test_hyperbolic_closure():
    laws = FaultLaws([Plane(KN, KS, max_closure=5e-4)])
    found = update(laws, [(KN * closure, 0) for closure in (-1e-4, 5e-4 / 6, 2.5e-4, 4e-4)])
    assert found.stress[:, 0] == pytest.approx([-1, 1, 5, 20])
    assert found.tangent[:, 0, 0] == pytest.approx([KN, 14_400, 40_000, 250_000])
    assert linear_stress(found.stress[:, 0], np.array(5.0)) / KN == pytest.approx(
        [-1e-4, 5e-4 / 6, 2.5e-4, 4e-4]
    )


@pytest.mark.parametrize("strength", [ROUGH, MohrCoulomb(cohesion=0.5, friction=35, dilation=15)])
def test_closing_fault_slips_on_its_limit_with_a_consistent_tangent(strength):
    laws, trial = FaultLaws([Plane(KN, KS, strength, max_closure=0.004)]), trial_stresses(300)[:, 2:]
    found = update(laws, trial)
    slips = found.mode & (SHEAR | TENSION) == SHEAR
    assert slips.sum() > 30
    assert found.mode.max() < 128
    assert factor(laws, found.stress[slips]) == pytest.approx(1)
    # Errors are measured against the initial stiffness, of which a joint that is shut has a million times.
    trial = trial[np.abs(trial).max(axis=1) < 35]
    assert tangent_errors(laws, trial).max() < 1e-5
    assert tangent_errors(laws, trial[::-1], update(laws, trial).state, viscosity=0.1).max() < 1e-5
