"""The reference solver, against closed forms of its own."""

import numpy as np
import pytest
from verification.plain_fem.materials import Elastic, MohrCoulomb, elastic_stiffness, flow_factor
from verification.plain_fem.problems import movements, quarter_round_tunnel, uniform_compression
from verification.plain_fem.solver import excavate

YOUNG, POISSON = 10_000, 0.2
SHEAR_MODULUS = YOUNG / (2 * (1 + POISSON))


def solve_tunnel(rock, in_situ, steps):
    """The solution, and the closure in m of the side and the crown."""
    mesh, fixed = quarter_round_tunnel("0.1 + 0.25 * Max(0, Sqrt(x^2 + y^2) - 2)")
    solution = excavate(mesh, [rock], in_situ, fixed, steps=steps)
    return solution, -1e-3 * movements(mesh, solution, [(1, 0), (0, 1)]).diagonal()


def test_elastic_tunnel_matches_kirsch():
    _, closure = solve_tunnel(Elastic(elastic_stiffness(YOUNG, POISSON)), uniform_compression(10, 5, 5), 1)
    expected = (15 + np.array([5, -5]) * (3 - 4 * POISSON)) / (4 * SHEAR_MODULUS)
    assert closure == pytest.approx(expected, rel=1e-3)


def test_yielding_tunnel_matches_salencon():
    far, strength, k, flow = 30, 12, flow_factor(30), flow_factor(20)
    attraction = strength / (k - 1)
    radius = (2 / (k + 1) * (far / attraction + 1)) ** (1 / (k - 1))
    inner = ((1 - POISSON) * (k * flow + 1) / (k + flow) - POISSON) * attraction
    outer = (1 - POISSON) * (k**2 - 1) / (k + flow) * attraction * radius ** (k + flow)
    expected = ((2 * POISSON - 1) * (far + attraction) + outer + inner) / (2 * SHEAR_MODULUS)

    rock = MohrCoulomb(elastic_stiffness(YOUNG, POISSON), strength, friction=30, dilation=20)
    # This zz stays the intermediate stress, as the closed form assumes.
    solution, closure = solve_tunnel(rock, uniform_compression(far, far, 20), 5)

    assert closure == pytest.approx([expected, expected], rel=5e-3)
    assert np.sqrt(1 + 4 * solution.yielded_area / np.pi) == pytest.approx(radius, rel=0.01)
