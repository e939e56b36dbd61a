"""Liners that yield, slip, harden and weigh."""

import numpy as np
import pytest
from helpers.mirrored import given, whole
from helpers.models import ISOTROPIC, coulomb, error, last, model, tunnel
from helpers.supported import BARS, PLAIN, REINFORCED, SETS, lined, squeezed

import febem

SHELL = febem.Liner(on="tunnel", thickness=0.25, young=30_000, poisson=0.2)
SMOOTH = SHELL.replace(contact={})
EQUAL, UNEQUAL = febem.UniformStress(xx=2, yy=2), febem.UniformStress(xx=1, yy=2)
COARSE = {"size": 1.0}
ARCH = febem.Horseshoe(center=(0, 0), width=10, height=8)
AXIAL = 30_000 / 0.96 * 0.3


def forces(solvable):
    return last(solvable).supports["liner"]


def thrusts(profiles):
    return [each.thrust.mean() for each in profiles]


def test_concrete_crushes_and_its_cracks_must_close_before_it_bears_again():
    found = squeezed(PLAIN, [5e-4, 3e-3, -1e-3, 2e-3, 2.5e-3])
    crushed = 3e-3 - 9 / AXIAL
    assert thrusts(found) == pytest.approx([5e-4 * AXIAL, 9, 0, 0, (2.5e-3 - crushed) * AXIAL], abs=1e-5)
    assert not found[0].crushed.any() and found[1].crushed.all() and found[2].cracked.all()
    assert found[1].utilisation == pytest.approx(1)


def test_a_crack_keeps_only_the_residual_strength_and_the_bars():
    fibres = REINFORCED.replace(tensile_strength=3, residual_tensile_strength=1)
    found = thrusts(squeezed(fibres, [-9e-5, -1e-3, -5e-3]))
    assert found == pytest.approx([-9e-5 * (AXIAL + 400), -0.3 - 0.4, -0.3 - 1], rel=1e-4)


def test_yielding_elements_hold_their_thrust_until_they_are_shut():
    gaps = PLAIN.replace(yielding_elements={"thrust": 1, "closure": 0.02, "spacing": 2})
    found = squeezed(gaps, [5e-5, 5e-3, 0.0105])
    assert thrusts(found) == pytest.approx([5e-5 * AXIAL, 1, 5e-4 * AXIAL], rel=1e-4)
    assert [each.closed.max() for each in found] == pytest.approx([0, 0.5 - 100 / AXIAL, 1], abs=1e-4)


@pytest.mark.parametrize("liner", [PLAIN, PLAIN.replace(yields=False)])
def test_hardening_stiffens_only_against_the_load_that_follows(liner):
    changes = {0: {"young": 6000}, 1: {"young": 30_000}}
    found = thrusts(squeezed(liner, [1e-4, 1e-4, 3e-4], changes))
    assert found == pytest.approx(np.array([0.2, 0.2, 2.2]) * 1e-4 * AXIAL, rel=1e-4)


def test_strength_that_is_lowered_sheds_load_in_a_stage_without_any():
    stages = [{"changes": {"liner": {"compressive_strength": 10}}}]
    first, second = lined(PLAIN, ISOTROPIC, EQUAL, later=stages, mesh=COARSE).solve().stages
    assert first.supports["liner"].thrust.min() > 6
    assert second.supports["liner"].thrust == pytest.approx(3, rel=1e-3)


def test_hardening_round_bars_on_one_side_moves_nothing():
    liner = PLAIN.replace(reinforcement=BARS[:1], young=5000)
    stages = [{"changes": {"liner": {"young": 30_000}}}]
    first, second = lined(liner, ISOTROPIC, UNEQUAL, later=stages, mesh=COARSE).solve().stages
    assert error(second.supports["liner"].moment, first.supports["liner"].moment) < 1e-4


def test_bars_on_one_side_bend_a_ring_that_keeps_its_shape():
    found = forces(
        lined(SHELL.replace(reinforcement=BARS[1] | {"area": 0.01}), ISOTROPIC, EQUAL, mesh=COARSE)
    )
    # The thrust acts at the centroid, which lies towards the opening: that face is the more compressed.
    assert found.moment / found.thrust == pytest.approx(-2000 * 0.1 / (2000 + 7812.5), rel=5e-3)


def test_smooth_ring_does_not_spin_on_an_uneven_mesh():
    zones = {"aside": febem.Circle(center=(7, 4), radius=1)}
    found = forces(lined(SMOOTH, ISOTROPIC, UNEQUAL, zones=zones, mesh=COARSE))
    assert abs(np.trapezoid(found.slip, found.distance)) < 0.01 * np.trapezoid(
        abs(found.slip), found.distance
    )
    assert not found.contact_shear.any()


def test_strong_contact_is_a_bond_and_friction_lies_between():
    bonded, strong, rough, smooth = (
        forces(lined(SHELL.replace(contact=contact), ISOTROPIC, UNEQUAL, mesh=COARSE))
        for contact in (None, {"cohesion": 100, "tensile_strength": 100}, {"friction": 10}, {})
    )
    assert error(strong.thrust, bonded.thrust) < 0.01
    assert np.ptp(smooth.thrust) < np.ptp(rough.thrust) < np.ptp(bonded.thrust)
    assert np.abs(rough.contact_shear / rough.contact_pressure).max() == pytest.approx(np.tan(np.radians(10)))


def test_pressure_acts_on_a_liner_that_can_part():
    stages = [{"excavate": ["tunnel"]}, {"install": ["liner"], "pressures": {"tunnel": -1}}]
    found = forces(lined(SMOOTH, ISOTROPIC, EQUAL, stages=stages, mesh=COARSE))
    assert found.thrust == pytest.approx(5, rel=1e-3) and not found.contact_pressure.any()
    assert found.gap == pytest.approx(25 / 7812.5, rel=1e-3)


def test_inner_lining_slides_on_the_outer_one():
    supports = {"liner": SHELL, "inner": SMOOTH}
    stages = [{"excavate": ["tunnel"], "install": list(supports)}]
    for outer in (SHELL, SMOOTH.replace(contact={"friction": 45})):
        found = last(
            lined(None, ISOTROPIC, UNEQUAL, supports=supports | {"liner": outer}, stages=stages, mesh=COARSE)
        )
        inner, outer = (found.supports[name].thrust for name in ("inner", "liner"))
        assert np.ptp(inner) < 0.05 * np.ptp(outer) and inner.mean() == pytest.approx(outer.mean(), rel=0.02)


def test_two_smooth_arcs_act_as_one_ring():
    arcs = {"liner": SMOOTH.replace(part=["roof", "walls"]), "invert": SMOOTH.replace(part="floor")}
    stages = [{"excavate": ["tunnel"], "install": list(arcs)}]
    parts = forces(lined(None, ISOTROPIC, UNEQUAL, supports=arcs, stages=stages, mesh=COARSE))
    ring = forces(lined(SMOOTH, ISOTROPIC, UNEQUAL, mesh=COARSE))
    assert parts.thrust.max() == pytest.approx(ring.thrust.max(), rel=1e-4)


def arch(liner, rock=ISOTROPIC, in_situ=EQUAL, **keys):
    stages = [{"excavate": ["tunnel"], "install": ["liner"]}]
    supports = {"liner": liner.replace(part=["roof", "walls"])}
    return tunnel(rock, in_situ, ARCH, **{"supports": supports, "stages": stages, "mesh": COARSE} | keys)


def test_arch_stands_on_its_feet_with_its_whole_weight():
    stages = [{"excavate": ["tunnel"]}, {"install": ["liner"]}]
    found = forces(arch(SMOOTH.replace(unit_weight=0.024), stages=stages))
    weight = 0.024 * 0.25 * found.distance.max()
    # It spreads against the rock, which pushes its haunches down.
    pushed = np.trapezoid(found.contact_pressure, found.points[:, 0])
    assert found.thrust[[0, -1]] == pytest.approx((weight + pushed) / 2, rel=0.02)


def test_wider_footing_draws_more_thrust_and_converges():
    def foot(width, size):
        return forces(arch(SMOOTH.replace(footing=width), mesh={"size": size})).thrust.max()

    assert foot(0.4, 0.5) < 0.9 * foot(1.5, 0.5)
    assert foot(1.5, 0.5) == pytest.approx(foot(1.5, 0.25), rel=0.03)


def test_liner_that_nothing_holds_is_named():
    result = lined(SMOOTH.replace(part="roof", unit_weight=0.024), ISOTROPIC, EQUAL, mesh=COARSE).solve()
    assert any("slides or falls" in warning for warning in result.warnings)


def test_thick_liner_is_named():
    for thickness, warns in ((0.5, False), (1, True)):
        result = lined(SHELL.replace(thickness=thickness), ISOTROPIC, EQUAL, mesh=COARSE).solve()
        assert any("0.2 of the wall's radius" in warning for warning in result.warnings) == warns


def test_named_parts_of_a_wall():
    box = febem.Rectangle(center=(0, 0), width=6, height=4)
    lengths = {"roof": 6, "walls": 8, "floor": 6}
    supports = {name: SHELL.replace(part=name) for name in lengths}
    supports |= {
        "over": SHELL.replace(between=[(3, -2), (-3, -2)]),
        "under": SHELL.replace(between=[(-3, -2), (3, -2)]),
    }
    stages = [{"excavate": ["tunnel"], "install": list(supports)}]
    found = last(tunnel(ISOTROPIC, EQUAL, box, supports=supports, stages=stages, mesh=COARSE)).supports
    for name, length in (lengths | {"over": 14, "under": 6}).items():
        assert np.diff(found[name].distance.reshape(-1, 3)).sum() == pytest.approx(length)
    assert found["roof"].points[:, 1] == pytest.approx(2)
    with pytest.raises(febem.ModelError, match="between"):
        lined(SHELL.replace(between=[(0, 0), (5, 0)]), ISOTROPIC, EQUAL, mesh=COARSE).solve()


def test_half_model_equals_the_whole():
    liner = REINFORCED.replace(
        between=[(5, -4), (-5, -4)], contact={"friction": 20}, footing=0.8, unit_weight=0.024, steel_sets=SETS
    )
    steel = {"out_of_plane_spacing": 1, "young": 200_000, "locked": True}
    anchors = {"diameter": 0.03, "free_length": 2, "bond_strength": 0.2, "pretension": 0.2, "plate": 0.6}
    supports = {
        "liner": liner,
        "anchors": febem.Bolts(lines=[[(0, 4), (0, 9)]], **steel, **anchors),
        "struts": febem.Struts(lines=[[(-5, -2), (5, -2)]], area=0.01, preload=0.3, **steel),
    }
    outline = {"outline": [(0, -15), (15, -15), (15, 15), (0, 15)], "size": 1.2}
    restraints = [{"on": ["right", "top", "bottom"], "fix": "xy"}]
    half = arch(
        liner.replace(between=()), mesh=outline, restraints=[*restraints, {"on": "left", "fix": "symmetry"}]
    )
    mesh = given(half)
    stages = [{"excavate": ["tunnel"], "install": list(supports)}]
    half = half.replace(openings={}, mesh=mesh, supports=supports, stages=stages)
    full = half.replace(mesh=whole(mesh), restraints=[*restraints, {"on": "left", "fix": "xy"}])
    found, expected = (last(each).summary()["supports"] for each in (half, full))
    for name in supports:
        assert found[name].pop("failure", None) == expected[name].pop("failure", None)
        assert found[name] == pytest.approx(expected[name], rel=2e-3, abs=1e-6)


def test_liner_that_yields_gives_a_factor_by_collapse():
    liner = febem.Liner(on="t", part=["roof", "walls"], thickness=0.2, young=1e4, poisson=0.2)
    safety = model(
        coulomb(100, 0.3, 0.04, 25, 25, unit_weight=0.02),
        febem.DepthStress(k=0.6),
        ground={"surface": 0},
        openings={"t": febem.Horseshoe(center=(0, -12), width=10, height=5)},
        supports={"arch": liner.replace(compressive_strength=20, tensile_strength=4, yields=True)},
        stages=[{"excavate": ["t"], "release": {"t": 0.3}}, {"install": ["arch"]}],
        mesh={"size": 1.2},
    ).factor_of_safety(tolerance=0.03)
    assert safety.criterion.startswith("No equilibrium") and 1.25 < safety.factor < 1.5
    assert safety.stage.supports["arch"].utilisation.max() <= 1


def test_all_of_it_takes_at_most_twice_the_iterations():
    shell = SHELL.replace(young=15_000)
    steel = {"out_of_plane_spacing": 1.5, "diameter": 0.025, "young": 200_000}
    bolts = febem.Bolts(on="tunnel", part=["roof", "walls"], length=4, spacing=1.5, **steel)
    real = {
        "liner": shell.replace(
            yields=True,
            compressive_strength=25,
            reinforcement=BARS,
            contact={"friction": 35},
            unit_weight=0.024,
        ),
        "bolts": bolts.replace(
            yield_load=0.2, bond_stiffness=100, bond_strength=0.15, plate=0.2, rupture_strain=0.1
        ),
    }
    stages = [{"excavate": ["tunnel"], "release": {"tunnel": 0.6}}, {"install": list(real)}]
    rock, in_situ = coulomb(800, 0.3, 0.5, 25, 5), febem.UniformStress(xx=4, yy=5)
    bonded, found = (
        last(
            tunnel(
                rock,
                in_situ,
                ARCH.replace(height=9, corner_radius=2),
                supports=each,
                stages=stages,
                mesh=COARSE,
            )
        )
        for each in ({"liner": shell, "bolts": bolts}, real)
    )
    assert found.supports["bolts"].yielded.any() and found.supports["liner"].cracked.any()
    assert found.iterations <= 2 * bonded.iterations
