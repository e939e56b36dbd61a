import numpy as np
from helpers.returns import PLANAR, joints, rock, update

from febem.materials import RockLaws, compliance, stiffness


def test_compliance_of_carter_and_xiao():
    expected = [[1.6375, -0.4875, 0.6495], [-0.4875, 2.1375, 0.2165], [0.6495, 0.2165, 4.25]]
    assert np.allclose(compliance(rock(None, [joints(150)], poisson=0.2)) * 1e4, expected, atol=5e-5)


def test_stiffness_inverts_compliance_in_plane_strain():
    material = rock(None, [joints(150), joints(20, None, np.inf, 300)])
    full = stiffness(material)
    assert np.allclose(full[np.ix_(PLANAR, PLANAR)] @ compliance(material), np.eye(3))
    assert np.allclose(full[2, PLANAR], 0.25 * (full[0, PLANAR] + full[1, PLANAR]))


def test_elastic_rock_is_left_alone():
    laws = RockLaws([rock(None, [joints(30)])])
    found = update(laws, [[1e9, -1e9, 0, 5]])
    assert not laws.yields[0]
    assert (found.stress.tolist(), found.state.tolist(), found.mode[0]) == ([[1e9, -1e9, 0, 5]], [[0]], 0)
