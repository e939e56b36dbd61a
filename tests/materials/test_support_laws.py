import numpy as np
import pytest
from helpers.supported import BARS, PLAIN, SETS

from febem.materials.supports.bar import STATE_SIZE, BarLaw
from febem.materials.supports.capacity import concrete_limit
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
BAR_LAWS = {
    "tendon": BarLaw(np.full((COUNT, 1), 100.0), 0.1, True),
    "dowel": BarLaw(np.tile([100.0, 30, 50, 50], (COUNT, 1)), 0.1, False, 0.04, 0.1, 0.002),
    "dowel of elastic steel": BarLaw(np.tile([100.0, 30, 50, 50], (COUNT, 1)), shear_strength=0.04),
    "no dowel": BarLaw(np.tile([100.0, 0, 50, 50], (COUNT, 1)), 0.1, bond_strength=0.1),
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
@pytest.mark.parametrize("name", BAR_LAWS)
def test_tangent_of_a_bar_is_the_slope_of_its_forces(name, viscosity):
    law = BAR_LAWS[name]
    check_tangent(law, STATE_SIZE, np.full(law.stiffness.shape[1], 1.5e-3), viscosity)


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
