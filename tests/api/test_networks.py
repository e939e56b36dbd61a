"""Joint networks in whole models."""

import ezdxf
import numpy as np
import pytest
import pyvista
from helpers.jointed import SPAN, WEDGE_HEIGHT, jointed_tunnel, joints, outcome, roof_wedge

import febem
from febem.staging.meshing import make_grid

WEDGE_WEIGHT = 0.027 * SPAN * WEDGE_HEIGHT / 2
BEDS = joints(angle=20, spacing=2.5, reach=2)
WALL = 5.01 * np.column_stack([np.cos(np.arange(0.1, 6.3, 0.1)), np.sin(np.arange(0.1, 6.3, 0.1))])


def sides(model, name):
    grid = make_grid(model)
    return grid.points[grid.side_nodes(grid.lines[f"networks.{name}"])[:, :2]]


def length(ends):
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()


@pytest.mark.parametrize("keys", [{}, {"length": 2, "persistence": 0.6}, {"between": "beds"}])
def test_length_of_joints_follows_from_spacing_and_persistence(keys):
    cross = joints(angle=100, spacing=1, reach=2, seed=1, **keys)
    ends = sides(jointed_tunnel({"beds": BEDS, "cross": cross}), "cross")
    assert length(ends) == pytest.approx(np.pi * 100 * keys.get("persistence", 1), 0.04)
    assert np.linalg.norm(ends, axis=2).max() < 10.2


def test_seed_decides_the_joints():
    one, again, other = (
        sides(jointed_tunnel({"set": BEDS | {"seed": seed, "spacing_scatter": 0.4}}), "set")
        for seed in (1, 1, 2)
    )
    assert np.array_equal(one, again)
    assert length(one) != length(other)


def test_near_misses_are_snapped_and_counted():
    traces = [[(-9, 7), (9, 7)], [(0, 9), (0, 7.003)], [(-9, 7.001), (9, 7.2)], [(-4, 5.0001), (4, 5.0001)]]
    result = jointed_tunnel({"set": joints(None, traces=traces)}).solve()
    assert any("were moved to meet" in each for each in result.warnings)
    points = result.stages[0].faults["set"].points
    assert np.linalg.norm(points - (0, 7), axis=1).min() < 1e-6


def test_traces_from_a_drawing(tmp_path):
    drawing = ezdxf.new(units=6)
    for ends in ([(-7, 6), (7, 8)], [(0, 6), (0, 9)]):
        drawing.modelspace().add_line(*ends, dxfattribs={"layer": "joints"})
    drawing.modelspace().add_line((0, 0), (9, 9))
    drawing.saveas(tmp_path / "map.dxf")
    model = jointed_tunnel({"map": joints(traces={"file": tmp_path / "map.dxf", "layer": "joints"})})
    assert length(sides(model, "map")) == pytest.approx(np.hypot(14, 2) + 3)


def test_too_many_joints_are_refused():
    with pytest.raises(febem.ModelError, match=r"networks\.set.*limit is 100,000"):
        jointed_tunnel({"set": BEDS | {"spacing": 1e-5}}).solve()


def test_explicit_set_tends_to_the_smeared_one():
    def moved(spacing, explicit):
        each = joints(None, normal=2e4 / spacing, shear=5e3 / spacing, angle=30, spacing=spacing)
        rock = {"young": 2e4, "poisson": 0.25, "joint_sets": [each | {"explicit": explicit}]}
        return jointed_tunnel({}, 0.7, materials={"rock": rock}).solve().stages[0].displacement(WALL)

    limit = moved(1, False)
    coarse, fine = (np.linalg.norm(moved(each, True) - limit) / np.linalg.norm(limit) for each in (2, 0.5))
    assert fine < min(0.04, coarse / 2.5)


def test_falling_wedge_is_named_and_stored(tmp_path):
    with pytest.raises(febem.ConvergenceError, match=r"a block comes loose at \(0, 1\.832\)"):
        roof_wedge(joints(15)).solve(out=tmp_path)
    stage = febem.read_result(tmp_path).stages[-1]
    assert [block["weight"] for block in stage.loose_blocks] == pytest.approx([WEDGE_WEIGHT])
    assert stage.iterations < 200
    (lines,) = tmp_path.rglob("fault*.vtu")
    assert np.abs(pyvista.read(lines)["slip"]).max() == pytest.approx(
        np.abs(stage.faults["wedge"].slip).max()
    )
    assert "Loose blocks" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert stage.plot("opening").figure


def test_fault_that_ends_in_a_corner_is_not_pinned_there():
    faults = {str(x): joints(15, points=[(x, 0), (0, WEDGE_HEIGHT)]) for x in (-SPAN / 2, SPAN / 2)}
    narrow = {"tunnel": febem.Rectangle(center=(0, -2), width=SPAN, height=4)}
    stage = outcome(jointed_tunnel({}, weight=0.027, openings=narrow, faults=faults)).stages[-1]
    assert [block["weight"] for block in stage.loose_blocks] == pytest.approx([WEDGE_WEIGHT])


def test_weightless_wedge_is_warned_of():
    result = roof_wedge(joints(15), weight=0).solve()
    assert any("a block comes loose" in each and "no weight" in each for each in result.warnings)


@pytest.mark.parametrize(
    "support",
    [
        febem.Bolts(
            lines=[[(x, 0), (x, 6)] for x in (-1, 1)], out_of_plane_spacing=1, diameter=0.03, young=2e5
        ),
        febem.Liner(on="tunnel", thickness=0.4, young=3e4, poisson=0.2),
    ],
)
def test_supports_hold_the_wedge(support):
    stages = [{"excavate": ["tunnel"], "release": {"tunnel": 0.6}}, {"install": ["held"]}]
    stage = roof_wedge(joints(15), supports={"held": support}, stages=stages).solve().stages[-1]
    assert stage.faults["wedge"].yield_state.shear.any()
    assert stage.loose_blocks == []


def test_small_closure_has_the_tangent_stiffness_of_the_in_situ_stress():
    def opening(**keys):
        stages = [{"excavate": ["tunnel"], "release": {"tunnel": 0.002}}]
        network = BEDS | {"strength": None} | keys
        model = jointed_tunnel({"set": network}, in_situ={"xx": 5, "yy": 5}, stages=stages)
        return model.solve().stages[0].faults["set"].opening

    linear = opening(normal_stiffness=4e4)
    assert opening(normal_stiffness=1e4, max_closure=5e-4) == pytest.approx(linear, abs=0.005 * linear.max())


def test_resume_refuses_a_new_network(tmp_path):
    jointed_tunnel({}).solve(out=tmp_path)
    with pytest.raises(febem.ModelError, match="networks"):
        jointed_tunnel({"set": BEDS}).solve(out=tmp_path, resume=True)
