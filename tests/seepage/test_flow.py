"""Steady flow against closed forms."""

import numpy as np
import pytest
from helpers.meshes import block
from helpers.models import circle_points, last, model, tunnel
from helpers.wet import BOX, DRAINED, SHALLOW, SOIL, WATER, column, dam, deep, shallow, water

import febem

EL_TANI = 2 * np.pi * np.sqrt(12**2 - 5**2) / np.arccosh(12 / 5)
COARSE = {"size": 1.5}
SPRINGS = {"normal_stiffness": 1e5, "shear_stiffness": 1e5}


@pytest.mark.parametrize("extent", [1.5, 4])
@pytest.mark.parametrize("surface", [0, 3.3])
def test_inflow_does_not_depend_on_where_the_mesh_ends_or_on_dry_cover(extent, surface):
    stage = last(shallow(surface=surface, mesh={"extent": extent, **COARSE}))
    assert stage.inflow["tunnel"] == pytest.approx(EL_TANI, rel=1e-3)


def test_a_table_through_the_cells_is_held_as_one_along_their_sides():
    assert last(shallow(surface=3.3, mesh=COARSE)).inflow["tunnel"] == pytest.approx(EL_TANI, rel=1e-3)


def test_the_far_field_has_the_head_and_flow_of_a_larger_mesh():
    rock = SOIL.replace(permeability={"major": 4, "minor": 1, "angle": 30})
    small, large = (last(shallow(rock, mesh=COARSE | reach)) for reach in ({"extent": 2}, {}))
    points = np.vstack([circle_points(13, 10.001, (0, -12))[7:], [(25, -3), (-40, -60), (30, 0)]])
    assert small.head(points) == pytest.approx(large.head(points), abs=0.02)
    assert small.flow(points[-3:]) == pytest.approx(large.flow(points[-3:]), abs=0.02)
    assert np.isnan(small.pore_pressure([(0, -12), (50, 1)])).all()


@pytest.mark.parametrize("mesh", [{"extent": 2}, {"extent": 10}, {"extent": 16}, {}])
def test_the_radius_of_influence_may_lie_in_the_mesh_on_its_edge_or_beyond(mesh):
    stage = last(deep(SOIL, 10, 4, 4, more={"radius_of_influence": 40}, mesh=COARSE | mesh))
    assert stage.inflow["tunnel"] == pytest.approx(2 * np.pi * 4 / WATER / np.log(10), rel=2e-3)
    points = np.array([(0, 6), (-12, 16), (50, 0)])
    assert stage.pore_pressure(points) == pytest.approx(4 * np.log10([1.5, 5, 10]), rel=4e-3)
    assert stage.flow(points[1]) == pytest.approx(
        np.array([[0.6, -0.8]]) * 4 / WATER / np.log(10) / 20, rel=0.04
    )


def test_a_falling_table_gives_the_same_inflow_on_any_mesh_and_less_than_a_held_one():
    inflows = [
        last(shallow(more={"radius_of_influence": 200}, mesh=COARSE | mesh)).inflow["tunnel"]
        for mesh in ({}, {"extent": 15})
    ]
    assert inflows[0] == pytest.approx(inflows[1], rel=0.03)
    assert 0.1 * EL_TANI < inflows[0] < 0.5 * EL_TANI


def test_layers_in_series():
    layers = {"materials": {"clay": SOIL.replace(permeability=0.01)}}
    solvable = column([{"drains": "bottom"}], regions={"low": lambda x, y: y < -5}, **layers)
    stage = last(solvable.replace(regions={"low": "clay"}))
    flux = 10 / (5 / 1 + 5 / 0.01)
    assert stage.inflow == {"bottom": pytest.approx(2 * flux)}
    assert stage.flow([(1, -2), (0.3, -8)]) == pytest.approx(np.array([(0, -flux)] * 2), abs=1e-9)
    assert stage.pore_pressure((1, -5)) == pytest.approx(WATER * (5 - 5 * flux))


def test_water_falls_through_dry_ground_under_a_tight_layer():
    layers = {"materials": {"clay": SOIL.replace(permeability=0.01)}}
    solvable = column([{"drains": "bottom"}], 2, regions={"top": lambda x, y: y > -5}, **layers)
    stage = last(solvable.replace(regions={"top": "clay"}))
    assert stage.inflow["bottom"] == pytest.approx(2 * 0.01 * 7 / 5, rel=0.05)
    assert stage.pore_pressure((1, -8)) == 0


def aquifer(fault):
    """Confined flow from left to right, 10 long and 4 high."""
    mesh = block(np.linspace(0, 10, 5), np.linspace(0, 4, 3), rows={"along": 1}, columns={"across": 2})
    wet = water(pressure=WATER, fixed_head="left", impermeable=["top", "bottom"])
    keys = {"mesh": mesh, "water": wet, "restraints": BOX, "stages": [{"drains": "right"}]}
    gouge = {"gouge": SOIL.replace(permeability=0.01)}
    return last(model(SOIL, {"xx": 1, "yy": 1}, faults={"fault": fault}, materials=gouge, **keys))


@pytest.mark.parametrize(
    ("fault", "inflow"),
    [
        ({"on": "across", **SPRINGS}, 0.4),
        ({"on": "along", "transmissivity": 6, **SPRINGS}, 1.0),
        ({"on": "across", "leakance": 0.1, **SPRINGS}, 0.2),
        ({"on": "across", "material": "gouge", "thickness": 0.3}, 0.1),
        ({"on": "across", "leakance": 0, **SPRINGS}, 0),
    ],
)
def test_faults_conduct_and_seal(fault, inflow):
    assert aquifer(fault).inflow["right"] == pytest.approx(inflow, abs=1e-6)


def test_a_sealing_fault_keeps_the_pressure_behind_it_and_feels_it():
    stage = aquifer({"on": "across", "leakance": 0, **SPRINGS})
    assert stage.pore_pressure([(4.9, 1), (5.1, 1)]) == pytest.approx([WATER, 0], abs=1e-9)
    total = stage.reactions["left"][0] / 4
    assert stage.faults["fault"].normal_stress.mean() == pytest.approx(total - WATER, abs=0.2 * WATER)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_a_dam_of_layered_ground_passes_what_its_level_permeability_lets(kind):
    rock = SOIL.replace(permeability={"major": 5, "minor": 1})
    stage = last(dam(10, 10, 2, rock=rock, kind=kind))
    assert stage.inflow["right"] == pytest.approx(5 * 4.8, rel=5e-3)
    assert stage.pore_pressure([(10, 0), (9.5, 9.8)]) == pytest.approx([2 * WATER, 0])


def test_a_drain_above_the_water_takes_none_and_feeds_none():
    openings = {"tunnel": SHALLOW, "adit": febem.Circle(center=(0, 6), radius=1.5)}
    stages = [{"excavate": list(openings), "drains": list(openings)}]
    stage = last(shallow(surface=10, mesh=COARSE).replace(openings=openings, stages=stages))
    assert stage.inflow == {"tunnel": pytest.approx(EL_TANI, rel=1e-3), "adit": 0}


def test_half_a_model_takes_half_the_inflow():
    def inflow(left, restraints):
        outline = {"outline": [(left, -60), (60, -60), (60, 0), (left, 0)], **COARSE}
        return last(shallow(mesh=outline, restraints=restraints)).inflow["tunnel"]

    assert 2 * inflow(0, BOX) == pytest.approx(inflow(-60, BOX), rel=1e-3)


def test_units_and_place_play_no_part():
    rock = febem.Material(young=1e6, poisson=0.25, unit_weight=0.02, permeability=1e-4)  # mm and kPa
    opening = febem.Circle(center=(5e8, 8.8e4), radius=5000)
    keys = {"ground": {"surface": 1e5}, "water": water(table=1e5), "stages": DRAINED, "mesh": {"size": 1500}}
    moved, plain = last(tunnel(rock, {"k": 1}, opening, **keys)), last(shallow(mesh=COARSE))
    assert moved.inflow["tunnel"] == pytest.approx(0.1 * plain.inflow["tunnel"], rel=1e-4)
    assert moved.displacement((5e8, 1e5))[0, 1] == pytest.approx(
        1e3 * plain.displacement((0, 0))[0, 1], rel=5e-3
    )


def test_a_fault_that_drains_dry_at_its_top_adds_to_the_inflow_alike_on_two_meshes():
    fault = {"points": [(-12, -22), (12, -2)], "transmissivity": 10, **SPRINGS}
    coarse, fine = (last(shallow(mesh={"size": size}, faults={"fault": fault})) for size in (1.5, 0.8))
    assert coarse.inflow == pytest.approx(fine.inflow, rel=5e-3)
    assert coarse.inflow["tunnel"] > 1.1 * EL_TANI
