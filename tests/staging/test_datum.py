import numpy as np
import pytest
from helpers.models import model

import febem


def test_resumed_run_takes_the_datum_of_a_fresh_one(tmp_path):
    bolts = febem.Bolts(on="near", length=3, spacing=3, out_of_plane_spacing=1, diameter=0.03, young=2e5)
    first = model(
        febem.Material(young=200, poisson=0.3, unit_weight=0.022),
        {"k": 0.5},
        ground={"surface": 0},
        openings={
            "near": febem.Circle(center=(0, -15), radius=4),
            "far": febem.Circle(center=(60, -45), radius=4),
        },
        supports={"bolts": bolts},
        stages=[{"excavate": "near", "install": "bolts"}],
        probes={"surface": (0, 0), "outside": (-300, 0)},
        mesh={"size": 1.5},
        output={"report": False},
    )
    longer = first.replace(stages=[*first.stages, {}, {"excavate": "far"}])
    seconds = first.solve(out=tmp_path).stages[0].seconds
    resumed, fresh = longer.solve(out=tmp_path, resume=True), longer.solve()
    assert resumed.stages[0].seconds == seconds
    for result in (resumed, febem.read_result(tmp_path)):
        for own, expected in zip(result.stages, fresh.stages, strict=True):
            for name in first.probes:
                assert own.probes[name] == pytest.approx(expected.probes[name], abs=1e-10)
            assert np.allclose(own.supports["bolts"].displacement, expected.supports["bolts"].displacement)


@pytest.mark.parametrize(
    "added", [{"drains": "tunnel"}, {"surcharges": {"shed": {"pressure": 0.1, "x": (5, 9)}}}]
)
def test_resumed_run_takes_the_mesh_of_a_fresh_one(added, tmp_path):
    first = model(
        febem.Material(young=200, poisson=0.3, unit_weight=0.022, permeability=1e-6),
        {"k": 0.5},
        ground={"surface": 0},
        water={"unit_weight": 0.01, "table": -2},
        openings={"tunnel": febem.Circle(center=(0, -15), radius=4)},
        stages=[{"excavate": "tunnel"}],
        probes={"surface": (0, 0)},
        mesh={"size": 1.5},
        output={"report": False},
    )
    first.solve(out=tmp_path)
    longer = first.replace(stages=[*first.stages, added])
    resumed = longer.solve(out=tmp_path, resume=True)
    assert resumed.stages[-1].probes["surface"] == pytest.approx(longer.solve().stages[-1].probes["surface"])
    assert any("starts again" in warning for warning in resumed.warnings)
