import numpy as np
import pytest
from helpers.supported import BARS, PLAIN, SETS

from febem.materials.supports.bar import STATE_SIZE, BarLaw
from febem.materials.supports.capacity import concrete_limit
from febem.materials.supports.grouted_bar import Chains
from febem.materials.supports.section import Section

COUNT = 200
GAPS = {"thrust": 1, "closure": 0.002, "spacing": 1}
SECTIONS = {
    "plain": PLAIN,
    "fibres": PLAIN.replace(tensile_strength=3, residual_tensile_strength=1),
    "bars on one side": PLAIN.replace(reinforcement=BARS[:1]),
    "sets": PLAIN.replace(steel_sets=SETS | {"yield_stress": 350, "offset": 0.04}),
    "gaps": PLAIN.replace(yielding_elements=GAPS, reinforcement=BARS),
    "elastic gaps": PLAIN.replace(yielding_elements=GAPS, yields=False),
}
# Each bar is a bolt of its own.
CHAINS = Chains(np.arange(COUNT + 1), np.zeros(COUNT, bool), np.ones(COUNT))
DOWEL = BarLaw(np.tile([100.0, 30, 500, 500], (COUNT, 1)), 0.1, False, 0.04, 0.3, chains=CHAINS)
BAR_LAWS = {
    "dowel": DOWEL,
    "elastic steel": DOWEL._replace(yield_load=np.inf),
    "no dowel": DOWEL._replace(stiffness=DOWEL.stiffness * [1, 0, 1, 1], shear_strength=np.inf),
}


def step(law, stress, state, strain, viscosity=0.0):
    size = stress.shape[1]
    stress, new = stress + law.stiffness * strain, np.empty_like(state)
    tangent, mode = np.empty((COUNT, size, size)), np.empty(COUNT, np.uint8)
    law.update(None, stress, state, new, tangent, mode, viscosity)
    elastic = np.broadcast_to(law.stiffness, stress.shape)[:, None] * np.eye(size)
    return stress, new, np.where(mode[:, None, None] > 0, tangent, elastic)


def check_tangent(law, state_size, scales, viscosity):
    """Along random paths, which load, unload and reverse."""
    random, size = np.random.default_rng(0), len(scales)
    stress, state = np.zeros((COUNT, size)), np.zeros((COUNT, state_size))
    norm = np.sqrt(np.maximum(law.stiffness.reshape(-1, size)[0], 1))
    for _ in range(4):
        strain = random.normal(size=(COUNT, size)) * scales
        *after, tangent = step(law, stress, state, strain, viscosity)
        for column, nudge in enumerate(np.diag(scales) * 1e-6):
            ahead, back = (step(law, stress, state, strain + way * nudge, viscosity)[0] for way in (1, -1))
            error = (ahead - back) / (2 * nudge[column]) - tangent[:, :, column]
            # A fibre may turn a corner within the nudge.
            assert (np.abs(error / norm / norm[column]).max(axis=1) > 1e-5).sum() <= 1
        stress, state = after


@pytest.mark.parametrize("viscosity", [0, 0.3])
@pytest.mark.parametrize("name", SECTIONS)
def test_tangent_of_a_section_is_the_slope_of_its_forces(name, viscosity):
    section = Section(SECTIONS[name])
    check_tangent(section, section.state_size, np.array([1.5e-3, 1e-4, 1e-2]), viscosity)


@pytest.mark.parametrize("viscosity", [0, 0.3])
def test_tangent_of_a_tendon_is_the_slope_of_its_force(viscosity):
    check_tangent(BarLaw(np.full((COUNT, 1), 100.0), 0.1, True), STATE_SIZE, np.array([1.5e-3]), viscosity)


@pytest.mark.parametrize("name", BAR_LAWS)
def test_tangent_of_a_grouted_bar_is_the_slope_of_its_forces_in_balance(name):
    """Its joints slide into balance, so the tangent is taken with their unknowns eliminated."""
    law, random = BAR_LAWS[name], np.random.default_rng(0)
    slides = np.array([[-1.0, 1], [0, 0], [1, 0], [0, 1]])
    stress, state = np.zeros((COUNT, 4)), np.zeros((COUNT, STATE_SIZE))
    for _ in range(4):
        strain = random.normal(size=(COUNT, 4)) * [2e-3, 2e-3, 0, 0]
        *after, tangent = step(law, stress, state, strain)
        assert after[0] @ slides == pytest.approx(0, abs=1e-9)
        pushed = tangent @ slides
        tangent = tangent - pushed @ np.linalg.pinv(slides.T @ pushed) @ pushed.transpose(0, 2, 1)
        for column, nudge in enumerate(1e-8 * np.eye(4)[:2]):
            ahead, back = (step(law, stress, state, strain + way * nudge)[0] for way in (1, -1))
            assert (ahead - back) / 2e-8 == pytest.approx(tangent[:, :, column], abs=1e-3)
        stress, state = after


def test_forces_stay_within_the_plastic_limit_and_reach_it():
    liner = SECTIONS["bars on one side"]
    section = Section(liner)
    strain = np.random.default_rng(1).normal(size=(COUNT, 3)) * [0.1, 0, 1]
    thrust, _, moment = step(section, np.zeros((COUNT, 3)), np.zeros((COUNT, section.state_size)), strain)[
        0
    ].T
    used = concrete_limit(liner).utilisation(thrust, moment + section.centroid * thrust)
    assert used.max() <= 1 + 1e-9 and np.median(used) > 0.99


def test_tension_and_shear_share_one_limit():
    strain = np.random.default_rng(2).normal(size=(COUNT, 4))
    stress = step(BAR_LAWS["dowel"], np.zeros((COUNT, 4)), np.zeros((COUNT, STATE_SIZE)), strain)[0]
    assert np.hypot(stress[:, 0] / 0.1, stress[:, 1] / 0.04) == pytest.approx(1)
