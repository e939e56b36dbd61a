"""Layers that reach the far field."""

import re

import numpy as np
import pytest
from helpers.ground import HEAVY, bedrock_model
from helpers.meshes import block
from helpers.models import error, last, model

TROUGH = np.column_stack([np.linspace(-15, 15, 7), np.zeros(7)])


def test_it_does_not_matter_which_bed_is_the_ground_material():
    one, other = (bedrock_model(soil_is_layer).solve() for soil_is_layer in (False, True))
    assert error(one.stages[0].displacement(TROUGH), other.stages[0].displacement(TROUGH)) < 1e-6
    assert one.warnings == other.warnings == []


def test_a_mesh_that_is_too_small_says_by_how_much():
    small = bedrock_model(mesh={"size": 0.8, "extent": 5}).solve()
    found, true = (each.displacement(TROUGH) for each in (small.stages[0], last(bedrock_model())))
    (warning,) = small.warnings
    stated = float(re.search(r"surface's movement is off by about (\d+) %", warning)[1])
    assert stated == pytest.approx(100 * np.hypot(*(found - true).T).max() / np.hypot(*true.T).max(), rel=0.2)


def test_one_that_is_large_enough_says_nothing():
    assert bedrock_model(mesh={"extent": 60}).solve().warnings == []


@pytest.mark.parametrize(("width", "warns"), [(16, True), (200, False)])
def test_a_users_mesh_stands_on_the_bed_at_its_bottom(width, warns):
    x = np.array([0, 3, 6, 10, 16, 25, 40, 70, 120, 200])
    x = np.union1d(x[x <= width], -x[x <= width])
    regions = {"bed": lambda x, y: y < -25, "tunnel": lambda x, y: (abs(x) < 3) & (abs(y + 12) < 3)}
    mesh = block(x, np.array([-60, -40, -25, -20, -15, -12, -9, -5, 0]), regions=regions)
    keys = {"materials": {"bedrock": HEAVY.replace(young=10_000)}, "regions": {"bed": "bedrock"}}
    result = model(
        HEAVY, {"k": 0.5}, ground={"surface": 0}, mesh=mesh, stages=[{"excavate": "tunnel"}], **keys
    ).solve()
    assert result.stages[0].snapshot.boundary_regions[-1].material == 1
    cut = [warning for warning in result.warnings if "far field" in warning]
    assert ["is off by about" in warning for warning in cut] == [True] * warns


def test_bedrock_with_a_bottom_is_queried():
    floating = bedrock_model(mesh={"size": 1.5}).with_values({"zones.bed.bottom": -100})
    assert "If it is bedrock, leave out its bottom" in floating.solve().warnings[0]
