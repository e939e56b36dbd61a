import numpy as np
import pytest
from helpers.meshes import block, ring
from helpers.models import (
    BIAXIAL,
    ISOTROPIC,
    JOINTED,
    ROLLERS,
    circle_points,
    closure,
    error,
    hole,
    last,
    model,
)
from verification.cases.elastic import WEIGHT, bedded_rock

import febem
from febem import analytical

SLICES = {f"slice {i}": lambda x, y, i=i: (abs(x - i + 2) < 0.5) & (abs(y + 6) < 1) for i in range(5)}
MESH = block(np.linspace(-6.5, 6.5, 14), np.linspace(-12, 0, 13), "mixed", regions=SLICES)
POINTS = [(-2.5, -6), (0, -5), (1.2, -7), (4, -2), (6, -9)]
FAULT = {"points": [(0.5, -10), (0.5, -2)], "normal_stiffness": 1e4, "shear_stiffness": 1e3}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "ground",
    [
        {"in_situ": BIAXIAL},
        {"in_situ": WEIGHT, "ground": {"surface": 0}},
        {"in_situ": BIAXIAL, "restraints": ROLLERS, "faults": {"fault": FAULT}},
    ],
)
def test_elastic_digging_does_not_depend_on_the_order(ground, seed):
    rng = np.random.default_rng(seed)
    stages = [
        {"excavate": [name], "release": {name: rng.uniform()}} for name in rng.permutation(list(SLICES))
    ]
    del stages[-1]["release"]
    at_once = model(bedded_rock(60), mesh=MESH, stages=[{"excavate": list(SLICES)}], **ground)
    one, five = last(at_once), last(at_once.replace(stages=stages))
    assert error(five.displacement(POINTS), one.displacement(POINTS)) < 1e-10
    assert error(five.stress(POINTS), one.stress(POINTS)) < 1e-9


def test_release_is_a_share_of_the_forces_at_the_time_of_digging():
    stages = [
        {"excavate": ["slice 1"], "pressures": {"slice 1": 0.3}},
        {"excavate": ["slice 2", "slice 3"], "release": {"slice 2": 0, "slice 3": 0}},
        {"release": {"slice 2": 0.4, "slice 3": 0.4}},
        {},
    ]
    result = model(JOINTED, BIAXIAL, mesh=MESH, faults={"fault": FAULT}, stages=stages).solve()
    before, held, part, whole = (stage.displacement(POINTS) for stage in result.stages)
    assert error(held, before) < 1e-10
    assert error(part, before + 0.4 * (whole - before)) < 1e-10


def test_each_region_has_its_own_release():
    def dug(first, second):
        stages = [{"excavate": ["slice 0", "slice 4"], "release": {"slice 0": first, "slice 4": second}}]
        return last(model(JOINTED, BIAXIAL, mesh=MESH, stages=stages)).displacement(POINTS)

    assert error(dug(0.3, 0.8), 0.3 * dug(1, 0) + 0.8 * dug(0, 1)) < 1e-10
    assert error(dug(1, 0), dug(0, 1)) > 0.5


def test_pressure_is_total_and_lasts():
    stages = [{"pressures": {"wall": 4}}, {}, {"pressures": {"wall": 10}}]
    result = hole(ISOTROPIC, febem.UniformStress(xx=10, yy=10), ring(48, 8)).replace(stages=stages).solve()
    relieved, kept, restored = (closure(stage) for stage in result.stages)
    assert error(relieved, 6 * 1.3 / 1000) < 1e-4
    assert error(kept, relieved) < 1e-12
    assert np.abs(restored).max() < 1e-12


def test_displacements_are_total_and_a_pressure_frees_them():
    stages = [{"displacements": {"top": {"y": y}}} for y in (-0.01, -0.02)] + [{}, {"pressures": {"top": 1}}]
    mesh = block([0, 1, 2], [0, 1, 2], "mixed")
    result = model(ISOTROPIC, mesh=mesh, restraints=ROLLERS, stages=stages).solve()
    modulus = 1000 / (1 - 0.3**2)
    assert (
        error(
            [stage.stress((1, 1))[0, 1] for stage in result.stages],
            [modulus / 200, modulus / 100, modulus / 100, 1],
        )
        < 1e-10
    )


def test_fill_starts_unstressed_and_loads_the_ground_with_its_weight():
    mesh = block([0, 1, 2], np.linspace(-10, 0, 11), regions={"pit": lambda x, y: y > -4})
    column = model(
        ISOTROPIC.replace(unit_weight=0.025),
        febem.DepthStress(k=1),
        materials={"sand": febem.Material(young=50, poisson=0.25, unit_weight=0.015)},
        ground={"surface": 0},
        mesh=mesh,
        restraints=[*ROLLERS, {"on": "right", "fix": "x"}],
        stages=[{"excavate": ["pit"]}, {"fill": {"pit": "sand"}}],
    )
    dug, filled = column.solve().stages
    confined = 1000 * 0.7 / (1.3 * 0.4)
    assert dug.displacement((1, -4))[0, 1] == pytest.approx(0.1 * 6 / confined)
    assert filled.displacement((1, -4))[0, 1] == pytest.approx(0.04 * 6 / confined)
    assert error(filled.stress((1, -2)), 0.03 * np.array([1 / 3, 1, 1 / 3, 0])) < 1e-9
    assert filled.stress((1, -6))[0, 1] == pytest.approx(0.06 + 0.05)


def test_a_filled_ring_takes_its_share_of_what_is_released_later():
    regions = {"lining": lambda x, y: np.hypot(x, y) < 1.1}
    mesh, in_situ = ring(48, 8, outer=1.1**8, regions=regions), febem.UniformStress(xx=10, yy=10)
    stages = [{"excavate": ["lining"], "release": {"lining": 0.4}}, {"fill": {"lining": "rock"}}]
    stage = last(model(ISOTROPIC, in_situ, mesh=mesh, stages=stages))
    # The rock yields 0.6 × 10 to a thick ring of its own stiffness, which takes (1 - 1 / 1.1²) / (2 - 2ν).
    contact = 6 * (1 - 1 / 1.21) / 1.4
    exact = analytical.kirsch(febem.Circle(center=(0, 0), radius=1.1), ISOTROPIC, in_situ, pressure=contact)
    points = circle_points(radius=1.5)
    assert error(stage.displacement(points), exact.displacement(points)) < 1e-4


def test_fill_bridges_a_fault_that_was_dug_away():
    stages = [
        {
            "excavate": list(SLICES),
            "release": dict.fromkeys(SLICES, 0),
            "fill": dict.fromkeys(SLICES, "rock"),
        },
        {},
    ]
    inside = FAULT | {"points": [(0.5, -7), (0.5, -5)]}
    plain = model(JOINTED, BIAXIAL, mesh=MESH, stages=stages)
    faulted = last(plain.replace(faults={"fault": inside}))
    assert error(faulted.displacement(POINTS), last(plain).displacement(POINTS)) < 1e-4
    assert len(faulted.faults["fault"].slip) == 0


def test_opening_is_found_on_a_mesh_that_follows_it():
    opening = {"drift": febem.Rectangle(center=(0, -6), width=5, height=2)}
    by_shape = model(JOINTED, BIAXIAL, mesh=MESH, openings=opening)
    by_name = model(JOINTED, BIAXIAL, mesh=MESH, stages=[{"excavate": list(SLICES)}])
    assert error(last(by_shape).displacement(POINTS), last(by_name).displacement(POINTS)) < 1e-12
