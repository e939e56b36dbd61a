"""Bolts that slip, shear, rupture and are locked off; and struts."""

import numpy as np
import pytest
from helpers.models import ISOTROPIC, coulomb, last, model, tunnel
from helpers.supported import parted_blocks

import febem

BOND = {"bond_stiffness": 100, "bond_strength": 0.08}
STEEL = {"out_of_plane_spacing": 2, "diameter": 0.032, "young": 200_000}
ARCH = febem.Horseshoe(center=(0, 0), width=10, height=9, corner_radius=2)
EQUAL = febem.UniformStress(xx=0.3, yy=0.3)


def facts(solvable):
    return [stage.summary()["supports"]["bolt"] for stage in solvable.solve().stages]


def test_the_shorter_side_of_a_joint_pulls_out_unless_a_plate_holds_it():
    line = ((3, 1), (7, 1))
    (bare,), (plated,) = (
        facts(parted_blocks([(-0.03, 0)], line=line, plate=plate, **BOND)) for plate in (None, 0.2)
    )
    assert (bare["max_tension"], plated["max_tension"]) == pytest.approx((0.08, 0.24), rel=2e-3)
    assert (
        bare["failure"] == plated["failure"] == "pull-out" and bare["pulled_out"] == plated["pulled_out"] == 1
    )


def test_utilisation_is_the_force_over_what_the_grout_holds():
    (found,) = facts(parted_blocks([(-2e-3, 0)], yield_load=1, **BOND))
    assert found["utilisation"] == pytest.approx(found["max_tension"] / (0.08 * 3.5), rel=1e-3)
    assert found["pulled_out"] == 0


def test_dowel_resists_shear_up_to_its_strength_and_shares_it_with_tension():
    keys = {"shear_strength": 0.05, "shear_stiffness": 40, "yield_load": 0.1, **BOND}
    elastic, sheared, both = facts(parted_blocks([(0, 1e-3), (0, 5e-3), (-0.01, 0.02)], **keys))
    assert (elastic["max_shear"], sheared["max_shear"]) == pytest.approx((0.04, 0.05), rel=1e-3)
    assert sheared["failure"] == "shear"
    assert np.hypot(both["max_tension"] / 0.1, both["max_shear"] / 0.05) == pytest.approx(1, rel=5e-3)


@pytest.mark.parametrize("size", [1, 0.3])
def test_bolt_ruptures_at_one_opening_on_any_mesh(size):
    # 5 % of a gauge of 0.5 is 25 mm, to which the elastic stretch and the slip add 1.5 mm.
    keys = {"yield_load": 0.1, "rupture_strain": 0.05, "bond_stiffness": 100}
    result = parted_blocks([(-0.025, 0), (-0.028, 0)], size, **keys).solve()
    whole, broken = (stage.summary()["supports"]["bolt"] for stage in result.stages)
    assert whole["max_tension"] == pytest.approx(0.1) and (whole["ruptured"], whole["failure"]) == (
        0,
        "yield",
    )
    assert broken["max_tension"] < 1e-4 and (broken["ruptured"], broken["failure"]) == (1, "rupture")
    assert any("ruptured" in warning for warning in result.warnings)


def faulted(size, **keys):
    fault = {"points": [(-14, 2), (14, 9.5)], "normal_stiffness": 1e5, "shear_stiffness": 1e4}
    fault["strength"] = febem.MohrCoulomb(cohesion=0, friction=20)
    bolts = febem.Bolts(on="tunnel", part="roof", length=5, spacing=1.5, **STEEL, **keys)
    return tunnel(
        febem.Material(young=5000, poisson=0.25),
        febem.UniformStress(xx=5, yy=5),
        febem.Circle(center=(0, 0), radius=4.5),
        faults={"fault": fault},
        supports={"bolt": bolts},
        stages=[{"excavate": ["tunnel"], "install": ["bolt"]}],
        mesh={"size": size},
    ).solve()


def peaks(profile, values):
    return [np.abs(values[profile.piece == piece]).max() for piece in np.unique(profile.piece)]


def test_forces_at_a_slipping_fault_agree_on_two_meshes():
    keys = {"bond_stiffness": 200, "bond_strength": 0.3, "shear_strength": 0.3, "plate": 0.2}
    coarse, fine = (faulted(size, **keys).stages[-1] for size in (0.5, 0.25))
    assert coarse.faults["fault"].slip.max() > 1e-3
    for key in ("tension", "shear"):
        found, expected = (
            peaks(each.supports["bolt"], getattr(each.supports["bolt"], key)) for each in (coarse, fine)
        )
        assert found == pytest.approx(expected, abs=0.03 * max(expected))


def test_perfect_bond_at_a_slipping_fault_is_named():
    assert any("perfectly bonded" in warning for warning in faulted(0.5).warnings)


def anchored(size, young=500, later=(), **keys):
    bolts = febem.Bolts(on="tunnel", arc=(0, 180), length=8, spacing=2.5, pretension=0.4, **STEEL, **keys)
    rock = coulomb(young, 0.3, 0.15, 30, 30)
    rock = rock.replace(strength=rock.strength.replace(tensile_strength=0))
    first = {"excavate": ["tunnel"], "release": {"tunnel": 0.7}}
    stages = [first, *later, {"install": [] if later else ["bolt"]}]
    return tunnel(rock, EQUAL, ARCH, supports={"bolt": bolts}, stages=stages, mesh={"size": size})


def test_anchors_do_not_punch_into_a_fine_mesh():
    for size in (1, 0.25):
        assert last(anchored(size, anchorage="end")).supports["bolt"].tension == pytest.approx(
            0.39, abs=0.015
        )


def test_locked_anchors_keep_their_force_in_soft_ground_on_two_meshes():
    keys = {"locked": True, "free_length": 4, "bond_strength": 0.2, "plate": 0.4}
    held = [{"install": ["bolt"], "release": {"tunnel": 0.7}}]
    coarse, fine = (anchored(size, 50, held, **keys).solve().stages for size in (0.8, 0.4))
    at_once = last(anchored(0.8, 50, **keys))
    heads = [
        each.supports["bolt"].tension[each.supports["bolt"].distance == 0]
        for each in (*coarse[1:], fine[2], at_once)
    ]
    assert heads[0] == pytest.approx(0.4, rel=1e-6)
    assert heads[1].min() > 0.42 and heads[1] == pytest.approx(heads[2], rel=0.03)
    assert heads[3] == pytest.approx(heads[1], rel=1e-3)


def test_turning_a_model_keeps_its_bolts():
    def heads(angle):
        turn = np.exp(1j * np.radians(angle))
        points = [((each * turn).real, (each * turn).imag) for each in (5 - 2j, -5 - 2j)]
        bolts = febem.Bolts(on="tunnel", between=points, length=2, spacing=1.4, **STEEL)
        box = febem.Rectangle(center=(0, 0), width=10, height=4, angle=angle)
        stages = [{"excavate": ["tunnel"], "install": ["bolt"]}]
        found = last(tunnel(ISOTROPIC, EQUAL, box, supports={"bolt": bolts}, stages=stages, mesh={"size": 1}))
        return found.supports["bolt"].points[found.supports["bolt"].distance == 0] @ [1, 1j] / turn

    assert heads(37) == pytest.approx(heads(0), abs=0.03) and len(heads(0)) == 13


def propped(movements, **keys):
    """A strut, whose E A / L is 500, across a slot between two rigid blocks."""
    struts = febem.Struts(
        **{"lines": [[(1, 0.5), (5, 0.5)]], "out_of_plane_spacing": 4, "area": 0.01, "young": 2e5} | keys
    )
    stages = [{"displacements": {"left": {"x": x, "y": 0}}} for x in movements]
    stages[0] |= {"excavate": ["slot"], "install": ["bolt"]}
    return model(
        febem.Material(young=1e8, poisson=0),
        mesh={"outline": [(0, 0), (6, 0), (6, 1), (0, 1)], "size": 0.5},
        openings={"slot": febem.Rectangle(center=(3, 0.5), width=4, height=3)},
        restraints=[{"on": "right", "fix": "xy"}],
        supports={"bolt": struts},
        stages=stages,
    )


def test_strut_pushes_yields_and_never_pulls():
    result = propped([1e-3, -1e-3, 5e-3], preload=0.2, yield_load=1, inertia=1e-6).solve()
    assert [each.supports["bolt"].thrust[0] for each in result.stages] == pytest.approx([0.7, 0, 1], abs=1e-4)
    assert result.stages[0].reactions["left"][0] == pytest.approx(0.7 / 4, rel=1e-4)
    assert result.stages[-1].summary()["supports"]["bolt"]["utilisation"] == pytest.approx(
        16 / np.pi**2 / 0.2
    )
    assert any("buckling" in warning for warning in result.warnings)


def test_strut_that_misses_the_wall_is_refused():
    with pytest.raises(febem.ModelError, match=r"supports\.bolt.*meets no wall"):
        propped([0], lines=[[(2, 0.5), (5, 0.5)]]).solve()
