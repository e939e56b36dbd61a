import numpy as np
import pytest
from helpers.models import error, model

import febem

ROCK = febem.Material(young=300, poisson=0.3, unit_weight=0.022)
SHELL = {"thickness": 0.25, "young": 20_000, "poisson": 0.2}
STEEL = {"out_of_plane_spacing": 1, "diameter": 0.04, "young": 200_000}
SUPPORTS = {
    "arch": febem.Liner(on="heading", arc=(-26.5, 206.5), **SHELL),
    "invert": febem.Liner(on="heading", arc=(206.5, 333.5), **SHELL),
    "anchor": febem.Bolts(lines=[[(1, -25), (1, -33)]], anchorage="end", pretension=0.5, **STEEL),
}
OPENINGS = {
    "heading": febem.Horseshoe(center=(0, -22.5), width=10, height=5),
    "bench": febem.Rectangle(center=(0, -27), width=10, height=4),
}
POINTS = [(0, -20), (5.2, -25), (0, -29), (0, -5)]
HEADING = {"excavate": "heading", "release": {"heading": 0.4}}
BENCH = {"excavate": "bench", "release": {"bench": 0}}


def solved(*stages, deep=False, rock=ROCK, **keys):
    ground, in_situ = ({}, {"xx": 0.4, "yy": 0.6}) if deep else ({"surface": 0}, {"k": 0.7})
    keys = {"openings": OPENINGS, "supports": SUPPORTS, "mesh": {"size": 1}} | keys
    return model(rock, in_situ, ground=ground, stages=stages, **keys).solve()


def test_temporary_invert():
    stages = solved(HEADING, {"install": ["arch", "invert"]}, BENCH, mesh={}).stages
    crown = [1000 * stage.displacement((0, -20)).ravel()[1] for stage in stages]
    assert crown[1:] == pytest.approx([-4.3, -5.35], abs=0.02)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("support", ["invert", "anchor"])
def test_support_that_goes_with_the_rock_is_as_if_removed_first(support, named):
    start = [HEADING, {"install": ["arch", support]}]
    at_once = solved(*start, BENCH | {"remove": [support] * named}).stages[-1]
    first = solved(*start, {"remove": support}, BENCH).stages
    assert error(first[-1].displacement(POINTS), first[-2].displacement(POINTS)) < 1e-8
    assert error(at_once.displacement(POINTS), first[-1].displacement(POINTS)) < 1e-8


@pytest.mark.parametrize(
    "stages",
    [
        [HEADING, BENCH],
        [HEADING, {"excavate": "bench", "release": {"heading": 0.4}}],
        [HEADING, BENCH | {"release": {"heading": 0.4, "bench": 0}}, {"release": {"bench": 0}}],
        [{"excavate": ["heading", "bench"], "release": {"bench": 0}}],
        [{"excavate": ["heading", "bench"], "release": {"heading": 0.2, "bench": 0.7}}],
        [{"excavate": "heading", "pressures": {"heading": 0.2}}, BENCH],
        [{"excavate": "heading", "pressures": {"heading": 0.2}}, BENCH | {"pressures": {"heading": 0}}],
        [{"excavate": "heading", "pressures": {"heading": 0.2}}, BENCH | {"pressures": {"bench": 0.2}}],
    ],
)
@pytest.mark.parametrize("faulted", [False, True])
def test_no_shares_leave_a_net_force(stages, faulted):
    fault = febem.Fault(points=[(-9, -25), (9, -25)], normal_stiffness=3000, shear_stiffness=1000)
    keys = {"mesh": {"size": 1.5, "extent": 4}, "faults": {"fault": fault} if faulted else {}}
    result = solved(*stages, deep=True, restraints=[{"on": ["left", "right"], "fix": "xy"}], **keys)
    for stage in result.stages:
        assert np.sum(list(stage.reactions.values()), axis=0) == pytest.approx([0, 0], abs=1e-8)


def test_release_of_nothing_moves_nothing_while_the_heading_is_held():
    first, second = solved(HEADING, BENCH | {"release": {"heading": 0.4, "bench": 0}}).stages
    assert error(second.displacement(POINTS), first.displacement(POINTS)) < 1e-8


@pytest.mark.parametrize("strength", [None, febem.MohrCoulomb(cohesion=0.2, friction=32)])
def test_heading_released_over_a_held_bench_moves_as_over_rock(strength):
    rock = ROCK.replace(strength=strength)
    held, standing = (solved(HEADING, last, deep=True, rock=rock).stages[-1] for last in (BENCH, {}))
    assert (held.yielded_area > 0) == bool(strength)
    assert error(held.displacement(POINTS), standing.displacement(POINTS)) < (0.02 if strength else 1e-8)


@pytest.mark.parametrize(
    ("release", "is_open"), [({"bench": 0.5}, True), ({"heading": 0.5, "bench": 0.5}, False)]
)
def test_water_that_props_only_part_of_an_opening_is_named(release, is_open):
    stages = [HEADING, {"excavate": "bench", "release": release}, {}]
    result = solved(*stages, water={"unit_weight": 0.01, "table": -10}, mesh={"size": 1.5})
    assert any("leaves a net force of about 1.5" in warning for warning in result.warnings) == is_open


@pytest.mark.parametrize("release", [{}, {"heading": 0.4}])
def test_fill_that_is_dug_again_holds_its_forces(release):
    filled = {"fill": {"heading": "rock"}, "release": release}
    _, before, after = solved(HEADING, filled, HEADING | {"release": {"heading": 0}}).stages
    assert error(after.displacement(POINTS), before.displacement(POINTS)) < 1e-8
