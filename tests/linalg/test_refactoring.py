"""Factoring again only what changed: the same answers, for a fraction of the operations."""

import math

import numpy as np
import pytest
from helpers.systems import grid, random_block, random_matrices, reference

from febem.compute import using_threads
from febem.linalg import SingularMatrix, SparseSolver, multiply, refinement

SIDE = 48
ROW, COLUMN = np.indices((SIDE, SIDE)).reshape(2, -1)


def follow(history, hint=None, skew=0.0, far_field=False, tolerance=1e-12):
    """The operations of each factorisation, as shares of a plain full one."""
    rng = np.random.default_rng(0)
    side = math.isqrt(len(history[0]))
    unknowns, size = grid(side, side)
    blocks, fixed = [random_block(rng, unknowns)], rng.random(size) < 0.01
    blocks.append(random_block(rng, np.unique(unknowns[-side:, 4:8])[None][: int(far_field)], 0.3))
    free = np.isin(np.arange(size), unknowns) & ~fixed
    full = SparseSolver(size, blocks, fixed).operations
    solver = SparseSolver(size, blocks, fixed, [hint, None])
    solver.factor()
    shares = []
    for step, changed in enumerate(history):
        turn = skew * (step % 3 != 2)
        blocks[0].matrices[changed] = random_matrices(rng, changed.sum(), 16, turn)
        blocks[0].symmetric[changed] = turn == 0.0
        blocks[1].matrices[:] *= 1.5 if step == 4 else 1.0
        solver.factor([changed, np.full(int(far_field), step == 4)])
        rhs = rng.standard_normal(size)
        shares.append(solver.last_operations / full)
        x = solver.solve(rhs, tolerance, fallback=False)
        assert np.linalg.norm((multiply(blocks, x) - rhs)[free]) <= tolerance * np.linalg.norm(rhs[free])
        assert not x[~free].any()
    return np.array(shares)


@pytest.fixture(params=[False, True], ids=["whole", "patch"])
def each_way(request, monkeypatch):
    """Always factor the whole, or always a patch, with no refinement to hide a fault in either."""

    def choose(solver, changed):
        solver._affordable_rounds = 50
        return request.param

    monkeypatch.setattr(SparseSolver, "_patch_pays", choose)
    monkeypatch.setattr(refinement, "_MOST_STEPS", 1)
    if request.param:
        factor_whole = SparseSolver._factor_whole

        def only_once(solver):
            assert not solver._whole.complete
            factor_whole(solver)

        monkeypatch.setattr(SparseSolver, "_factor_whole", only_once)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("skew", [0.0, 0.5])
def test_a_growing_zone_and_stray_changes(skew, threads, each_way):
    history = [np.hypot(ROW, COLUMN - 20) < radius for radius in range(1, 30, 3)]
    history += [np.random.default_rng(seed).random(SIDE**2) < 0.002 for seed in range(4)]
    with using_threads(threads):
        assert follow(history, skew=skew, far_field=True).min() < 0.5


@pytest.mark.parametrize("skew", [0.0, 0.5])
def test_a_tenth_of_the_elements_along_a_wall_cost_under_a_quarter(skew):
    zone = np.arange(192**2) < 20 * 192
    assert zone.mean() > 0.1
    assert follow([zone] * 2, hint=zone, skew=skew, tolerance=0.01).max() < 0.25


def test_a_thin_line_across_the_mesh_costs_under_a_quarter():
    line = np.arange(128**2) % 128 == 50
    assert follow([line] * 2, skew=0.5, tolerance=0.01).max() < 0.25


def test_a_patch_that_cannot_cope_gives_way_to_the_whole(monkeypatch):
    monkeypatch.setattr(SparseSolver, "_patch_pays", lambda solver, changed: True)  # and affords no rounds
    follow([COLUMN == 20] * 2, skew=0.5)


def test_a_patch_does_not_hide_a_singular_matrix(monkeypatch):
    monkeypatch.setattr(SparseSolver, "_patch_pays", lambda solver, changed: True)
    unknowns, size = grid(SIDE, SIDE)
    block = random_block(np.random.default_rng(0), unknowns)
    solver = SparseSolver(size, [block], np.zeros(size, bool), [None])
    solver.factor()
    solver._affordable_rounds = 12
    gone = np.hypot(ROW - 9, COLUMN - 9) < 3
    block.matrices[gone] = 0.0
    solver.factor([gone])
    with pytest.raises(SingularMatrix):
        solver.solve(np.ones(size), 0.02, fallback=False)


@pytest.mark.parametrize("skew", [0.0, 0.5])
def test_answers_in_a_window_extend_to_the_whole(skew, each_way):
    rng = np.random.default_rng(0)
    unknowns, size = grid(SIDE, SIDE)
    block, fixed = random_block(rng, unknowns), rng.random(size) < 0.01
    solver = SparseSolver(size, [block], fixed, [None])
    solver.factor()
    changed = np.hypot(ROW - 5, COLUMN - 20) < 4
    solver.subdomain = subdomain = solver.subdomain_of(solver.around_changes([changed])[1])
    block.matrices[changed] = random_matrices(rng, changed.sum(), 16, skew)
    block.symmetric[changed] = skew == 0.0
    solver.factor([changed])
    loads = rng.standard_normal((2, size)) * np.isin(np.arange(size), unknowns[changed])
    x = sum(solver.solve(load, 1e-12, fallback=False) for load in loads)
    assert subdomain.fronts.mean() < 0.4
    assert subdomain.extend(x) == pytest.approx(reference(size, [block], fixed, loads.sum(axis=0)), abs=1e-9)


def test_no_change_costs_nothing():
    assert follow([np.zeros(SIDE**2, bool)]) == [0.0]


def test_changes_are_followed_without_a_hint_of_any_kind():
    unknowns, size = grid(9, 9)
    block = random_block(np.random.default_rng(0), unknowns)
    solver = SparseSolver(size, [block], np.zeros(size, bool))
    solver.factor()
    block.matrices[5] *= 7.0
    solver.factor([np.arange(81) == 5])
    assert multiply([block], solver.solve(np.ones(size), 1e9))[unknowns] == pytest.approx(1.0)


def test_a_pattern_met_before_is_not_mistaken_for_another():
    rng = np.random.default_rng(0)
    unknowns, size = grid(8, 8)
    for ids in (unknowns, unknowns[::-1], unknowns):
        for fixed in (np.zeros(size, bool), np.arange(size) < 9):
            blocks, rhs = [random_block(rng, ids)], rng.standard_normal(size)
            x = SparseSolver(size, blocks, fixed).solve(rhs, 1e9)
            assert x == pytest.approx(reference(size, blocks, fixed, rhs))
