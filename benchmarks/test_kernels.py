"""The kernels, each on its own."""

import numpy as np
import pytest

import febem
from benchmarks import ring
from benchmarks.cases import rings, tunnel
from benchmarks.cases.factorisation import elastic_system
from febem.bem import Boundary, SuperElement
from febem.elements.solid import Solids
from febem.fem.stress_points import History
from febem.linalg import SparseSolver, multiply
from febem.materials import FAILED, RockLaws, compliance
from febem.staging.meshing import make_grid

FRICTIONAL = {"cohesion": 3.45, "friction": 30, "dilation": 10}
HOEK_BROWN = febem.HoekBrown(ucs=80, gsi=60, mi=15, dilation=10)
SLIPPING = tunnel.ROCK.joint_sets[0].replace(strength=febem.MohrCoulomb(cohesion=0.5, friction=28))
ROCKS = {
    "mohr-coulomb": {"strength": febem.MohrCoulomb(**FRICTIONAL)},
    "drucker-prager": {"strength": febem.DruckerPrager(**FRICTIONAL)},
    "hoek-brown": {"strength": HOEK_BROWN},
    "jointed hoek-brown": {"strength": HOEK_BROWN, "joint_sets": tunnel.ROCK.joint_sets},
    "slipping joints": {"strength": HOEK_BROWN, "joint_sets": [SLIPPING]},
}


@pytest.fixture(scope="module")
def model():
    """Too large for the solver to remember its ordering."""
    return rings.model("elastic", ring.build_mesh(128, 256))


@pytest.fixture
def system(model):
    return elastic_system(model)


def solves(solver, system):
    load = np.ones(system.size) * system.free
    return np.allclose(
        multiply(system.blocks, solver.solve(load, fallback=False)) * system.free, load, atol=1e-4
    )


def test_element_assembly(benchmark, model):
    grid, laws = make_grid(model), RockLaws([tunnel.ROCK])
    cells = np.arange(len(grid.cells))
    history = History.virgin(np.zeros((len(cells), 4, 4)), laws.state_size)
    matrices = benchmark(lambda: Solids(grid, cells, np.zeros_like(cells), laws, history).matrices)
    assert np.abs(matrices.sum(axis=2)).max() < 1e-9 * matrices.max()  # a translation takes no force


@pytest.mark.parametrize("count", [64, 512])
def test_boundary_element_assembly(benchmark, count):
    angles = -np.pi * np.arange(2 * count) / count
    elements = ring.edges_along(np.arange(2 * count + 1) % (2 * count))
    rock = febem.Material(young=2.5, poisson=0.25)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    far_field = benchmark(SuperElement, Boundary(points, elements, compliance(rock), infinite=True))
    # Opening the hole by its radius takes a pressure of 2 G, here 2.
    assert points.ravel() @ far_field.stiffness @ points.ravel() == pytest.approx(4 * np.pi, rel=1e-4)


@pytest.mark.parametrize("rock", ROCKS)
def test_stress_returns(benchmark, rock):
    laws, count = RockLaws([febem.Material(young=8000, poisson=0.2, **ROCKS[rock])]), 100_000
    trial = np.random.default_rng(0).normal([10, 70, 25, 0], [5, 15, 5, 10], (count, 4))
    material, mode = np.zeros(count, np.int32), np.zeros(count, np.uint8)
    old, state = np.zeros((2, count, laws.state_size))
    tangent = np.empty((count, 3, 3))
    benchmark(lambda: laws.update(material, trial.copy(), old, state, tangent, mode))
    assert np.count_nonzero(mode) > count / 4
    assert not (mode & FAILED).any()


def test_ordering(benchmark, system):
    assert solves(benchmark(SparseSolver, system.size, system.blocks, ~system.free), system)


def test_factorisation(benchmark, system):
    solver = SparseSolver(system.size, system.blocks, ~system.free)
    benchmark(solver.factor)
    assert solves(solver, system)


def test_refactorisation(benchmark, system):
    (block,) = system.blocks
    changed = np.arange(len(block.unknowns)) < len(block.unknowns) // 10  # those nearest the wall
    solver = SparseSolver(system.size, system.blocks, ~system.free, [changed])
    solver.factor()
    block.matrices[changed] *= 0.5
    benchmark(solver.factor, [changed])
    assert solves(solver, system)


def test_substitution(benchmark, system):
    solver = SparseSolver(system.size, system.blocks, ~system.free)
    assert solves(solver, system)
    benchmark(solver.solve, np.ones(system.size))
