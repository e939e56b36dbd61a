import json

import numpy as np
import pytest
from helpers.models import model, tunnel

import febem

ROCK = febem.Material(young=200, poisson=0.3, unit_weight=0.02)
BOX = [{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}]
MESH = {"outline": [(0, -20), (30, -20), (30, 0), (0, 0)], "size": 2}


@pytest.mark.parametrize(("in_situ", "k"), [({"k": 0.8}, 0.8), ({"self_weight": True}, 0.3 / 0.7)])
def test_reactions_carry_the_weight_in_every_stage(in_situ, k, tmp_path):
    stages = [
        {},
        {"excavate": "tunnel", "release": {"tunnel": 0.25}},
        {"pressures": {"Top": 0.1}},
        {"fill": {"tunnel": "fill"}},
    ]
    result = tunnel(
        ROCK,
        in_situ,
        febem.Rectangle(center=(12, -10), width=5, height=4),
        materials={"fill": ROCK.replace(unit_weight=0.01)},
        ground={"surface": 0},
        mesh=MESH,
        restraints=BOX,
        stages=stages,
        output={"report": False},
    ).solve(out=tmp_path)
    totals = [np.sum(list(stage.reactions.values()), axis=0) for stage in result.stages]
    assert np.allclose(totals, [(0, 12), (0, 11.9), (0, 14.6), (0, 14.8)], atol=1e-9)
    first = result.stages[0].reactions
    assert first["left"] == pytest.approx([4 * k, 0], rel=2e-3)
    assert first["right"] == pytest.approx([-4 * k, 0], rel=2e-3)
    assert json.loads((tmp_path / "summary.json").read_text())["stages"][0]["reactions"] == first
    assert febem.read_result(tmp_path).stages[0].reactions == first
    assert len(result.stages[2].wall("Top").points) == len(result.stages[2].wall("top").points)


def test_reaction_of_a_prescribed_displacement():
    rollers = [{"on": ["left", "bottom"], "fix": "symmetry"}]
    stages = [{"displacements": {"top": {"y": -0.02}}}]
    sample = model(
        ROCK.replace(unit_weight=0), {"xx": 1, "yy": 2}, mesh=MESH, restraints=rollers, stages=stages
    )
    force = 30 * (2 + 200 / 0.91 * 0.001)
    assert sample.solve().stages[0].reactions == {
        "left": pytest.approx([20, 0]),
        "bottom": pytest.approx([0, force]),
        "top": pytest.approx([0, -force]),
    }
