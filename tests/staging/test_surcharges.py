"""Loads on the ground surface, in the mesh and beyond it."""

import numpy as np
import pytest
from helpers.ground import BOX, HEAVY, HILLSIDE, SOIL, bedrock_model, flamant, lined_under_load
from helpers.meshes import block
from helpers.models import JOINTED, error, last, model, tunnel

import febem

DEEP = febem.Circle(center=(0, -12), radius=3)
SQUARE = {"outline": [(-10, -10), (10, -10), (10, 0), (-10, 0)], "size": 2}


def strip(x=None, pressure=0.1, name="load"):
    return {"surcharges": {name: {"pressure": pressure, "x": x}}}


@pytest.mark.parametrize("extent", [None, 12])
def test_a_pressure_on_top_loads_all_the_surface_whatever_the_mesh(extent):
    thrust = last(lined_under_load(mesh={"size": 1, "extent": extent})).supports["lining"].thrust
    assert thrust.max() == pytest.approx(0.49, abs=0.005)


def test_a_surcharge_without_x_is_that_pressure():
    one, other = (last(lined_under_load(load)) for load in (None, strip()))
    assert np.array_equal(one.snapshot.displacement, other.snapshot.displacement)


@pytest.mark.parametrize("rock", [HEAVY, JOINTED.replace(unit_weight=0.022)])
def test_it_reaches_a_mesh_that_is_buried(rock):
    stages = [{}, {"pressures": {"top": 0.1}}]
    before, after = (
        tunnel(rock, {"k": 0.5}, DEEP, ground={"surface": 0}, stages=stages, mesh={"size": 1}).solve().stages
    )
    points = [(0, -12), (15, -1), (3, -12), (300, -40)]
    assert (after.stress(points) - before.stress(points))[:, 1::2] == pytest.approx(
        np.tile([0.1, 0], (4, 1)), abs=1e-4
    )


def test_it_compresses_each_layer_by_its_own_stiffness():
    stage = last(bedrock_model(stages=[strip()], mesh={"size": 1.5, "extent": 12}))
    for x in (0, 30, 200):
        top, contact, deep = stage.displacement([(x, 0), (x, -25), (x, -30)])[:, 1]
        squeezed = 0.1 * 1.3 * 0.4 / 0.7 * np.array([25 / 200, 5 / 10_000])
        assert [contact - top, deep - contact] == pytest.approx(squeezed, rel=2e-3)


@pytest.mark.parametrize(
    "x", [(-30, -20), (4.3, 14), (-3.3, 1.7)], ids=["beyond", "across the edge", "within"]
)
def test_a_strip_gives_flamants_field_wherever_the_mesh_ends(x):
    mesh = block(np.linspace(-10, 10, 21), np.linspace(-10, 0, 11))
    stage = last(model(SOIL, ground={"surface": 0}, mesh=mesh, stages=[strip(x)]))
    points = np.array([(0, -6), (-7, -8), (8, -7), (-25, -4), (13, -5), (0, -40)])
    assert error(stage.stress(points)[:, [0, 1, 3]], flamant(points, x, 0.1)[0]) < 0.005
    surface = np.column_stack([[-25, -8, -1, 8, 12, 50], np.zeros(6)])
    assert error(np.diff(-stage.displacement(surface)[:, 1]), np.diff(flamant(surface, x, 0.1)[1])) < 0.005


def test_in_jointed_rock_the_far_field_and_the_cells_agree():
    points = [(0, -4), (3, -7), (9, -3), (-6, -2)]
    narrow, wide = (
        last(model(JOINTED, ground={"surface": 0, "datum": (40, 0)}, mesh=mesh, stages=[strip((-2, 2))]))
        for mesh in (block(np.linspace(20, 24, 5), np.linspace(-4, 0, 5)), {})
    )
    assert error(narrow.stress(points), wide.stress(points)) < 0.005
    assert error(narrow.displacement(points), wide.displacement(points)) < 0.005


def test_the_load_is_vertical_and_counts_by_the_plan_on_a_slope():
    boxed = model(
        SOIL, ground={"profile": HILLSIDE}, restraints=BOX, stages=[strip((-35.5, 7.3))], mesh={"size": 8}
    )
    reactions = np.sum(list(last(boxed).reactions.values()), axis=0)
    assert reactions == pytest.approx([0, 0.1 * 42.8], abs=1e-8)


def test_surcharges_last_add_up_and_go_with_the_ground_under_them():
    stages = [
        strip((-6, 2)),
        strip((0, 5), 0.2, "other"),
        strip((-6, 2), 0.05),
        {"excavate": "pit"},
        strip((-3, -2), 1, "crane"),
        strip(None, 0, "other"),
    ]
    pit = febem.Rectangle(center=(-2, -1), width=4, height=2)
    result = model(SOIL, mesh=SQUARE, restraints=BOX, openings={"pit": pit}, stages=stages).solve()
    assert [stage.reactions["bottom"][1] for stage in result.stages] == pytest.approx(
        [0.8, 1.8, 1.4, 1.2, 2.2, 1.2]
    )


def test_a_resumed_and_a_stored_run_keep_the_load_beyond_the_mesh(tmp_path):
    stages = [strip((20, 30)), {"excavate": "tunnel"}]
    whole = tunnel(
        HEAVY, {"k": 0.5}, DEEP, ground={"surface": 0}, stages=stages, mesh={"size": 1.5, "extent": 3}
    )
    whole = whole.replace(output={"report": False})
    whole.replace(stages=stages[:1]).solve(out=tmp_path)
    whole.solve(out=tmp_path, resume=True)
    points = [(0, -9), (25, -2)]
    for stored, fresh in zip(febem.read_result(tmp_path).stages, whole.solve().stages, strict=True):
        assert error(stored.displacement(points), fresh.displacement(points)) < 1e-9
        assert error(stored.stress(points), fresh.stress(points)) < 1e-9


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"openings": {"tunnel": DEEP}}, "deep and has no surface"),
        ({"mesh": SQUARE, "restraints": BOX}, "runs from x = -10 to 10"),
        ({"mesh": SQUARE, "restraints": BOX, "ground": {"surface": 5}}, "does not reach the surface"),
    ],
)
def test_a_surcharge_off_the_ground_is_refused(keys, cause):
    with pytest.raises(febem.ModelError, match=f"stages.0.surcharges.load: it is off the ground.*{cause}"):
        model(SOIL, stages=[strip((20, 30))], **keys).solve()


def test_one_that_overhangs_a_box_is_warned_of():
    (warning,) = model(SOIL, mesh=SQUARE, restraints=BOX, stages=[strip((5, 30))]).solve().warnings
    assert "part of it is off the ground" in warning


def test_a_resumed_run_whose_new_surcharge_needs_another_mesh_starts_again(tmp_path):
    stages = [{"excavate": "tunnel"}, strip((8, 12))]
    keys = {"ground": {"surface": 0}, "mesh": {"size": 1.5}, "output": {"report": False}}
    whole = tunnel(HEAVY, {"k": 0.5}, DEEP, stages=stages, **keys)
    whole.replace(stages=stages[:1]).solve(out=tmp_path)
    resumed = whole.solve(out=tmp_path, resume=True)
    assert "starts again" in resumed.warnings[0]
    assert error(resumed.stages[-1].snapshot.displacement, last(whole).snapshot.displacement) < 1e-9
