from dataclasses import replace

import numpy as np
import pytest
from helpers.mirrored import given, whole
from helpers.models import coulomb, error, last, model, tunnel

import febem
from febem.staging.diagnostics import running_wall
from febem.staging.discrete_model import DiscreteModel

ROCK = febem.Material(young=200, poisson=0.3, unit_weight=0.02)
LINER = febem.Liner(on="tunnel", thickness=0.3, young=30_000, poisson=0.2)
STEEL = {"out_of_plane_spacing": 1, "diameter": 0.04, "young": 200_000}
BOX = [{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}]
HALF = [(0, -40), (30, -40), (30, 0), (0, 0)]
POINTS = [(0.01, -14.4), (4.1, -20), (0.01, -25.6), (3, -10), (0.01, 0)]
SPRINGS = {"normal_stiffness": 100, "shear_stiffness": 50}
WEAK = febem.MohrCoulomb(cohesion=0.01, friction=30, dilation=30, tensile_strength=0)


def halves(supports=None, faults=None, restraints=BOX, k=1.2):
    """The last stages of a half model, and of the same cells with their image."""
    supports = supports or {}
    half = tunnel(
        ROCK,
        {"k": k},
        febem.Ellipse(center=(0, -20), width=8, height=11),
        ground={"surface": 0},
        mesh={"outline": HALF, "size": 1},
        restraints=restraints,
        supports=supports,
        faults=faults or {},
        stages=[{"excavate": "tunnel", "release": {"tunnel": 0.3}}, {"install": list(supports)}],
    )
    return last(half), last(half.replace(mesh=whole(given(half)), restraints=BOX, openings={}))


def assert_same(half, full, tolerance=1e-6):
    assert error(half.displacement(POINTS), full.displacement(POINTS)) < tolerance
    for name, figures in full.summary()["supports"].items():
        for key in figures.keys() - {"bolts", "yielded", "kind"}:
            assert half.summary()["supports"][name][key] == pytest.approx(figures[key], rel=10 * tolerance)


@pytest.mark.parametrize("fix", ["x", "symmetry"])
@pytest.mark.parametrize("arc", [None, (20, 160)])
def test_liner_carries_moment_across_the_line(fix, arc):
    restraints = [{"on": ["left", "right"], "fix": fix}, BOX[1]]
    assert_same(*halves({"liner": LINER.replace(arc=arc)}, restraints=restraints))


def test_moment_is_that_of_a_whole_model_on_its_own_mesh():
    keys = {"ground": {"surface": 0}, "restraints": BOX, "supports": {"liner": LINER}}
    keys |= {"mesh": {"outline": [(0, -60), (60, -60), (60, 0), (0, 0)]}}
    keys |= {"stages": [{"excavate": "tunnel", "install": "liner"}]}
    opening = febem.Ellipse(center=(0, -20), width=8, height=11)
    half = last(tunnel(ROCK.replace(young=100), {"k": 1.2}, opening, **keys))
    assert np.abs(half.supports["liner"].moment).max() == pytest.approx(0.234, rel=0.005)


@pytest.mark.parametrize("anchorage", ["grouted", "end"])
def test_bolt_along_the_line_is_shared(anchorage):
    bolt = febem.Bolts(lines=[[(0, -14.5), (0, -9)]], anchorage=anchorage, pretension=0.1, **STEEL)
    assert_same(*halves({"bolt": bolt}))


@pytest.mark.parametrize(("arc", "spacing"), [(None, 3), (None, 3.3), ((20, 160), 2), ((20, 160), 2.5)])
def test_pattern_is_half_of_the_whole(arc, spacing):
    half, full = halves({"bolts": febem.Bolts(on="tunnel", length=4, spacing=spacing, arc=arc, **STEEL)})
    own, theirs = (each.supports["bolts"] for each in (half, full))
    heads, expected = own.points[own.distance == 0], theirs.points[theirs.distance == 0]
    expected = expected[expected[:, 0] > -0.05]
    assert np.allclose(heads[heads[:, 1].argsort()], expected[expected[:, 1].argsort()], atol=0.04)
    assert error(half.displacement(POINTS), full.displacement(POINTS)) < 1e-3


@pytest.mark.parametrize("lined", [False, True])
@pytest.mark.parametrize("strength", [None, WEAK])
@pytest.mark.parametrize("points", [[(0, -5), (0, -32)], [(0, 0), (0, -20)]])
def test_fault_along_the_line_opens_as_in_the_whole(points, strength, lined):
    faults = {"fault": febem.Fault(points=points, strength=strength, **SPRINGS)}
    half, full = halves({"liner": LINER} if lined else {}, faults, k=0.15)
    assert_same(half, full, 1e-5)
    opening = half.faults["fault"].opening.max()
    assert opening == pytest.approx(full.faults["fault"].opening.max(), rel=1e-4)
    assert opening > 1e-4
    assert half.reactions["left"][0] + half.reactions["right"][0] + half.reactions["bottom"][0] == (
        pytest.approx(0, abs=1e-4)
    )


def test_quarter_equals_the_whole():
    supports = {"liner": LINER, "bolts": febem.Bolts(on="tunnel", length=3, spacing=2.6, **STEEL)}
    quarter = tunnel(
        ROCK.replace(unit_weight=0),
        {"xx": 1, "yy": 0.5},
        febem.Circle(center=(0, 0), radius=5),
        mesh={"outline": [(0, 0), (30, 0), (30, 30), (0, 30)], "size": 1},
        restraints=[{"on": ["left", "bottom"], "fix": "symmetry"}, {"on": ["right", "top"], "fix": "xy"}],
        supports=supports,
        stages=[{"excavate": "tunnel", "install": list(supports)}],
    )
    held = [{"on": ["left", "bottom", "right", "top"], "fix": "xy"}]
    own = last(quarter)
    full = last(quarter.replace(mesh=whole(whole(given(quarter)), 1), restraints=held, openings={}))
    points = [(0, 5), (5, 0), (4, 4)]
    assert error(own.displacement(points), full.displacement(points)) < 1e-3
    assert own.supports["liner"].moment.max() == pytest.approx(full.supports["liner"].moment.max(), rel=2e-3)
    assert (own.summary()["supports"]["bolts"]["bolts"], full.summary()["supports"]["bolts"]["bolts"]) == (
        4,
        12,
    )


def block(restraints, rock=ROCK, in_situ=None, outline=((0, 0), (4, 0), (4, 3), (0, 3))):
    stages = [{"pressures": {"top": 1}}]
    mesh = {"outline": outline, "size": 1}
    return model(rock.replace(unit_weight=0), in_situ, mesh=mesh, restraints=restraints, stages=stages)


def test_point_restraint():
    held = block([{"on": "bottom", "fix": "y"}, {"at": (4, 0), "fix": "x"}]).solve()
    stage = held.stages[-1]
    assert stage.displacement([(4, 3), (0, 3)])[:, 0] == pytest.approx([0, -4 * 0.3 * 1.3 / 200], abs=1e-12)
    assert stage.reactions == {"bottom": pytest.approx([0, 4]), "(4, 0)": pytest.approx([0, 0], abs=1e-9)}
    assert not held.warnings
    assert "nearest is held" in block([BOX[1], {"at": (1.11, 1.23), "fix": "x"}]).solve().warnings[0]


@pytest.mark.parametrize(
    ("restraint", "message"),
    [
        ({"fix": "x"}, "either `on`"),
        ({"on": "left", "at": (0, 0), "fix": "x"}, "either `on`"),
        ({"on": [], "fix": "x"}, r"restraints\.1\.on: cannot be empty"),
        ({"at": (0, 0), "fix": "symmetry"}, "a point is no line of symmetry"),
        ({"at": (40, 0), "fix": "x"}, "outside the mesh"),
        ({"on": ["left", "lft"], "fix": "symmetry"}, 'unknown boundary "lft"'),
    ],
)
def test_bad_restraints(restraint, message):
    with pytest.raises(febem.ModelError, match=message):
        block([BOX[1], restraint]).solve()


def test_inclined_line_is_refused():
    mesh = febem.Mesh(points=[(0, 0), (1, 0), (1, 1)], cells=[[0, 1, 2]], boundaries={"slant": [[0, 2]]})
    with pytest.raises(febem.ModelError, match='"slant" is no line of symmetry'):
        model(ROCK, mesh=mesh, restraints=[BOX[1], {"on": "slant", "fix": "symmetry"}]).solve()


def test_ground_that_is_not_symmetric_is_named():
    restraints = [{"on": ["left", "bottom"], "fix": "symmetry"}]
    joints = febem.JointSet(angle=30, spacing=1, normal_stiffness=100, shear_stiffness=50)
    warning, *_ = (
        block(restraints, ROCK.replace(joint_sets=[joints]), {"xx": 1, "yy": 1, "xy": 0.2}).solve().warnings
    )
    assert 'stress is inclined and the joints of "rock" are inclined' in warning
    assert (
        not block(restraints, ROCK.replace(joint_sets=[joints, joints.replace(angle=150)])).solve().warnings
    )


def test_bare_wall_of_sand_is_known_to_run_in_a_quarter_too():
    quarter = tunnel(
        coulomb(1000, 0.3, 0, 40, 40),
        {"xx": 1, "yy": 1},
        mesh={"outline": [(0, 0), (20, 0), (20, 20), (0, 20)], "size": 0.5},
        restraints=[{"on": ["left", "bottom"], "fix": "symmetry"}],
        stages=[{"excavate": "tunnel", "pressures": {"tunnel": 0.1}}],
    )
    stage = last(quarter)
    discrete, walls = DiscreteModel(quarter, stage.grid), stage.snapshot.walls
    assert running_wall(discrete, stage.snapshot) is None
    bare = replace(stage.snapshot, walls=walls._replace(stress=0 * walls.stress))
    assert running_wall(discrete, bare) is not None


@pytest.mark.parametrize(("toe", "is_inside"), [((0, -9), True), ((0.5, -9), False)])
def test_bolt_inside_a_fault_is_pointed_out(toe, is_inside):
    result = tunnel(
        ROCK,
        {"xx": 1, "yy": 1},
        febem.Circle(center=(0, -20), radius=5),
        mesh={"size": 1.5},
        faults={"fault": febem.Fault(points=[(0, -5), (0, -20)], **SPRINGS)},
        supports={"bolt": febem.Bolts(lines=[[(-toe[0], -14), toe]], **STEEL)},
        stages=[{"excavate": "tunnel", "install": "bolt"}],
    ).solve()
    assert any("runs along a fault" in warning for warning in result.warnings) == is_inside
