"""Effective stress, the loads of water, and its messages."""

import json

import numpy as np
import pytest
from helpers.meshes import block
from helpers.models import closure, coulomb, error, last, model
from helpers.wet import BOX, DRAINED, SOIL, WATER, column, dam, deep, shallow, water

import febem

COARSE = {"size": 1.5}
CONSTRAINED = 1000 * 0.75 / (1.25 * 0.5)
LINING = {"lining": febem.Liner(on="tunnel", thickness=0.25, young=30_000, poisson=0.2)}
SEALED = [{"excavate": "tunnel", "install": "lining"}]
POINTS = [(0, -6), (6, -12), (-3, -17), (9, -1), (40, -30)]


@pytest.mark.parametrize("table", [-4, 0, 7])
def test_k_acts_on_effective_stress_and_nothing_moves(table):
    stage = last(column([{}], table))
    pressure, total = WATER * (table + 8), 0.16 + WATER * max(table, 0)
    assert stage.pore_pressure((1, -8)) == pytest.approx(pressure)
    assert stage.effective_stress((1, -8))[0] == pytest.approx(
        (total - pressure) * np.array([0.5, 1, 0.5, 0])
    )
    assert stage.stress((1, -8))[0, 1] == pytest.approx(total)
    assert stage.reactions["bottom"][1] == pytest.approx(2 * (0.2 + WATER * max(table, 0)))
    assert np.abs(stage.snapshot.displacement).max() < 1e-14


@pytest.mark.parametrize("in_situ", [{"k": 0.5}, {"self_weight": True}])
def test_lowering_the_table_consolidates_the_ground_and_a_lake_does_not(in_situ):
    stages = [{"water_table": 6}, {"water_table": -4}, {"drains": "bottom"}]
    flooded, lowered, emptied = column(stages, 1, in_situ=in_situ).solve().stages
    assert flooded.displacement((1, 0))[0, 1] == pytest.approx(0, abs=1e-12)
    assert flooded.stress((1, 0))[0, 1] == pytest.approx(6 * WATER)
    assert flooded.reactions["bottom"][1] == pytest.approx(2 * (0.2 + 6 * WATER))
    assert lowered.displacement((1, 0))[0, 1] == pytest.approx(-WATER * (8 + 4 * 6) / CONSTRAINED)
    assert emptied.displacement((1, 0))[0, 1] == pytest.approx(-WATER * 50 / CONSTRAINED)


def test_a_flooded_tunnel_is_a_dry_one_under_the_effective_stress():
    rock = coulomb(4000, 0.25, 1, 30, 30)
    wet = last(deep(rock, 10, 4, 4, [{"excavate": "tunnel", "pressures": {"tunnel": 4}}], mesh=COARSE))
    dry = last(deep(rock, 6, 0, 4, [{"excavate": "tunnel"}], mesh=COARSE).replace(water=None))
    points = [(4, 0), (3, 4), (60, 9)]
    assert wet.yielded_area == pytest.approx(dry.yielded_area) and dry.yielded_area > 10
    assert wet.effective_stress(points) == pytest.approx(dry.stress(points), abs=1e-4)
    assert wet.stress(points)[:, :3] == pytest.approx(dry.stress(points)[:, :3] + 4, abs=1e-4)
    assert wet.strength_factor(points) == pytest.approx(dry.strength_factor(points), rel=1e-4)


def test_a_bare_wall_that_does_not_drain_holds_the_water_back():
    result = deep(SOIL, 4, 1, 5, [{"excavate": "tunnel"}], mesh=COARSE).solve()
    stage = result.stages[0]
    assert closure(stage, 5) == pytest.approx(4 * 5 / 800, rel=1e-3)
    assert stage.effective_stress((5, 0))[0, :2] == pytest.approx([-1, 7], rel=1e-3)
    assert stage.wall().normal_stress == pytest.approx(0, abs=1e-4)
    assert "does not drain" in result.warnings[-1]


def test_a_watertight_tunnel_floats_as_in_buoyant_ground_with_water_on_its_wall():
    stage = last(shallow(stages=[{"excavate": "tunnel", "release": {"tunnel": 0}}], mesh=COARSE))
    assert np.abs(stage.snapshot.displacement).max() < 1e-7
    stage = last(shallow(stages=[{"excavate": "tunnel", "release": {"tunnel": 1}}], mesh=COARSE))
    buoyant = shallow(SOIL.replace(unit_weight=0.02 - WATER), stages=[{"excavate": "tunnel"}], mesh=COARSE)
    dry = last(buoyant.replace(water=None))
    assert stage.displacement(POINTS) == pytest.approx(dry.displacement(POINTS), abs=1e-7)
    assert stage.effective_stress(POINTS) == pytest.approx(dry.stress(POINTS), abs=1e-4)


def test_an_elastic_result_does_not_depend_on_the_way_there():
    stages = [
        {"excavate": "tunnel", "release": {"tunnel": 0.3}},
        {"release": {"tunnel": 0.5}, "drains": "tunnel"},
        {"seals": "tunnel"},
        {"drains": "tunnel"},
    ]
    _, _, sealed, staged = shallow(stages=stages, mesh=COARSE).solve().stages
    assert sealed.inflow == {} and sealed.pore_pressure((5, -12)) == pytest.approx(12 * WATER)
    assert staged.displacement(POINTS) == pytest.approx(
        last(shallow(mesh=COARSE)).displacement(POINTS), abs=1e-9
    )


def test_settlement_from_drawdown_is_that_of_a_far_larger_mesh():
    default, vast = (
        last(shallow(mesh=COARSE | reach)).displacement((0, 0)) for reach in ({}, {"extent": 2000})
    )
    assert default[0, 1] == pytest.approx(vast[0, 1], rel=0.02)


def pit(stages, table, **keys):
    mesh = block(
        np.linspace(0, 8, 5), np.linspace(-8, 0, 5), regions={"pit": lambda x, y: (x < 2) & (y > -2)}
    )
    keys |= {"mesh": mesh, "restraints": BOX, "ground": {"surface": 0}, "stages": stages}
    return model(SOIL, {"k": 0.5}, water=water(table=table), **keys)


def test_a_pit_under_a_lake_is_flooded_unless_it_drains():
    stages = [{"excavate": "pit"}, {"fill": {"pit": "rock"}}]
    dry = pit(stages, 0).with_values({"water": None, "materials.rock.unit_weight": 0.02 - WATER})
    for wet, buoyant in zip(pit(stages, 3).solve().stages, dry.solve().stages, strict=True):
        assert wet.displacement([(1, -2), (5, 0)]) == pytest.approx(buoyant.displacement([(1, -2), (5, 0)]))
    pumped = last(pit([{"excavate": "pit", "drains": "pit"}], 3))
    assert pumped.stress((1, -2))[0, 1] == pytest.approx(0, abs=1e-12) and pumped.inflow["pit"] > 3


@pytest.mark.parametrize("depth", [10, 40])
def test_a_submerged_slope_is_a_buoyant_dry_one(depth):
    keys = {
        "mesh": {"outline": [(0, 0), (32, 0), (12, 10), (0, 10)], "size": 2.5},
        "stages": [{}],
        "safety": {},
    }
    keys["restraints"] = [{"on": "left", "fix": "x"}, BOX[1]]
    wet, dry = (
        model(
            coulomb(100, 0.3, 0.01, 20, 20, unit_weight=weight), {"self_weight": True}, water=lake, **keys
        ).solve()
        for weight, lake in ((0.02, water(table=depth)), (0.02 - WATER, None))
    )
    assert wet.safety.factor == dry.safety.factor
    assert wet.stages[0].effective_stress((10, 5)) == pytest.approx(dry.stages[0].stress((10, 5)), abs=1e-6)


def test_water_pressure_in_a_fault_lowers_its_friction():
    fault = {"on": "middle", "normal_stiffness": 1e5, "shear_stiffness": 1e5}
    first, second = column([{}, {"water_table": 0}], -20, faults={"bed": fault}).solve().stages
    assert first.faults["bed"].normal_stress == pytest.approx(0.1)
    assert second.faults["bed"].normal_stress == pytest.approx(0.1 - 5 * WATER)


def test_a_run_is_stored_reported_and_resumed(tmp_path):
    stages = [{**DRAINED[0], "release": {"tunnel": 0.5}}, {"install": "lining"}]
    whole = shallow(stages=stages, supports=LINING, probes={"side": (9, -12)}, mesh=COARSE | {"extent": 3})
    whole.replace(stages=stages[:1], output={"report": False}).solve(out=tmp_path)
    whole.solve(out=tmp_path, resume=True)
    stored, fresh = febem.read_result(tmp_path).stages[-1], last(whole)
    for values in ("displacement", "stress", "pore_pressure", "flow"):
        assert getattr(stored, values)(POINTS) == pytest.approx(getattr(fresh, values)(POINTS))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["stages"][1]["inflow"] == pytest.approx(fresh.inflow)
    assert summary["stages"][1]["probes"]["side"]["pore_pressure"] == pytest.approx(
        fresh.pore_pressure((9, -12))
    )
    assert not [warning for warning in summary["warnings"] if "report" in warning]
    assert "pore_pressure,head" in (tmp_path / "probes.csv").read_text()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Inflow to tunnel" in page and "Pore pressure" in page and "the model has water" in page
    assert all(b'Name="pore_pressure"' in path.read_bytes() for path in tmp_path.glob("stage*.vtu"))


def test_water_cannot_be_added_to_a_stored_run(tmp_path):
    wet = column([{}], output={"report": False})
    wet.replace(water=None).solve(out=tmp_path)
    with pytest.raises(febem.ModelError, match="water"):
        wet.solve(out=tmp_path, resume=True)


def test_the_ground_reaction_of_a_drained_tunnel_is_effective():
    curve = deep(SOIL, 4, 1, 5, more={"radius_of_influence": 50}, mesh=COARSE).ground_reaction(steps=2)
    assert curve.pressure == pytest.approx([3, 1.5, 0], rel=1e-3)
    assert curve.stages[-1].inflow["tunnel"] > 0 and curve.closed_form is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: shallow(SOIL.replace(permeability=None), mesh=COARSE), '"rock" has no permeability'),
        (lambda: shallow(stages=[{"drains": "tunnel"}], mesh=COARSE), "Excavate it"),
        (lambda: shallow(more={"radius_of_influence": 4}, mesh=COARSE), "does not hold the drains"),
        (lambda: deep(SOIL, 4, 1, 5, mesh=COARSE), "radius_of_influence"),
        (lambda: deep(SOIL, 4, 1000, 5, SEALED[:0], mesh=COARSE), "effective stress in situ is negative"),
        (lambda: column([{}], rock=SOIL.replace(unit_weight=0.009)), "saturated weight"),
        (lambda: dam(10, 10, 2, 2, SOIL.replace(unit_weight=0.009)), "saturated weight"),
        (lambda: column([{"drains": "bottom"}]).replace(water=None), "has no water"),
        (lambda: column([{"seals": "bottom"}]), "unknown drain"),
        (lambda: column([{}], [(1, 0), (0, 0)]), "water.table: list the points from left to right"),
        (lambda: column([{}]).replace(water={"unit_weight": 1}), "either `table`"),
        (lambda: SOIL.replace(permeability={"major": 1, "minor": 2}), "permeability: minor is greater"),
    ],
)
def test_bad_water_is_refused(make, message):
    with pytest.raises(febem.ModelError, match=message):
        make().solve()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: column([{}], 3000), "under 3000 of water"),
        (lambda: shallow(table=-3000, mesh=COARSE), "elevation, not a depth"),
        (lambda: column([{}]).with_values({"water.unit_weight": 1e-5}), "water.unit_weight"),
        (lambda: column([{"drains": "bottom"}], -4), "nothing feeds"),
        (lambda: shallow(table=-2, mesh=COARSE), "held where it is"),
        (lambda: shallow(mesh=COARSE | {"extent": 3}), "does not consolidate"),
        (lambda: deep(SOIL, 4, 1, 5, mesh=COARSE | {"extent": 3}), "held at the edge of the mesh"),
        (lambda: pit([{"excavate": "pit", "drains": "pit"}], -1), "depends on the box"),
    ],
)
def test_doubtful_water_is_warned_of(make, message):
    assert [warning for warning in make().solve().warnings if message in warning]


def test_a_new_table_consolidates_level_beds_in_the_mesh_and_beyond_it():
    layers = {"zones": {"top": {"shape": "layer", "bottom": -6}}, "regions": {"top": "soft"}}
    layers["materials"] = {"soft": SOIL.replace(young=100)}
    solvable = shallow(table=2, stages=[{"water_table": -4}], mesh=COARSE | {"extent": 4}, **layers)
    stage = last(solvable.with_values({"ground.datum": (100, -30)}))
    settlement = WATER * (10 * (8 + 4 * 2) + 4 * 24) / CONSTRAINED
    assert stage.displacement([(0, 0), (80, 0)]) == pytest.approx(
        np.array([(0, -settlement)] * 2), abs=2e-3 * settlement
    )
    vertical = 0.2 - 6 * WATER
    exact = [vertical - 4 * WATER * 2 / 3, vertical]
    assert stage.effective_stress([(0, -10), (80, -10)])[:, :2] == pytest.approx(
        np.array([exact] * 2), rel=2e-3
    )


HILL = [(-60, 0), (60, 40)]


def hillside(stages, table, rock=SOIL, more=None, **keys):
    keys |= {"openings": {"tunnel": febem.Circle(center=(0, -5), radius=5)}, "stages": stages}
    keys.setdefault("mesh", COARSE)
    return model(rock, {"k": 0.7}, ground={"profile": HILL}, water=water(table=table, **(more or {})), **keys)


def test_a_hill_under_water_is_a_buoyant_dry_one():
    stages = [
        {"excavate": "tunnel", "release": {"tunnel": 1}, "surcharges": {"s": {"pressure": 0.1, "x": (0, 9)}}}
    ]
    wet, points = hillside(stages, 60), [(0, 1), (7, -5), (20, 20)]
    dry = wet.with_values({"water": None, "materials.rock.unit_weight": 0.02 - WATER})
    wet, dry = last(wet), last(dry)
    assert error(wet.effective_stress(points), dry.stress(points)) < 0.01
    assert error(wet.displacement(points), dry.displacement(points)) < 0.01


def test_a_tunnel_drains_a_hillside_alike_on_two_meshes():
    table = [(x, y - 3) for x, y in HILL]
    default, small = (last(hillside(DRAINED, table, mesh=COARSE | reach)) for reach in ({}, {"extent": 30}))
    assert default.inflow == pytest.approx(small.inflow, rel=0.02)
    # El Tani's formula, with the depth measured square to the table
    assert default.inflow["tunnel"] == pytest.approx(2 * np.pi * 21.4 / np.arccosh(22 * 0.949 / 5), rel=0.03)


def test_an_embankment_in_a_lake_weighs_what_it_does_not_displace():
    bank = {"bank": {"shape": "polygon", "points": [(-10, 0), (10, 0), (4, 4), (-4, 4)]}}
    keys = {"zones": bank, "ground": {"surface": 0, "empty": "bank"}, "stages": [{"fill": {"bank": "rock"}}]}
    wet = model(SOIL, {"k": 0.7}, water=water(table=6), mesh=COARSE, **keys)
    dry = wet.with_values({"water": None, "materials.rock.unit_weight": 0.02 - WATER})
    points = [(0, -1), (0, 2), (15, -5)]
    assert last(wet).effective_stress(points) == pytest.approx(last(dry).stress(points), abs=1e-5)
