"""Stress that the ground can have: under slopes, valleys and steep contacts, and as it is measured."""

import ezdxf
import numpy as np
import pytest
from helpers.ground import BOX, HEAVY, HILLSIDE, SOIL, hill_tunnel
from helpers.models import circle_points, coulomb, error, last, model, tunnel

import febem
from febem.staging.spreading import SpreadLoad

DAWSON = [(0, 0), (20, 0), (20, 13), (12, 13), (2, 3), (0, 3)]
BLOCK = {"outline": [(-20, -20), (20, -20), (20, 0), (-20, 0)], "size": 2}
BANK = febem.Polygon(points=[(-8, 0), (8, 0), (3, 3), (-3, 3)])


def test_air_is_not_overburden():
    soil = coulomb(100_000, 0.3, 12.38, 20, 20, unit_weight=20)
    keys = {"mesh": {"outline": DAWSON, "size": 1}, "restraints": BOX, "safety": {"tolerance": 0.02}}
    result = model(soil, {"k": 0.6}, ground={"surface": 13}, **keys).solve()
    assert result.safety.factor == pytest.approx(1.0, abs=0.04)


def test_bare_ground_carries_no_traction_and_the_base_bears_the_weight():
    keys = {"mesh": {"outline": DAWSON, "size": 1}, "restraints": BOX}
    stage = last(model(HEAVY, {"k": 1.5, "locked_in": 0.1}, ground={"surface": 13}, **keys))
    toe, face = stage.stress([(1, 3), (7, 8)])
    assert [toe[1], toe[3], face[0] - face[3], face[3] - face[1]] == pytest.approx([0] * 4, abs=1e-9)
    assert np.sum(list(stage.reactions.values()), axis=0) == pytest.approx([0, 0.022 * 190], abs=1e-8)
    assert not stage.snapshot.displacement.any()


@pytest.mark.parametrize("mirrors", [(), (0,), (9,), (0, 9)])
def test_the_spread_weight_of_hills_is_in_equilibrium(mirrors):
    line = np.array([(0, 1), (2, 3), (2, 5), (6, 0.5), (9, 2)], float)
    load, k, step = SpreadLoad(line, 0.6, mirrors), 0.6, 1e-2
    x, depth = np.random.default_rng(0).uniform((0, 2), (9, 8), (20, 2)).T
    by_x = (np.array(load.at(x + step, depth)) - load.at(x - step, depth)) / (2 * step)
    by_y = (np.array(load.at(x, depth - step)) - load.at(x, depth + step)) / (2 * step)
    assert np.abs([k * by_x[1] + by_y[2], by_x[2] + by_y[0]]).max() < 1e-4
    vertical, horizontal, shear = load.at(x, 0 * depth)
    assert np.array([vertical, horizontal]) == pytest.approx(np.tile(np.interp(x, *line.T), (2, 1)), abs=1e-5)
    assert np.abs([*shear, *(load.at(np.array([at]), np.array([3.0]))[2][0] for at in mirrors)]).max() < 1e-5


def test_far_from_a_hillside_the_stress_is_that_of_level_ground():
    stage = last(hill_tunnel(HILLSIDE, stages=[{}], mesh={"size": 2}))
    stress = stage.stress([(-9000, -10), (9000, 20), (9000, -10)])
    assert stress[:, :3] == pytest.approx(0.022 * np.outer([10, 10, 40], [0.6, 1, 0.6]), rel=0.01)
    assert np.isnan(stage.stress([(-9000, 1), (9000, 31), (0, 16)])).all()


def test_a_mirrored_and_moved_hillside_gives_the_mirrored_answer():
    wall, flip = circle_points(12, 4, (5, -5)), np.array([-1, 1])
    original = hill_tunnel(HILLSIDE)
    image = original.replace(
        ground={"material": "rock", "profile": HILLSIDE * flip + np.array([5e5, 900])},
        openings={"tunnel": febem.Circle(center=(5e5 - 5, 895), radius=4)},
    )
    assert (
        error(last(image).displacement(wall * flip + (5e5, 900)) * flip, last(original).displacement(wall))
        < 0.003
    )


def test_half_a_valley_equals_the_whole():
    half = [(0, -40), (60, -40), (60, 15), (30, 15), (8, 0), (0, 0)]
    whole = half[1:-1] + [(-x, y) for x, y in half[-2:0:-1]]
    points = [(1, -5), (15, -10), (25, 5), (40, -30)]
    stresses = (
        last(
            model(
                HEAVY, {"k": 0.8}, ground={"surface": 15}, mesh={"outline": each, "size": 2}, restraints=BOX
            )
        ).stress(points)
        for each in (half, whole)
    )
    assert error(*stresses) < 0.003


def test_a_horizontal_stress_flows_round_a_valley():
    ground = {"profile": [(-10, 0), (0, -5), (10, 0)]}
    stage = last(model(SOIL, {"xx": 1, "yy": 0}, ground=ground))
    (xx, yy, _, xy), far = stage.stress([(6, -2), (500, -50)])
    assert [xy - xx / 2, yy - xy / 2] == pytest.approx([0, 0], abs=1e-6)
    assert far == pytest.approx([1, 0, 1, 0], abs=2e-3)


def test_each_bed_has_its_own_ratio():
    clay = HEAVY.replace(unit_weight=0.02, k=1.4, locked_in=0.01)
    keys = {"materials": {"clay": clay}, "zones": {"top": febem.Layer(bottom=-8)}, "regions": {"top": "clay"}}
    keys |= {"ground": {"surface": 0}, "stages": [{}], "mesh": {"size": 1}}
    for k_zz, along in ((None, (0.01 + 1.4 * 0.1, 0.5 * 0.38)), (0.9, (0.01 + 0.9 * 0.1, 0.9 * 0.38))):
        stage = last(tunnel(HEAVY, {"k": 0.5, "k_zz": k_zz}, febem.Circle(center=(0, -12), radius=2), **keys))
        expected = [(0.15, 0.1, along[0], 0), (0.19, 0.38, along[1], 0)]
        for x in (1, 5000):
            assert stage.stress([(x, -5), (x, -18)]) == pytest.approx(np.array(expected), abs=1e-4)


def test_a_steep_contact_between_two_ratios_is_brought_into_equilibrium():
    east = febem.Rectangle(center=(15, -10), width=30, height=40)
    keys = {"materials": {"east": HEAVY.replace(k=2)}, "zones": {"east": east}, "regions": {"east": "east"}}
    stage = last(model(HEAVY, {"k": 0.5}, ground={"surface": 0}, mesh=BLOCK, restraints=BOX, **keys))
    west, east = stage.stress([(-1e-3, -10), (1e-3, -10)])[:, 0]
    assert west == pytest.approx(east, rel=0.01)
    assert np.sum(list(stage.reactions.values()), axis=0) == pytest.approx([0, 0.022 * 800], abs=1e-8)


def test_an_excavation_in_a_hillside_can_be_held_and_resumed(tmp_path):
    stages = [{"excavate": "tunnel", "release": {"tunnel": 0}}, {"release": {"tunnel": 0.5}}, {}]
    staged = hill_tunnel(HILLSIDE, stages=stages, mesh={"size": 2}, output={"report": False})
    staged.replace(stages=stages[:2]).solve(out=tmp_path)
    held, half, whole = staged.solve(out=tmp_path, resume=True).stages
    points, at_once = [(5, -1), (20, 0), (3000, -50)], last(hill_tunnel(HILLSIDE, mesh={"size": 2}))
    assert np.abs(held.displacement(points)).max() < 1e-8
    assert error(2 * half.displacement(points), at_once.displacement(points)) < 1e-6
    assert error(whole.stress(points), at_once.stress(points)) < 1e-6


def test_principal_values_are_the_turned_components():
    measured = febem.UniformStress(major=10, minor=4, angle=30, zz=6)
    assert measured.components == pytest.approx((8.5, 5.5, 6, 1.5 * 3**0.5))
    along, across = 3**0.5 / 2, 0.5
    wall = last(tunnel(SOIL.replace(young=1e4), measured)).stress([(along, across), (-across, along)])
    assert wall[:, 0] + wall[:, 1] == pytest.approx([3 * 4 - 10, 3 * 10 - 4], abs=0.02)


def test_under_uniform_stress_gravity_gives_rock_and_fill_their_weight():
    room = {"room": febem.Rectangle(center=(0, -8), width=4, height=2)}
    stages = [{}, {"excavate": "room"}, {"fill": {"room": "rock"}}]
    keys = {"mesh": BLOCK, "restraints": BOX, "openings": room, "stages": stages}
    stages = model(HEAVY, {"xx": 2, "yy": 1, "gravity": True}, **keys).solve().stages
    assert stages[0].stress([(5, -8), (5, -18)]) == pytest.approx(np.array([(2, 1, 2, 0), (2, 1.22, 2, 0)]))
    assert np.diff([stage.reactions["bottom"][1] for stage in stages]) == pytest.approx([-0.176, 0.176])


@pytest.mark.parametrize("table", ["zones", "openings"])
@pytest.mark.parametrize("empty", [(), "bank"])
def test_an_embankment_starts_empty_and_then_weighs(table, empty):
    keys = {table: {"bank": BANK}, "stages": [{}, {"fill": {"bank": "rock"}}], "mesh": {"size": 1.5}}
    result = model(HEAVY, {"k": 0.5}, ground={"surface": 0, "empty": empty}, restraints=BOX, **keys).solve()
    before, after = result.stages
    assert np.isnan(before.stress([(0, 1)])).all()
    assert before.stress([(0, -5)])[0] == pytest.approx([0.055, 0.11, 0.055, 0], abs=1e-9)
    assert after.reactions["bottom"][1] - before.reactions["bottom"][1] == pytest.approx(0.022 * 33)
    assert result.warnings == []


def test_a_tunnel_that_starts_empty_has_its_stress_and_no_movement():
    old = last(tunnel(SOIL, {"xx": 1, "yy": 1}, ground={"empty": "tunnel"}))
    assert old.stress([(1, 0), (10, 0)])[:, 1] == pytest.approx([2, 1.01], rel=1e-3)
    assert np.abs(old.displacement([(1, 0), (10, 0)])).max() < 1e-9


@pytest.mark.parametrize(
    ("rock", "in_situ", "keys", "warning"),
    [
        (HEAVY, None, {}, "rock.unit_weight: it has no effect, because with no in_situ"),
        (HEAVY, {"xx": 1, "yy": 1}, {}, "Set in_situ.gravity = true"),
        (SOIL.replace(k=1), {"xx": 1, "yy": 1}, {}, "rock.k: it has no effect"),
        (SOIL, {"xx": 1, "yy": 1}, {"ground": {"surface": 0}}, "presses on the ground surface"),
        (SOIL, None, {"zones": {"lens": febem.Layer(top=-5)}}, "zones.lens: with no material"),
        (HEAVY, {"self_weight": True}, {"ground": {"surface": 0}}, "ground.surface: it has no effect"),
        (HEAVY, {"k": 1}, {"ground": {"surface": 0}, "restraints": BOX[1:]}, "counts as buried"),
        (
            HEAVY,
            {"k": 1},
            {"ground": {"surface": 15}, "mesh": {"outline": DAWSON, "size": 3}},
            "counts as buried",
        ),
        (SOIL, None, {"ground": {"profile": [(20, 0), (50, 9)]}, "restraints": []}, "does not cover"),
    ],
)
def test_what_has_no_effect_or_an_unlikely_one_is_warned_of(rock, in_situ, keys, warning):
    keys = {"mesh": BLOCK | {"size": 5}, "restraints": BOX, "stages": [{}]} | keys
    (found,) = model(rock, in_situ, **keys).solve().warnings
    assert warning in found


@pytest.mark.parametrize(
    ("in_situ", "ground", "message"),
    [
        ({"major": 1, "minor": 2}, {}, "below minor"),
        ({"major": 2, "minor": 1, "xx": 1}, {}, "not a mixture"),
        ({"major": 2}, {}, '"minor" is missing'),
        ({"xx": 1, "yy": 1, "elevation": 0}, {}, "without gravity"),
        ({"k": 1}, {"surface": 0, "profile": HILLSIDE}, "not both"),
        ({"k": 1}, {"profile": [(0, 0), (5, 1), (4, 3), (9, 3)]}, r"turns back at \(4, 3\)"),
        ({"k": 1}, {"profile": [(0, -9), (5, -5)]}, "not below ground.profile"),
        ({"k": 1}, {"surface": 9, "empty": "tunel"}, 'ground.empty: unknown region "tunel"'),
    ],
)
def test_bad_ground_is_refused(in_situ, ground, message):
    with pytest.raises(febem.ModelError, match=message):
        tunnel(HEAVY, in_situ, ground=ground, mesh={"size": 1}).solve()


def test_a_hillside_settles_under_a_sloping_water_table():
    water = {"unit_weight": 0.00981, "table": [(-30, -2), (30, 20)]}
    far, boxed = (
        last(hill_tunnel(HILLSIDE, water=water, stages=[{}], **keys))
        for keys in ({"mesh": {"size": 1.5}}, {"restraints": BOX, "mesh": {"size": 1.5, "extent": 300}})
    )
    points = [(5, -5), (20, 10), (-40, -20)]
    assert error(far.stress(points), boxed.stress(points)) < 0.01
    effective = 0.022 * 30 - 0.00981 * 20
    assert far.effective_stress([(9000, 0)])[0, :2] == pytest.approx([0.6 * effective, effective], rel=0.01)
    left, right, bottom = *np.sort(boxed.grid.points[:, 0])[[0, -1]], boxed.grid.points[:, 1].min()
    weight = 0.022 * ((right - left) * -bottom + 30 * right)
    assert np.sum(list(boxed.reactions.values()), axis=0) == pytest.approx([0, weight], abs=1e-8 * weight)


def test_a_drowned_valley_has_the_effective_stress_of_a_buoyant_dry_one():
    ground, points = {"profile": [(-20, 0), (0, -10), (20, 0)]}, [(0, -12), (10, -8), (30, -20)]
    wet = model(HEAVY, {"k": 0.6}, ground=ground, water={"unit_weight": 0.01, "table": 5}, mesh={"size": 2})
    dry = wet.replace(water=None, materials={"rock": HEAVY.replace(unit_weight=0.012)})
    assert error(last(wet).effective_stress(points), last(dry).stress(points)) < 2e-3


def test_a_survey_from_a_drawing_has_values_all_along_it(tmp_path):
    x = np.linspace(-60, 60, 400)
    points = np.column_stack([x, 12 + 4 * np.sin(x / 15)])
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline(points[::-1], dxfattribs={"layer": "TOPO"})
    drawing.saveas(tmp_path / "section.dxf")
    drawn, typed = (
        hill_tunnel(profile, mesh={"size": 1.5}).solve()
        for profile in ({"file": tmp_path / "section.dxf", "layer": "TOPO"}, points)
    )
    assert (
        error(
            drawn.stages[0].displacement(points[::7] - [0, 0.1]),
            typed.stages[0].displacement(points[::7] - [0, 0.1]),
        )
        < 0.01
    )
    assert np.isfinite(typed.stages[0].displacement(points)).all()


def test_the_default_mesh_of_a_hillside_needs_no_warning():
    assert hill_tunnel(HILLSIDE, mesh={}).solve().warnings == []
