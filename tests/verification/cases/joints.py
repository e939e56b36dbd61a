"""Explicit joints: cracks, blocks and jointed slopes."""

import numpy as np
from helpers.jointed import SPAN, WEDGE_HEIGHT, jointed_tunnel, joints, outcome, roof_wedge
from verification.cases.registry import case, compare

import febem

HELD = [{"on": "bottom", "fix": "xy"}, {"on": ["left", "right"], "fix": "x"}]
UP_THE_DIP = np.exp(1j * np.radians(30))


def turned(points):
    """From along and across a plane that dips 30°."""
    return [(each.real, each.imag) for each in np.array(points) @ [1, 1j] * UP_THE_DIP]


def slope(outline, network, rock, size, **keys):
    return febem.Model(
        materials={"rock": rock},
        ground={"material": "rock"},
        in_situ={"self_weight": True},
        mesh={"outline": outline, "size": size},
        restraints=HELD,
        networks={"joints": network},
        **keys,
    )


def block_on_incline(contact, size=1.0, **keys):
    top = turned([(8, 0), (6, 0), (6, 2), (2, 2), (2, 0), (0, 0)])
    rock = {"young": 2e4, "poisson": 0.25, "unit_weight": 0.026}
    return slope(
        [(0, -2), (top[0][0], -2), *top], contact | {"traces": [turned([(2, 0), (6, 0)])]}, rock, size, **keys
    )


@case("Block on an incline", "Statics")
def sliding_block():
    for cohesion, exact in ((0, 1.2128), (0.01, 1.5974)):
        found = block_on_incline(joints(35, cohesion)).factor_of_safety(tolerance=0.002)
        yield compare(f"Factor of safety, cohesion {cohesion:g}", exact, found.factor, 0.01)
    yield compare("Weight of the loose block (MN/m)", 0.208, found.stage.loose_blocks[0]["weight"], 1e-6)


@case("Sliding crack", "Closed form")
def sliding_crack():
    # It holds the in-situ stress at 45°, and is then weakened to 25°. The circle is never dug.
    crack = joints(45, normal=1e7, shear=1e7, traces=[turned([(-5, 0), (5, 0)])])
    rock = {"rock": {"young": 1e4, "poisson": 0.25}}
    keys = {"in_situ": {"xx": 20, "yy": 4}, "openings": {"circle": febem.Circle(center=(0, 0), radius=3)}}
    model = jointed_tunnel({"crack": crack}, None, materials=rock, stages=[{}], **keys)
    found = model.factor_of_safety(limit=1 / np.tan(np.radians(25))).stage.faults["crack"]
    slip = np.interp([5, 7.5, 9], found.distance, 1e3 * np.abs(found.slip))
    yield compare("Slip at 0, 0.5 and 0.8 of its half-length (mm)", [5.9958, 5.1925, 3.5975], slip, 0.01)


@case("Roof wedge", "Bray's wedge in rigid rock")
def bray_wedge():
    def pulled(force):
        rigid = {"rock": {"young": 1e8, "poisson": 0.25}}
        stages = [{"excavate": ["tunnel"]}, {"pressures": {"tunnel": -force / SPAN}}]
        keys = {"materials": rigid, "in_situ": {"xx": 1 / WEDGE_HEIGHT, "yy": 0}, "stages": stages}
        return roof_wedge(joints(40, normal=1e3, shear=1e2), weight=0, **keys)

    yield compare("Pull-out load (MN/m)", 0.48117, 0.6 * outcome(pulled(0.6)).stages[-1].share, 0.03)
    yield compare(
        "Factor of safety under its weight", 1.4175, pulled(0.29673).factor_of_safety().factor, 0.03
    )


def three_joints(size):
    outline = [(0, 0), (45, 0), (45, 20), (26.9, 20), (17, 8.2), (0, 8.2)]
    traces = [[(17, 8.2), (33.2, 20)], [(19.3571, 11.0095), (31.7, 20)], [(21.7143, 13.819), (30.2, 20)]]
    strength = febem.MohrCoulomb(cohesion=0.025, friction=25, tensile_strength=0)
    rock = {"young": 2e4, "poisson": 0.3, "unit_weight": 0.01962, "strength": strength}
    return slope(outline, joints(35, 0.001, 1e5, 1e4, traces=traces), rock, size)


@case("Slope with three joints", "Rigid wedge")
def three_joint_slope():
    yield compare("Factor of safety", 1.008, three_joints(1.5).factor_of_safety(tolerance=0.005).factor, 0.03)


def columns(friction, size):
    """Sixteen, 10 wide, each on a base 1 above the last."""
    tops = np.add(range(16), [*range(4, 41, 4), 34, 28, 22, 16, 10, 4])
    bases = [turned([(10 * n, n), (10 * n + 10, n)]) for n in range(16)]
    sides = [turned([(10 * n + 10, n), (10 * n + 10, min(tops[n], [*tops, 16][n + 1]))]) for n in range(16)]
    face = turned(
        [(0, 0), *((10 * n + step, top) for n, top in enumerate(tops) for step in (0, 10)), (160, 16)]
    )
    outline = [(-30, 0), *face, (170, face[-1][1]), (170, -30), (-30, -30)]
    rock = {"young": 2e4, "poisson": 0.25, "unit_weight": 0.025}
    return slope(outline, joints(friction, 0, 1e5, 1e4, traces=bases + sides), rock, size)


@case("Block toppling", "Goodman and Bray (1976)")
def toppling():
    exact = np.tan(np.radians(42)) / np.tan(np.radians(38.15))
    yield compare(
        "Factor of safety at 42°", exact, columns(42, 4).factor_of_safety(tolerance=0.005).factor, 0.03
    )
