import numpy as np
import pytest
from helpers.returns import JOINTS, STRENGTHS, factor, joints, rock, tangent_errors, trial_stresses, update

from febem.materials import RockLaws
from febem.model import MohrCoulomb, Residual

CHANGES = {
    "mohr-coulomb": {"cohesion": 0.5, "friction": 28, "dilation": 0},
    "cut-off": {"cohesion": 3, "friction": 45, "tensile_strength": 0},
    "cut cone": {"cohesion": 1, "friction": 30},
    "gsi": {"gsi": 30},
    "hoek-brown": {"mb": 0.8, "s": 0, "a": 0.55},
    "baker": {"scale": 1.2, "shift": 0.5},
}
SHEAR_MODULUS = 3200


def sheared(laws, strains, pressure=0.0):
    """The shear stress and the state after each strain step."""
    stress, state, history = np.array([[pressure, pressure, pressure, 0]]), None, []
    for strain in strains:
        stress, state, _, _ = update(laws, stress + laws.stiffness[0] @ [0, 0, 0, strain], state)
        history.append((stress[0, 3], state[0, 0]))
    return np.transpose(history)


@pytest.mark.parametrize("sets", ["isotropic", "anisotropic", "one set"])
@pytest.mark.parametrize("name", CHANGES)
def test_tangent_with_softening(name, sets):
    planes = [j.replace(residual=j.strength and Residual(strain=0.01, friction=22)) for j in JOINTS[sets]]
    laws = RockLaws([rock(STRENGTHS[name], planes, Residual(strain=0.02, **CHANGES[name]))])
    old = update(laws, trial_stresses(400, seed=5) / 5).state
    assert not laws.symmetric[0]
    assert tangent_errors(laws, trial_stresses(400), old).max() < 1e-4


@pytest.mark.parametrize("residual", [0.5, 3.0])
@pytest.mark.parametrize("steps", [1, 25])
@pytest.mark.parametrize("on_joints", [False, True])
def test_cohesion_changes_linearly_whatever_the_step(residual, steps, on_joints):
    strength, change = MohrCoulomb(cohesion=2, friction=0), Residual(cohesion=residual, strain=0.01)
    planes = [joints(0, strength, np.inf, np.inf, change)]
    laws = RockLaws([rock(None, planes) if on_joints else rock(strength, (), change)])
    for total in (0.005, 0.02):
        stress, plastic = sheared(laws, [total / steps] * steps)[:, -1]
        assert plastic == pytest.approx(total - stress / SHEAR_MODULUS)
        assert stress == pytest.approx(np.interp(plastic, [0, 0.01], [2, residual]))


def test_friction_angle_falls_linearly():
    laws = RockLaws([rock(MohrCoulomb(cohesion=0, friction=40), (), Residual(friction=20, strain=0.02))])
    stress, plastic = sheared(laws, [0.01], pressure=5)[:, 0]
    assert stress == pytest.approx(5 * np.sin(np.radians(40 - 20 * plastic / 0.02)))


@pytest.mark.parametrize("strain", [0, 1e-5])
def test_brittle_loss_waits_for_the_next_step(strain):
    laws = RockLaws([rock(MohrCoulomb(cohesion=2, friction=0), (), Residual(cohesion=0.5, strain=strain))])
    assert np.allclose(sheared(laws, [5e-4, 0, 5e-4, 0, 0])[0], [1.6, 1.6, 2, 0.5, 0.5])
    assert laws.symmetric[0]


def test_brittle_rock_can_gain_and_lose_a_cut_off():
    laws = RockLaws([rock(STRENGTHS["tresca"], (), Residual(tensile_strength=0, strain=0.01))])
    first = update(laws, [-100, -1, -1, 0])
    assert factor(laws, first.stress) == pytest.approx(1)
    assert factor(laws, first.stress, first.state) < 1
    assert np.isfinite(update(laws, first.stress, first.state).stress).all()


def test_snap_back_at_high_confinement_is_continuous_and_settles():
    laws = RockLaws([rock(MohrCoulomb(cohesion=0, friction=40), (), Residual(friction=20, strain=1e-3))])
    trial = np.array([100.0, 100, 100, 0]) + np.linspace(60, 80, 2001)[:, None] * [0, 0, 0, 1]
    found = update(laws, trial)
    assert np.abs(np.diff(found.stress[:, 3])).max() < 5 * 0.01
    assert tangent_errors(laws, trial).max() < 1e-4
    settled = sheared(laws, [64.4 / SHEAR_MODULUS] + [0] * 6, pressure=100)[0, -1]
    assert settled == pytest.approx(100 * np.sin(np.radians(20)))
