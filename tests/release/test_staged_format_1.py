"""A staged run with a fault, a liner and bolts, stored by the first release, is read and resumed.

All figures are that release's own, so they guard against change and say nothing of accuracy.
"""

import shutil
from pathlib import Path

import pytest

import febem

STORED = Path(__file__).with_name("format_1_staged")

# In the order of `figures`.
STORED_STAGES = {
    "heading": [
        -0.002117315936, -8.5519212e-06, 5.685074993, 0.01171986399, 0.0003621723539,
    ],
    "support": [
        -0.003052530209, -1.032140599e-05, 6.453631378, 0.2899711578, 0.000584925807,
        0.7050483439, 0.01647172707, 0.03782566305, 0.01821638362,
    ],
    "bench": [
        -0.003192564955, -5.084801978e-05, 6.411120362, 0.2588369949, 0.0005678719878,
        0.6624840169, 0.00241100104, 0.03586129102, 0.04713675602,
    ],
}  # fmt: skip
LATER_STAGES = {
    "face gone": [
        -0.003226021139, -6.5718073e-05, 5.435378905, 1.029059623, 0.0006340356805,
        0.801351387, 0.00227226503, 0.03485717147, 0.05,
    ],
    "lining out": [
        -0.003964408196, -8.906391122e-05, 5.034154591, 1.380681347, 0.001827213808,
        0.04774286802, 0.04746499816,
    ],
}  # fmt: skip


def figures(stage):
    """Movement, stress and yield of the rock, then the largest slip, thrust, moment and each bolt's force."""
    found = [stage.displacement([(0, 1.2)])[0, 1], stage.displacement([(20, 5)])[0, 0]]
    found += [stage.stress([(1.3, 0.1)])[0, 1], stage.yielded_area, abs(stage.faults["seam"].slip).max()]
    if "lining" in stage.supports:
        found += [stage.supports["lining"].thrust.max(), abs(stage.supports["lining"].moment).max()]
    if "roof" in stage.supports:
        bolts = stage.supports["roof"]
        found += [bolts.tension[bolts.piece == bolt].mean() for bolt in (0, 1)]
    return found


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "run")


def test_it_is_read(folder):
    result = febem.read_result(folder)
    assert result.converged
    assert result.dofs == 2122
    assert result.model.model_dump() == febem.load(folder / "model.toml").model_dump()
    assert [stage.name for stage in result.stages] == list(STORED_STAGES)
    assert [stage.iterations for stage in result.stages] == [8, 17, 13]
    for stage in result.stages:
        assert figures(stage) == pytest.approx(STORED_STAGES[stage.name], rel=1e-8)


def test_it_is_resumed_with_later_stages(folder, tmp_path):
    stored_seconds = [stage.seconds for stage in febem.read_result(folder).stages]
    longer = tmp_path / "longer.toml"
    longer.write_text((STORED / "model.toml").read_text() + (STORED / "later_stages.toml").read_text())

    resumed = febem.load(longer).solve(out=folder, resume=True)

    for result in (resumed, febem.read_result(folder)):
        assert result.converged
        assert [stage.name for stage in result.stages] == [*STORED_STAGES, *LATER_STAGES]
        # A stage that was solved again would have taken another time.
        assert [stage.seconds for stage in result.stages[:3]] == stored_seconds
        for name, expected in STORED_STAGES.items():
            assert figures(result.stage(name)) == pytest.approx(expected, rel=1e-8)
        for name, expected in LATER_STAGES.items():
            assert figures(result.stage(name)) == pytest.approx(expected, rel=1e-5)
