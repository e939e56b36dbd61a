import numpy as np
import pytest
from helpers.layouts import random_layout
from helpers.meshes import block
from helpers.models import ISOTROPIC, circle_points, error, last, model, tunnel
from verification.cases.plastic import radial_fault

import febem

IN_SITU = febem.UniformStress(xx=0.6, yy=1)
CROSSING = {
    "steep": [(-0.5, -3), (0.8, 3)],
    "flat": [(-3, 1.5), (3, 1.2)],
    "bent": [(1, 0.1), (2, 0.3), (2.5, 1), (2.6, 2)],
}


def faults(**keys):
    return {name: {"points": points, **keys} for name, points in CROSSING.items()}


def shear_box(stages, **plane):
    """Two stiff blocks, the lower one held."""
    fault = {"on": "joint", "normal_stiffness": 1e3, "shear_stiffness": 500, **plane}
    mesh = block([0, 1, 2], [0, 1, 2], rows={"joint": 1})
    box = model(
        febem.Material(young=1e9, poisson=0),
        mesh=mesh,
        faults={"joint": fault},
        restraints=[{"on": "bottom", "fix": "xy"}],
        stages=stages,
    )
    return [stage.faults["joint"] for stage in box.solve().stages]


def test_stiff_strong_faults_change_nothing():
    strong = faults(
        normal_stiffness=1e10, shear_stiffness=1e10, strength=febem.MohrCoulomb(cohesion=100, friction=40)
    )
    points = circle_points(11, 1.3)
    faulted, plain = last(tunnel(ISOTROPIC, IN_SITU, faults=strong)), last(tunnel(ISOTROPIC, IN_SITU))
    assert error(faulted.displacement(points), plain.displacement(points)) < 2e-4
    assert error(faulted.stress(points), plain.stress(points)) < 3e-3


def test_faults_start_at_the_in_situ_traction_and_do_not_move():
    weak = faults(
        normal_stiffness=100, shear_stiffness=10, strength=febem.MohrCoulomb(cohesion=0, friction=20)
    )
    stage = last(tunnel(ISOTROPIC, IN_SITU, faults=weak, stages=[{}], mesh={"size": 0.3}))
    angle, steep = np.arctan2(6, 1.3), stage.faults["steep"]
    assert not stage.snapshot.displacement.any()
    assert error(steep.normal_stress, 0.8 + 0.2 * np.cos(2 * angle)) < 1e-9
    assert error(np.abs(steep.shear_stress), 0.2 * np.sin(2 * angle)) < 1e-9


@pytest.mark.parametrize(("friction", "slips"), [(19.9, False), (19.4, True)])
def test_radial_fault_slips_only_below_the_critical_friction(friction, slips):
    fault = last(radial_fault(friction)).faults["fault"]
    radius = np.linalg.norm(fault.points, axis=1)[fault.yield_state.shear > 0]
    assert (len(radius) > 0) == slips
    assert not slips or radius.min() < 2.54 < radius.max()


def test_fault_slips_dilates_opens_and_closes_again():
    movements = [(0, -1e-3), (4e-3, -1e-3), (4e-3, 5e-3), (4e-3, -2e-3)]
    strength = febem.MohrCoulomb(cohesion=0, friction=30, dilation=10)
    pressed, slipped, opened, closed = shear_box(
        [{"displacements": {"top": {"x": x, "y": y}}} for x, y in movements], strength=strength
    )
    friction, dilation = np.tan(np.radians([30, 10]))
    plastic = (500 * 4e-3 - friction) / (500 + 1e3 * friction * dilation)
    assert error(pressed.normal_stress, 1) < 1e-4
    assert error(slipped.normal_stress, 1 + 1e3 * dilation * plastic) < 1e-4
    assert error(-slipped.shear_stress, friction * slipped.normal_stress) < 1e-6
    assert error(slipped.slip, -4e-3) < 1e-4
    assert (
        np.abs([opened.normal_stress, opened.shear_stress]).max() < 1e-6
        and error(opened.opening, 5e-3) < 1e-6
    )
    assert (closed.normal_stress > 1.99).all()


@pytest.mark.parametrize("residual", [20, 40])
def test_fault_softens_or_hardens_to_its_residual(residual):
    stages = [{"displacements": {"top": {"x": x, "y": -1e-3}}} for x in (0, 0.02)]
    strength = febem.MohrCoulomb(cohesion=0, friction=30)
    fault = shear_box(stages, strength=strength, residual={"friction": residual, "strain": 0.01})[-1]
    assert error(-fault.shear_stress, np.tan(np.radians(residual))) < 1e-4


def test_crossing_faults_that_slip_stay_within_their_strength():
    weak = faults(
        normal_stiffness=1e5, shear_stiffness=1e4, strength=febem.MohrCoulomb(cohesion=0.01, friction=17)
    )
    stage = last(tunnel(ISOTROPIC, IN_SITU, faults=weak, mesh={"size": 0.15}))
    assert stage.faults["flat"].yield_state.shear.any()
    for fault in stage.faults.values():
        assert (
            np.abs(fault.shear_stress) <= 0.01 + np.tan(np.radians(17)) * fault.normal_stress + 1e-9
        ).all()


def test_slip_where_a_fault_is_tied_to_the_far_field_is_warned_of():
    result = radial_fault(19).replace(mesh={"extent": 2.5, "size": 0.2}).solve()
    assert any('"fault" slips or opens at its end' in warning for warning in result.warnings)


def test_block_on_a_fault_slides_away():
    fault = {
        "on": "joint",
        "normal_stiffness": 1e3,
        "shear_stiffness": 500,
        "strength": febem.MohrCoulomb(cohesion=0.1, friction=0),
    }
    mesh = block([0, 1, 2], [0, 1, 2], columns={"joint": 1})
    right = np.flatnonzero((mesh.points[:, 1] == 2) & (mesh.points[:, 0] >= 1))
    mesh = mesh.replace(boundaries=mesh.boundaries | {"ledge": right})
    restraints = [{"on": "left", "fix": "xy"}, {"on": "right", "fix": "x"}]
    with pytest.raises(febem.ConvergenceError) as failure:
        model(
            ISOTROPIC,
            mesh=mesh,
            faults={"joint": fault},
            restraints=restraints,
            stages=[{"pressures": {"ledge": 0.5}}],
        ).solve()
    assert 0.5 * failure.value.result.stages[-1].share <= 0.2 + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_random_layouts_mesh_and_solve(seed):
    stage = last(febem.Model(**random_layout(seed)))
    wall = stage.wall()
    assert stage.converged and np.isfinite(wall.hoop_stress).all() and wall.displacement.any()
