"""The internal length: its default, and what it does for a model."""

import numpy as np
import pytest
from helpers.meshes import block
from helpers.models import coulomb, last, model, tunnel

import febem
from febem.materials import RockLaws
from febem.staging.internal_length import problem_size
from febem.staging.meshing import make_grid

STRESS = febem.UniformStress(xx=11, yy=13.8)
ROCK = coulomb(10_000, 0.25, 2, 40)
BOX = febem.Rectangle(center=(0, 0), width=8, height=6, corner_radius=0.8)
CIRCLE = febem.Circle(center=(0, 0), radius=2)


def size_of(described):
    return problem_size(described, make_grid(described))


def test_the_default_follows_the_opening_and_not_the_mesh():
    lengths = [
        tunnel(ROCK, STRESS, CIRCLE, mesh={"size": size}).solve().summary()["internal_lengths"]["rock"]
        for size in (1, 0.6)
    ]
    assert lengths[0] == lengths[1] == pytest.approx(0.02 * 4, rel=1e-4)


def test_openings_that_touch_are_one():
    halves = {
        name: febem.Rectangle(center=(0, y), width=8, height=3) for name, y in (("top", 1.5), ("foot", -1.5))
    }
    drift = {"drift": febem.Circle(center=(12, 0), radius=1)}
    both = model(ROCK, openings=halves | drift, in_situ=STRESS, mesh={"size": 2})
    assert size_of(both) == pytest.approx(np.sqrt(4 * 48 / np.pi), rel=1e-4)


@pytest.mark.parametrize("meshed", [True, False])
@pytest.mark.parametrize(("left", "bottom"), [(-3, -3), (0, -3), (0, 0)])
def test_a_half_or_quarter_of_a_users_mesh_has_the_wholes_size(left, bottom, meshed):
    steps = np.arange(-3.0, 4)
    mesh = block(
        steps[steps >= left], steps[steps >= bottom], regions={"hole": lambda x, y: np.hypot(x, y) < 1}
    )
    edges = [name for name, place in (("left", left), ("bottom", bottom)) if place == 0]
    keys = {
        "restraints": [{"on": "right", "fix": "xy"}, *({"on": edge, "fix": "symmetry"} for edge in edges)]
    }
    if meshed:
        described = model(ROCK, mesh=mesh, stages=[{"excavate": ["hole"]}], **keys)
    else:
        cells = np.delete(mesh.cells[0], mesh.regions["hole"], axis=0)
        described = model(ROCK, mesh={"points": mesh.points, "cells": cells}, stages=[{}], **keys)
    assert size_of(described) == pytest.approx(np.sqrt(16 / np.pi))


def test_a_slopes_size_is_its_height():
    slope = febem.load("examples/slope.toml").with_values({"mesh.size": 3})
    assert size_of(slope) == pytest.approx(10)


@pytest.mark.parametrize("rock", [coulomb(10_000, 0.25, 2, 30, 30), ROCK.replace(strength=None)])
def test_stable_rock_has_no_length_and_the_same_digits(rock):
    default, local = (
        tunnel(each, STRESS, CIRCLE, mesh={"size": 0.8}).solve()
        for each in (rock, rock.replace(internal_length=0))
    )
    assert default.summary()["internal_lengths"] == {"rock": 0}
    assert (default.stages[0].snapshot.displacement == local.stages[0].snapshot.displacement).all()


@pytest.mark.parametrize(
    "rock",
    [
        ROCK,
        ROCK.replace(strength=febem.HoekBrown(ucs=80, gsi=60, mi=15)),
        ROCK.replace(residual={"cohesion": 1.2, "strain": 0.02}),
    ],
)
def test_two_meshes_agree_and_no_stress_exceeds_the_strength(rock):
    coarse, fine = (last(tunnel(rock, STRESS, BOX, mesh={"size": size})) for size in (0.8, 0.4))
    walls = [(-4, 0), (4, 0), (0, 3), (0, -3)]
    left, right, roof, floor = np.linalg.norm(fine.displacement(walls), axis=1)
    assert np.linalg.norm(coarse.displacement(walls), axis=1) == pytest.approx(
        [left, right, roof, floor], rel=0.02
    )
    assert (left, roof) == pytest.approx((right, floor), rel=0.01)
    snapshot, strengths = fine.snapshot, fine.fields.strengths
    points = np.flatnonzero((snapshot.material >= 0)[:, None] & (fine.grid.cells[:, :4] >= 0))
    factor = strengths.factor(snapshot.material[points // 4], points, snapshot.stress.reshape(-1, 4)[points])
    assert factor.min() == pytest.approx(1, abs=1e-6)


def test_a_thin_zone_keeps_its_area_and_its_error_falls_as_the_length_squared():
    rock, in_situ = coulomb(10_000, 0.2, 6, 45), febem.UniformStress(xx=30, yy=30, zz=20)
    exact = febem.analytical.plastic_ring(CIRCLE, rock, in_situ)
    stages = [
        last(tunnel(rock.replace(internal_length=length), in_situ, CIRCLE, mesh={"size": 0.12}))
        for length in (0.08, 0.04)
    ]
    long, short = (stage.wall().normal_displacement.mean() / exact.closure - 1 for stage in stages)
    assert 3 < long / short < 5 and abs(long) < 0.01
    assert stages[0].yielded_area == pytest.approx(np.pi * (exact.plastic_radius**2 - 4), rel=0.05)


def test_a_resumed_run_equals_a_fresh_one(tmp_path):
    rock = ROCK.replace(residual={"cohesion": 1.2, "strain": 0.02})
    stages = [{"excavate": ["tunnel"], "release": {"tunnel": 0.9}}, {}]
    whole = tunnel(rock, STRESS, CIRCLE, mesh={"size": 0.5, "extent": 8}, stages=stages)
    whole.replace(stages=stages[:1]).solve(out=tmp_path)
    resumed, fresh = whole.solve(out=tmp_path, resume=True).stages[-1], last(whole)
    assert resumed.snapshot.displacement == pytest.approx(fresh.snapshot.displacement, abs=1e-12)
    assert resumed.yielded_area == fresh.yielded_area > 0


def test_cells_that_are_too_large_for_the_length_are_warned_of():
    warnings = [
        " ".join(
            tunnel(ROCK.replace(internal_length=length), STRESS, CIRCLE, mesh={"size": 0.5}).solve().warnings
        )
        for length in (0.01, None)
    ]
    assert "too large for its internal length of 0.01" in warnings[0] and "internal length" not in warnings[1]


def test_a_reduction_that_makes_flow_associated_keeps_the_states_columns():
    rock = coulomb(10_000, 0.25, 2, 30, 20, internal_length=0.1)
    whole, reduced = RockLaws([rock]), RockLaws([rock], 3.0)
    assert whole.lengths.any() and not reduced.lengths.any()
    assert (reduced.state_size, reduced.source_size) == (whole.state_size, whole.source_size)
