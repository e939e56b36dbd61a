import numpy as np
import pytest
from helpers.returns import (
    STRENGTHS,
    factor,
    plane_excess,
    tangent_errors,
    tensile_limit,
    trial_stresses,
    update,
)

from febem.materials import SHEAR, TENSION, FaultLaws
from febem.model import MohrCoulomb, Plane

KN, KS = 5000.0, 2000.0
COULOMB = MohrCoulomb(cohesion=1, friction=45, tensile_strength=0.5)


def follow(plane, steps, normal=0.0):
    """Tractions, states and modes along steps of (closure, slip)."""
    laws, traction, state, history = FaultLaws([plane]), np.array([[normal, 0.0]]), None, []
    for step in steps:
        traction, state, _, mode = update(laws, traction + laws.stiffness[0] * step, state)
        history.append((traction[0], state[0], mode[0]))
    return [np.array(column) for column in zip(*history, strict=True)]


@pytest.mark.parametrize("reduction", [1, 1.5])
@pytest.mark.parametrize("strength", STRENGTHS.values(), ids=STRENGTHS)
def test_every_criterion_on_a_plane(strength, reduction):
    laws, trial = FaultLaws([Plane(KN, KS, strength)], reduction), trial_stresses(200)[:, 2:]
    found = update(laws, trial)
    for size, traction, mode in zip(np.abs(trial).max(1), found.stress, found.mode, strict=True):
        excess = max(
            plane_excess(strength, *traction, reduction), -traction[0] - tensile_limit(strength, reduction)
        )
        assert excess < 1e-9 * size
        assert not mode or excess > -1e-5 * size
    slips = found.mode == SHEAR
    closure, slip = ((trial - found.stress) / [KN, KS])[slips].T
    assert np.allclose(found.state[slips, 0], np.abs(slip))
    if reduction == 1:
        assert np.allclose(-closure, np.abs(slip) * np.tan(np.radians(strength.dilation)))
    assert not update(laws, found.stress[slips], found.state[slips]).mode.any()
    assert np.array_equal(factor(laws, trial) < 1, found.mode > 0)
    assert tangent_errors(laws, trial).max() < 1e-5
    assert tangent_errors(laws, trial[::-1], found.state, viscosity=0.1).max() < 1e-5


def test_slip_reverses():
    traction, state, mode = follow(Plane(KN, KS, COULOMB), [(0, 0.01), (0, -0.001), (0, -0.01)], normal=2)
    assert np.allclose(traction, [[2, 3], [2, 1], [2, -3]])
    assert np.allclose(state[:, 0], [0.0085, 0.0085, 0.0165])
    assert mode.tolist() == [SHEAR, 0, SHEAR]


def test_confined_dilation_raises_the_normal_stress():
    traction, state, _ = follow(Plane(KN, KS, COULOMB.replace(dilation=10)), [(0, 0.004)] * 3, normal=2)
    assert np.allclose(traction[:, 0], 2 + KN * np.tan(np.radians(10)) * state[:, 0])
    assert np.allclose(traction[:, 1], 1 + traction[:, 0])


def test_opening_and_closing():
    steps = [(-5e-5, 0), (-95e-5, 0), (0, 0), (0, 0.01), (5e-4, 0), (9e-4, 0), (0, 0.01), (-5e-4, 0)]
    traction, state, mode = follow(Plane(KN, KS, COULOMB), steps)
    assert np.allclose(traction, [[-0.25, 0], [-0.5, 0], [0, 0], [0, 0], [0, 0], [2, 0], [2, 3], [0, 1]])
    assert np.allclose(state[:, 1], [0, 9e-4, 1e-3, 1e-3, 5e-4, 0, 0, 1e-4])
    assert mode.tolist() == [0, TENSION, TENSION, TENSION, TENSION, 0, SHEAR, TENSION]


@pytest.mark.parametrize("opened", [False, True])
def test_return_is_continuous_through_opening(opened):
    laws = FaultLaws([Plane(KN, KS, COULOMB.replace(dilation=15))])
    old = update(laws, [-1.0 * opened, 0]).state.repeat(4000, axis=0)
    angle = np.linspace(0, 2 * np.pi, 4000)
    found = update(laws, 3 * np.column_stack([np.cos(angle), np.sin(angle)]), old)
    assert np.abs(np.diff(found.stress, axis=0)).max() < 2 * 3 * angle[1]


@pytest.mark.parametrize("friction", [30, 55])
def test_friction_softens_or_hardens_with_slip(friction):
    plane = Plane(KN, KS, COULOMB, COULOMB.replace(friction=friction, cohesion=0.8), 0.02)
    traction, state, _ = follow(plane, [(0, 0.005)] * 6, normal=2)
    share = np.minimum(state[:, 0] / 0.02, 1)
    assert np.allclose(traction[:, 1], 1 - 0.2 * share + 2 * np.tan(np.radians(45 + (friction - 45) * share)))
    assert tangent_errors(FaultLaws([plane]), trial_stresses(500)[:, 2:]).max() < 1e-5


def test_brittle_fault_breaks_a_step_later():
    plane = Plane(KN, KS, COULOMB, COULOMB.replace(cohesion=0), 0.0)
    assert np.allclose(follow(plane, [(0, 0.01), (0, 0)], normal=2)[0][:, 1], [3, 2])


def test_elastic_and_skipped_points():
    laws = FaultLaws([Plane(KN, KS), Plane(KN, KS, COULOMB)])
    found = update(laws, [[0, 9]] * 3, index=[0, -1, 1])
    assert found.stress[:, 1].tolist() == [9, 9, 1]
    assert laws.yields.tolist() == [False, True]
    assert FaultLaws([]).stiffness.shape == (0, 2)
    assert factor(FaultLaws([Plane(KN, KS, STRENGTHS["sand"])]), [0, 0]) == 1
