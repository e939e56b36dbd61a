"""Answers against SuperLU's."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers.systems import grid, random_block, reference
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from febem.compute import using_threads
from febem.linalg import Block, SingularMatrix, SparseSolver, factorization, multiply, to_sparse


def check(size, blocks, fixed=None, accuracy=1e-10):
    """The tolerance is so loose that no refinement can hide a fault in the factors."""
    fixed = np.zeros(size, bool) if fixed is None else fixed
    rhs = np.random.default_rng(1).standard_normal(size)
    solver = SparseSolver(size, blocks, fixed)
    solver.factor()
    x, expected = solver.solve(rhs, tolerance=1e9, fallback=False), reference(size, blocks, fixed, rhs)
    assert np.abs(x - expected).max(initial=0.0) <= accuracy * np.abs(expected).max(initial=0.0)
    return x


def one_element(matrix, symmetric=False):
    matrix = np.array(matrix, float)
    unknowns = np.arange(len(matrix), dtype=np.int32)[None]
    return Block(unknowns, matrix[None].copy(), np.array([symmetric]))


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 4), (25, 30)])
@pytest.mark.parametrize("skew", [0.0, 0.3, 30.0])
def test_grids(shape, skew):
    rng = np.random.default_rng(0)
    unknowns, size = grid(*shape)
    check(size, [random_block(rng, unknowns, skew)], rng.random(size) < 0.05)


def test_all_families_together():
    rng = np.random.default_rng(0)
    cells, size = grid(20, 20)
    solids = cells.copy()
    solids[::7, 12:] = -1
    beams = np.column_stack([cells[:20, :6], size + np.arange(20)[:, None] * 2 + [0, 1, 2]])
    bolts = np.hstack([cells[rng.integers(400, size=30)], cells[rng.integers(400, size=30)]])
    bolts[0, 16:] = bolts[0, :16]
    outer, inner = np.unique(cells[-20:])[None], np.unique(cells[205:210])[None]
    blocks = [random_block(rng, part) for part in (solids, beams, bolts, np.empty((0, 12)))]
    blocks += [random_block(rng, part, 0.2) for part in (cells[100:120, :12], outer, inner)]
    check(size + 50, blocks, rng.random(size + 50) < 0.02)


@pytest.fixture
def lapack_for_small_fronts(monkeypatch):
    monkeypatch.setattr(factorization, "_LARGE_FRONT", 60)
    monkeypatch.setattr(factorization, "_SMALLEST_SHARED", 60)


@pytest.mark.parametrize("kind", ["definite", "indefinite", "nonsymmetric"])
def test_fronts_that_go_to_lapack(kind, lapack_for_small_fronts):
    unknowns, size = grid(24, 24)
    block = random_block(np.random.default_rng(0), unknowns, 30.0 * (kind == "nonsymmetric"))
    block.matrices[200:300] *= -3.0 if kind == "indefinite" else 1.0
    with using_threads(1):
        check(size, [block], accuracy=1e-8)


def test_a_zero_pivot_in_lapack_is_named(lapack_for_small_fronts):
    solver = SparseSolver(99, [one_element(np.diag(np.arange(99) - 70.0), True)], np.zeros(99, bool))
    with using_threads(1), pytest.raises(SingularMatrix) as caught:
        solver.solve(np.ones(99))
    assert caught.value.unknown == 70


def test_blas_threads_are_restored(lapack_for_small_fronts):
    with threadpool_limits(2, "blas"), using_threads(1):
        before = threadpool_info()
        check(99, [one_element(np.eye(99), True)])
        assert threadpool_info() == before


def test_any_thread_can_hold_blas_to_one_thread():
    def counts():
        with using_threads(1):
            return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with ThreadPoolExecutor(1) as other:
        assert counts() == other.submit(counts).result() == counts() == {1}


def test_a_dense_element_deep_enough_for_several_bands():
    check(701, [one_element(np.random.default_rng(0).standard_normal((701, 701)))], accuracy=1e-9)


def test_symmetric_but_indefinite():
    unknowns, size = grid(12, 12)
    block = random_block(np.random.default_rng(0), unknowns)
    block.matrices[60:70] *= -3.0
    check(size, [block], accuracy=1e-8)


def test_disconnected_parts():
    rng = np.random.default_rng(0)
    unknowns, size = grid(6, 7)
    singles = 2 * size + np.arange(300).reshape(-1, 3)
    check(
        2 * size + 300,
        [random_block(rng, np.vstack([unknowns, unknowns + size])), random_block(rng, singles)],
    )


def test_nothing_to_solve():
    unknowns, size = grid(3, 3)
    assert not check(size, [random_block(np.random.default_rng(0), unknowns)], np.ones(size, bool)).any()
    assert not check(5, []).any()
    solver = SparseSolver(0, [], np.zeros(0, bool), [])
    solver.factor()
    solver.factor([])
    assert solver.solve(np.zeros(0)).shape == (0,)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 300), st.integers(1, 150), st.integers(1, 50))
def test_any_pattern(seed, size, count, width):
    rng = np.random.default_rng(seed)
    blocks = [
        random_block(rng, rng.integers(-1, size, (count, width))),
        random_block(rng, rng.integers(-1, size, (rng.integers(4), 5)), 1.0),
    ]
    check(size, blocks, rng.random(size) < 0.1)
    x = rng.standard_normal(size)
    assert multiply(blocks, x) == pytest.approx(to_sparse(size, blocks) @ x)


def test_threads_do_not_change_the_answer():
    unknowns, size = grid(70, 60)
    block = random_block(np.random.default_rng(0), unknowns)
    answers = []
    for threads in (1, 2, 7):
        with using_threads(threads):
            answers.append(SparseSolver(size, [block], np.zeros(size, bool)).solve(np.ones(size), 1e9))
    assert multiply([block], answers[0])[unknowns] == pytest.approx(1.0)
    assert np.array_equal(answers[0], answers[1]) and np.array_equal(answers[0], answers[2])


@pytest.mark.parametrize("skew", [0.0, 0.3])
@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_units_of_each_unknown(skew, unit):
    rng = np.random.default_rng(0)
    unknowns, size = grid(10, 10)
    block, fixed, rhs = random_block(rng, unknowns, skew), np.zeros(size, bool), rng.standard_normal(size)
    expected = reference(size, [block], fixed, rhs)
    scale = np.where(rng.random(size) < 0.2, 1e5, 1.0)
    block.matrices[:] *= unit * scale[unknowns][:, :, None] * scale[unknowns][:, None, :]
    x = SparseSolver(size, [block], fixed).solve(rhs * scale, fallback=False)
    assert x * scale * unit == pytest.approx(expected, abs=1e-8)


def test_load_on_one_unknown():
    unknowns, size = grid(15, 15)
    blocks, fixed = [random_block(np.random.default_rng(0), unknowns, 0.5)], np.zeros(size, bool)
    solver = SparseSolver(size, blocks, fixed)
    for unknown in unknowns[[0, 100, -1], 3]:
        rhs = np.zeros(size)
        rhs[unknown] = 1.0
        assert solver.solve(rhs, 1e9) == pytest.approx(reference(size, blocks, fixed, rhs), abs=1e-12)


def springs(count, stiffness=1.0):
    unknowns = (np.arange(count)[:, None] + [0, 1]).astype(np.int32)
    matrices = np.multiply.outer(np.broadcast_to(stiffness, count), [[1.0, -1.0], [-1.0, 1.0]])
    return Block(unknowns, matrices, np.ones(count, bool))


def test_ill_conditioned_but_sound():
    stiffness = np.where(np.arange(200) % 2, 1e8, 1.0) * np.random.default_rng(0).uniform(1, 2, 200)
    rhs = np.eye(201)[-1]
    x = SparseSolver(201, [springs(200, stiffness)], np.arange(201) == 0).solve(rhs, 1e-14, fallback=False)
    assert x[1:] == pytest.approx(np.cumsum(1 / stiffness), rel=1e-4)


@pytest.mark.parametrize("fallback", [False, True])
@pytest.mark.parametrize("stiffness", [1.0, np.random.default_rng(0).uniform(1, 2, 60)])
def test_a_loose_part_is_named(stiffness, fallback):
    block = springs(60, stiffness)
    block.matrices[29] = 0.0
    solver = SparseSolver(61, [block], np.arange(61) == 0, [None])
    with pytest.raises(SingularMatrix) as caught:
        solver.solve(np.ones(61), fallback=fallback)
    assert caught.value.unknown >= 30
    block.matrices[29] = block.matrices[28]
    solver.factor([np.arange(60) == 29])
    assert multiply([block], solver.solve(np.ones(61)))[1:] == pytest.approx(1.0)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_recovers_from_a_matrix_that_is_not_finite(bad):
    unknowns, size = grid(10, 10)
    block, fixed = random_block(np.random.default_rng(0), unknowns), np.zeros(size, bool)
    solver, sound = SparseSolver(size, [block], fixed, [None]), block.matrices[40].copy()
    block.matrices[40] = bad
    with pytest.raises(SingularMatrix):
        solver.solve(np.ones(size))
    block.matrices[40] = sound
    solver.factor([np.arange(100) == 40])
    assert solver.solve(np.ones(size)) == pytest.approx(reference(size, [block], fixed, np.ones(size)))
    with pytest.raises(SingularMatrix):
        solver.solve(np.full(size, bad))


def test_pivots_that_lie_in_another_front():
    block = springs(41)
    block.matrices[:] = [[0.0, 1.0], [1.0, 0.0]]
    rhs = np.random.default_rng(0).standard_normal(42)
    assert multiply([block], SparseSolver(42, [block], np.zeros(42, bool)).solve(rhs)) == pytest.approx(rhs)


def test_blocks_that_kernels_cannot_read_are_refused():
    block = springs(3)
    with pytest.raises(ValueError, match="C order"):
        SparseSolver(4, [block._replace(matrices=block.matrices.transpose(0, 2, 1))], np.zeros(4, bool))
    with pytest.raises(ValueError, match="between -1 and 2"):
        SparseSolver(3, [block], np.zeros(3, bool))
    with pytest.raises(ValueError, match="between -1 and 2"):
        multiply([block], np.zeros(3))
