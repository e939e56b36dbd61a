import numpy as np
import pytest
from helpers.returns import STRENGTHS, factor, joints, rock, update

from febem.materials import FAILED, JOINT, RockLaws
from febem.model import MohrCoulomb, Residual


@pytest.mark.parametrize("beta", [0, 15, 20, 30, 40, 45, 80])
@pytest.mark.parametrize("stiffness", [np.inf, 1e4])
def test_uniaxial_strength_with_a_weak_plane(beta, stiffness):
    plane = joints(90 - beta, MohrCoulomb(cohesion=2, friction=30), stiffness, stiffness)
    laws = RockLaws([rock(MohrCoulomb(cohesion=2, friction=40), [plane])])
    stress, state, free = np.zeros((1, 4)), None, [0, 2]
    for _ in range(12):
        strain = np.array([0, 3e-4, 0, 0])
        for _ in range(30):
            found = update(laws, stress + laws.stiffness[0] @ strain, state)
            strain[[0, 3]] -= np.linalg.lstsq(found.tangent[0][np.ix_(free, free)], found.stress[0, [0, 3]])[
                0
            ]
        stress, state = found.stress, found.state
    angle = np.radians(beta)
    resistance = (1 - np.tan(np.radians(30)) * np.tan(angle)) * np.sin(2 * angle)
    expected = min(4 * np.tan(np.radians(65)), 4 / resistance if resistance > 0 else np.inf)
    assert stress[0, [0, 1, 3]] == pytest.approx([0, expected, 0], abs=1e-8)


@pytest.mark.parametrize("strength", [None, MohrCoulomb(cohesion=9, friction=30, tensile_strength=0)])
def test_joints_open_remember_their_gap_and_close(strength):
    plane = joints(0, MohrCoulomb(cohesion=1, friction=30, tensile_strength=0))
    laws = RockLaws([rock(strength, [plane])])
    stiffness, stress, state = laws.stiffness[0], np.zeros((1, 4)), None
    for step in (-1e-3, -1e-3, 1.5e-3):
        stress, state, _, mode = update(laws, stress + stiffness @ [0, step, 0, 0], state)
        assert np.abs(stress).max() < 1e-9
        assert mode[0] == JOINT
    assert abs(update(laws, stress + stiffness @ [0, 0, 0, 1e-4], state).stress[0, 3]) < 1e-9
    closed = update(laws, stress + stiffness @ [0, 1e-3, 0, 0], state)
    assert np.allclose(closed.stress, stiffness @ [0, 5e-4, 0, 0])


def test_factor_is_the_least_of_rock_and_joints():
    laws = RockLaws([rock(STRENGTHS["tresca"], [joints(0, MohrCoulomb(cohesion=0.5, friction=45))])])
    assert np.allclose(factor(laws, [[1, 1, 1, 1], [3, 1, 2, 0]]), [1.5, 2])


def test_random_jointed_rock_along_random_paths():
    random, names = np.random.default_rng(0), list(STRENGTHS)
    for _ in range(60):
        sets = []
        for _ in range(random.integers(1, 4)):
            plane = MohrCoulomb(cohesion=random.uniform(0, 1), friction=random.uniform(15, 45), dilation=5)
            residual = (
                Residual(cohesion=0, strain=random.choice([0, 0.01])) if random.random() < 0.3 else None
            )
            normal = 10 ** random.uniform(3, 5)
            sets.append(
                joints(random.uniform(0, 180), plane, normal, normal * random.uniform(0.1, 1), residual)
            )
        laws = RockLaws([rock(STRENGTHS[random.choice(names)], sets)])
        stress, state = np.tile([5.0, 5, 5, 0], (200, 1)), np.zeros((200, laws.state_size))
        for _ in range(5):
            strain = random.normal(size=(200, 4)) * [1, 1, 0, 1] * 10 ** random.uniform(-5, -2, (200, 1))
            found = update(laws, stress + strain @ laws.stiffness[0], state)
            assert not (found.mode & FAILED).any()
            assert (found.state[:, 0] >= state[:, 0]).all()
            stress, state = found.stress, found.state
