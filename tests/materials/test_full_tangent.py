"""The 4 × 4 tangent, over (xx, yy, zz, xy)."""

import itertools

import numpy as np
import pytest
from helpers.returns import JOINTS, STRENGTHS, rock, trial_stresses, update

from febem.materials import RockLaws
from febem.materials.elasticity import IN_PLANE
from febem.model import Residual

MATERIALS = {f"{a}, {b}": rock(STRENGTHS[a], JOINTS[b]) for a, b in itertools.product(STRENGTHS, JOINTS)}
MATERIALS["joints alone"] = rock(None, JOINTS["three sets"])
MATERIALS |= {
    f"softening, {name}": rock(STRENGTHS["cut-off"], sets, Residual(strain=0.02, friction=22))
    for name, sets in JOINTS.items()
}


@pytest.mark.parametrize("viscosity", [0.0, 0.3])
@pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)
def test_full_tangent_matches_differences_and_holds_the_plane_one(material, viscosity):
    laws, trial = RockLaws([material]), trial_stresses(400)
    plane, elastic = update(laws, trial, viscosity=viscosity), laws.stiffness[0]
    stress, tangent, state = trial.copy(), np.tile(elastic, (400, 1, 1)), np.zeros_like(plane.state)
    laws.update(np.zeros(400, np.int32), stress, state.copy(), state, tangent, plane.mode.copy(), viscosity)
    assert np.array_equal(stress, plane.stress)
    assert np.array_equal(state, plane.state)
    assert np.array_equal(tangent[:, *IN_PLANE], plane.tangent)

    # A shorter step would measure the noise of returns to the apex of a curved envelope.
    step = 2e-5 * np.abs(trial).max(1, keepdims=True) / elastic.max()
    ahead, behind = (
        np.stack([(update(laws, trial + h * row, None, viscosity).stress - stress) / h for row in elastic], 2)
        for h in (step, -step)
    )
    smooth = np.abs(ahead - behind).max((1, 2)) < 1e-3 * elastic.max()
    assert smooth.mean() > 0.98
    assert np.abs((ahead + behind) / 2 - tangent)[smooth].max() < 1e-5 * elastic.max()
