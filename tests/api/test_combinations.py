"""Features used together, each against a closed form or an equivalent model."""

import numpy as np
import pytest
from helpers.meshes import block, moved, ring
from helpers.models import (
    BIAXIAL,
    ISOTROPIC,
    JOINTED,
    JOINTS,
    ROLLERS,
    UNIT_CIRCLE,
    circle_points,
    coulomb,
    error,
    hole,
    last,
    model,
    tunnel,
)

import febem

HEAVY = ISOTROPIC.replace(unit_weight=0.025)
DEPTH, LEVEL = febem.DepthStress(k=0.8), {"surface": 0}
EVEN = febem.UniformStress(xx=10, yy=10)
LINER = febem.Liner(on="tunnel", thickness=0.05, young=20_000, poisson=0.2)
COARSE = {"size": 0.25}
POINTS = [(0, 1), (1, 0), (0, -1.5), (2, 2), (30, 10)]


def test_a_partly_released_wall_keeps_its_share_of_the_traction_at_corners():
    square = febem.Rectangle(center=(0, 0), width=2, height=2)
    stages = [{"excavate": "tunnel", "release": {"tunnel": 0.6}}]
    assert np.allclose(
        last(tunnel(ISOTROPIC, EVEN, square, stages=stages, mesh=COARSE)).wall().normal_stress, 4
    )


def test_a_partial_release_beside_an_older_opening_lies_between_before_and_after():
    openings = {"old": UNIT_CIRCLE, "new": febem.Circle(center=(3, 0), radius=1)}
    stages = [{"excavate": "old"}, {"excavate": "new", "release": {"new": 0.4}}, {}]
    result = model(JOINTED, BIAXIAL, openings=openings, stages=stages).solve()
    before, between, after = (stage.stress(circle_points(center=(3, 0))) for stage in result.stages)
    assert error(between, 0.6 * before + 0.4 * after) < 1e-3


def test_a_liner_and_fill_across_a_fault_leave_no_trace_in_elastic_rock():
    fault = febem.Fault(points=[(-4, -1.5), (4, 2)], normal_stiffness=1e4, shear_stiffness=3e3)
    plain = tunnel(ISOTROPIC, EVEN, faults={"fault": fault}, mesh=COARSE)
    stages = [
        {"excavate": "tunnel", "release": {"tunnel": 0.5}},
        {"install": "liner"},
        {"fill": {"tunnel": "rock"}},
    ]
    stages += [{"remove": "liner"}, {}, {"excavate": "tunnel"}]
    staged = plain.replace(supports={"liner": LINER}, stages=stages)
    assert error(last(staged).displacement(POINTS), last(plain).displacement(POINTS)) < 1e-9


def test_a_stiff_fault_through_a_pit_changes_nothing():
    pit = tunnel(
        HEAVY, DEPTH, febem.Rectangle(center=(0, -2), width=10, height=4), ground=LEVEL, mesh={"size": 0.6}
    )
    fault = febem.Fault(points=[(12, 3), (-3, -9)], normal_stiffness=1e8, shear_stiffness=1e8)
    points = [(0, -4), (5, -2), (8, 0), (60, 0)]
    assert (
        error(last(pit.replace(faults={"f": fault})).displacement(points), last(pit).displacement(points))
        < 1e-3
    )


def test_a_strip_load_settles_alike_on_any_mesh():
    points, settlements = [(0, 0), (10, 0)], []
    for depth in (2, 6):
        strip = block(np.linspace(-4, 4, 17), np.linspace(-depth, 0, 2 * depth + 1))
        stages = [{"surcharges": {"strip": {"pressure": 1, "x": [-4, 4]}}}]
        result = model(ISOTROPIC, mesh=strip, ground=LEVEL, stages=stages).solve()
        angle = 2 * np.arctan(0.4)
        assert result.stages[0].stress((0, -10))[0, 1] == pytest.approx(
            (angle + np.sin(angle)) / np.pi, rel=1e-3
        )
        assert not result.warnings
        settlements.append(result.stages[0].displacement(points))
    assert error(*settlements) < 1e-3


def test_an_embankment_adds_its_weight_to_the_overburden():
    regions = {"air": lambda x, y: y > 0, "bank": lambda x, y: (y > 0) & (abs(x) < 2)}
    mesh = block(np.linspace(-6, 6, 13), np.linspace(-4, 1, 6), regions=regions)
    stages = [{"excavate": "air"}, {"fill": {"bank": "rock"}}]
    vertical = last(model(HEAVY, DEPTH, mesh=mesh, ground=LEVEL, stages=stages)).stress((0, -400))[0, 1]
    assert vertical - 400 * 0.025 == pytest.approx(2 * 4 * 0.025 / (np.pi * 400), rel=0.01)


def test_a_net_force_on_a_full_plane_is_warned_of():
    shifted = model(ISOTROPIC, mesh=ring(12, 4), stages=[{"displacements": {"wall": {"x": 0.01}}}])
    assert "net force" in shifted.solve().warnings[0]


@pytest.mark.parametrize("region", ["inner", "outer", "upper"])
def test_boundary_element_regions_take_pressures_a_liner_and_the_far_field(region):
    regions = {"inner": lambda x, y: np.hypot(x, y) < 1.5, "outer": lambda x, y: np.hypot(x, y) > 2.2}
    plain = model(
        JOINTED,
        BIAXIAL,
        mesh=ring(24, 10, outer=4, regions=regions | {"upper": lambda x, y: y > 0}),
        supports={"liner": LINER.replace(on="wall")},
        stages=[{"pressures": {"wall": 4}}, {"install": "liner", "pressures": {"wall": 0}}],
    )
    partly = plain.with_values({"ground.boundary_element_regions": [region]})
    assert error(last(partly).displacement(POINTS), last(plain).displacement(POINTS)) < 1e-3


def test_yield_under_depth_stress_is_the_same_in_mm_and_pa_at_map_coordinates():
    def solved(length, stress, origin):
        rock = coulomb(1000 * stress, 0.3, 0.25 * stress, 30, 10, unit_weight=0.025 * stress / length)
        cavern = febem.Horseshoe(
            center=np.add(origin, (0, -30 * length)), width=8 * length, height=8 * length
        )
        result = tunnel(rock, DEPTH, cavern, ground={"surface": origin[1]}, mesh={"size": length}).solve()
        assert not result.warnings
        return result.stages[0].displacement(origin + length * np.array([(0, -26), (50, 0)])) / length

    assert error(solved(1e3, 1e6, (5e8, 1e6)), solved(1, 1, (0, 0))) < 1e-6


def test_separate_meshes_share_one_far_field():
    one = ring(24, 5, outer=1.6)
    other, count = moved(one, lambda points: np.add(points, (4, 0))), len(one.points)
    both = febem.Mesh(
        points=np.vstack([one.points, other.points]),
        cells=[one.cells[0], one.cells[0] + count],
        boundaries={"wall": np.vstack([one.boundaries["wall"], one.boundaries["wall"] + count])},
    )
    drawn = model(JOINTED, BIAXIAL, openings={"a": UNIT_CIRCLE, "b": febem.Circle(center=(4, 0), radius=1)})
    assert error(last(hole(JOINTED, BIAXIAL, both)).stress(POINTS), last(drawn).stress(POINTS)) < 2e-3


def test_a_notch_in_the_outer_boundary_is_warned_of_unless_it_is_a_pit():
    whole = block(np.arange(7.0), np.arange(-3.0, 1))
    x, y = whole.points[whole.cells[0]].mean(axis=1).T
    notched = whole.replace(cells=whole.cells[0][(abs(x - 3) > 1) | (y < -1)])

    def warned(mesh, **ground):
        return "notch" in " ".join(model(ISOTROPIC, mesh=mesh, ground=ground, stages=[{}]).solve().warnings)

    assert warned(notched) and warned(ring(8, 4, quarter=True))
    assert not warned(notched, surface=0) and not warned(whole)


def test_a_crack_that_opens_on_the_far_field_is_refused():
    whole = block(np.arange(7.0), np.arange(4.0))
    x, y = whole.points[whole.cells[0]].transpose(2, 0, 1)
    doubled = (x == 3) & (y > 2) & (x.mean(axis=1, keepdims=True) > 3)
    cracked = febem.Mesh(
        points=np.vstack([whole.points] * 2), cells=whole.cells[0] + doubled * len(whole.points)
    )
    with pytest.raises(febem.ModelError, match="crack reaches the far field"):
        model(ISOTROPIC, mesh=cracked, stages=[{}]).solve()


_HOEK_BROWN_MINOR = np.linspace(-0.0999, 10, 10_001)


def hoek_brown_shear(normal):
    """Balmer's envelope for ucs 20, mb 2, s 0.01."""
    root = np.sqrt(0.1 * _HOEK_BROWN_MINOR + 0.01)
    slope = 1 + 1 / root
    on_envelope = _HOEK_BROWN_MINOR + 20 * root / (slope + 1)
    return np.interp(normal, on_envelope, 20 * root * np.sqrt(slope) / (slope + 1))


@pytest.mark.parametrize(
    ("strength", "shear", "load"),
    [
        (febem.MohrCoulomb(cohesion=1, friction=30), lambda normal: 1 + normal / 3**0.5, 6),
        (febem.HoekBrown(ucs=20, mb=2, s=0.01), hoek_brown_shear, 3),
        (
            febem.Baker(scale=1.2, curvature=0.7, shift=0.3, reference_pressure=1),
            lambda n: 1.2 * (n + 0.3) ** 0.7,
            2,
        ),
    ],
)
def test_the_factor_of_safety_of_a_specimen_is_its_least_strength_over_shear(strength, shear, load):
    angles, radius = np.linspace(0.01, 3.13, 2001), (load - 0.5) / 2
    exact = (shear(0.5 + radius * (1 + np.cos(angles))) / (radius * np.sin(angles))).min()
    specimen = model(
        ISOTROPIC.replace(strength=strength),
        mesh=block([0, 1], [0, 1]),
        restraints=ROLLERS,
        stages=[{"pressures": {"top": load, "right": 0.5}}],
    )
    stands, fails = specimen.factor_of_safety().bracket
    assert stands <= exact <= fails


def test_resuming_takes_a_new_jointed_fill(tmp_path):
    first = {"excavate": "tunnel", "release": {"tunnel": 0.8}}
    dug = tunnel(coulomb(1000, 0.3, 2, 30, 30), EVEN, mesh={"size": 0.4, "extent": 3}, stages=[first])
    dug.with_values({"output.report": False}).solve(out=tmp_path)
    fill = ISOTROPIC.replace(joint_sets=[JOINTS.replace(strength=febem.MohrCoulomb(cohesion=1, friction=30))])
    filled = dug.replace(
        materials=dug.materials | {"fill": fill},
        stages=[first, {"fill": {"tunnel": "fill"}}],
        output={"report": False},
    )
    for resumed, afresh in zip(
        filled.solve(out=tmp_path, resume=True).stages, filled.solve().stages, strict=True
    ):
        assert error(resumed.stress(POINTS), afresh.stress(POINTS)) < 1e-5


def test_large_strain_is_warned_of_on_a_wall_but_not_at_a_sharp_corner():
    square = febem.Rectangle(center=(0, 0), width=2, height=2)
    assert not tunnel(ISOTROPIC, EVEN, square).solve().warnings
    assert "past 10 %" in " ".join(tunnel(ISOTROPIC.replace(young=80), EVEN, square).solve().warnings)


def test_a_pressure_adds_to_what_is_not_yet_released_and_says_so():
    stage = {"excavate": "tunnel", "release": {"tunnel": 0.5}, "pressures": {"tunnel": 1}}
    result = tunnel(ISOTROPIC, EVEN, stages=[stage], mesh=COARSE).solve()
    assert np.allclose(result.stages[0].wall().normal_stress, 6)
    assert "their sum" in result.warnings[0]


def test_a_mesh_with_no_stages_stays_in_situ():
    result = model(JOINTED, BIAXIAL, mesh=ring(8, 3)).solve()
    assert np.allclose(result.stages[0].stress(POINTS), BIAXIAL.components)
    assert "Add a stage" in result.warnings[0]
