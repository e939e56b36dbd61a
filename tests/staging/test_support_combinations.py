"""Every part of a support at once, through digging, resuming, studies and the report."""

import numpy as np
import pytest
from helpers.models import ISOTROPIC, model
from helpers.supported import REINFORCED, SETS

import febem

STEEL = {"out_of_plane_spacing": 1, "young": 200_000, "yield_load": 0.5}
GROUT = {"diameter": 0.03, "bond_strength": 0.2, "rupture_strain": 0.1, "shear_strength": 0.1, **STEEL}
PATTERN = {"on": "heading", "length": 1.5, "spacing": 2}
LINER = REINFORCED.replace(
    on="heading",
    contact={"friction": 30},
    unit_weight=0.024,
    steel_sets=SETS | {"yield_stress": 350},
    yielding_elements={"thrust": 0.3, "closure": 1e-3, "spacing": 4},
)
SUPPORTS = {
    "arch": LINER.replace(part=["roof", "walls"], footing=0.6),
    "floor": LINER.replace(part="floor", footing=0.4),
    "anchors": febem.Bolts(free_length=0.5, pretension=0.1, locked=True, **PATTERN, **GROUT),
    "dowels": febem.Bolts(part="floor", plate=0.2, **PATTERN, **GROUT),
    "ties": febem.Bolts(part="floor", anchorage="end", diameter=0.02, **PATTERN, **STEEL),
    "struts": febem.Struts(lines=[[(-3, 1), (3, 1)]], area=0.005, preload=0.1, locked=True, **STEEL),
}
STAGES = [
    {"excavate": ["heading"], "release": {"heading": 0.7}},
    {"install": list(SUPPORTS)},
    {"changes": {"arch": {"young": 35_000}}},
    {"excavate": ["bench"], "release": {"bench": 0.5}},
    {"remove": ["struts"]},
]
BENCHED = model(
    ISOTROPIC,
    febem.UniformStress(xx=1, yy=1),
    openings={
        "heading": febem.Horseshoe(center=(0, 2), width=6, height=4),
        "bench": febem.Rectangle(center=(0, -1), width=6, height=2),
    },
    supports=SUPPORTS,
    stages=STAGES,
    mesh={"size": 0.8},
)


def test_what_is_dug_away_goes_and_a_resumed_run_equals_a_fresh_one(tmp_path):
    fresh = BENCHED.solve().stages
    assert np.abs(fresh[2].snapshot.displacement - fresh[1].snapshot.displacement).max() < 1e-7
    assert [name for name, left in fresh[-1].supports.items() if len(left.points)] == ["arch", "anchors"]
    BENCHED.replace(stages=STAGES[:2]).solve(out=tmp_path)
    resumed = BENCHED.solve(out=tmp_path, resume=True).stages[-1]
    assert resumed.supports["arch"].moment == pytest.approx(fresh[-1].supports["arch"].moment, abs=1e-9)
    assert resumed.supports["anchors"].slip == pytest.approx(fresh[-1].supports["anchors"].slip, abs=1e-12)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Nearest failure" in page and "Struts" in page


def test_a_study_has_a_column_for_each_number_in_the_summary():
    from febem.study.columns import output_columns

    supported = BENCHED.replace(stages=STAGES[:2])
    facts = supported.solve().stages[-1].summary()["supports"]
    numbers = {f"{name}.{key}" for name in facts for key in facts[name] if key != "failure"}
    assert set(output_columns(supported)) == numbers | {"yielded_area"}
