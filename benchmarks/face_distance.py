"""A liner's thrust in plane strain with `face_distance`, beside that of a tunnel dug and lined in rounds."""

import sys
from itertools import product

import numpy as np

import febem
from febem.api.face.circle import EquivalentCircle
from febem.api.face.tunnel import graded, radial_places, solve_tunnel, tunnel_grid

RADIUS, STRESS, ROUND, ROUNDS = 5.0, 10.0, 0.4, 20  # a round is in radii
COHESIONS = (None, 4.5, 1.5)


def rock(cohesion):
    """Associated flow, for speed."""
    strength = cohesion and febem.MohrCoulomb(cohesion=cohesion, friction=30, dilation=30)
    return febem.Material(young=2000, poisson=0.25, strength=strength)


def in_rounds(material, liner, gap, cells=3):
    """The mean hoop thrust of a ring far from both ends. The liner stops `gap` rounds short of the face."""
    dug = np.linspace(-ROUND * ROUNDS, 0, cells * ROUNDS + 1)
    y = np.concatenate([dug[0] - graded(40, 1.5, ROUND / cells)[:0:-1], dug])
    rounds = {f"r{n}": (-ROUND * (n + 1), -ROUND * n) for n in range(ROUNDS)}
    grid = tunnel_grid(RADIUS, radial_places(), y, rounds)
    stages = [{"excavate": f"r{n}", "install": [f"r{n - 1 - gap}"] * (n > gap)} for n in range(ROUNDS)]
    supports = {name: liner | {"on": name, "part": "walls"} for name in rounds}
    circle = EquivalentCircle(RADIUS, material, STRESS, STRESS)
    last = solve_tunnel(circle, grid, stages=stages, supports=supports)[-1]
    assert last.converged
    return float((last.liners["r8"].hoop_thrust @ [1, 1, 4]).mean() / 6)


def in_plane_strain(material, liner, distance):
    """The thrust, the release and the warnings."""
    result = febem.Model(
        materials={"rock": material},
        ground={"material": "rock"},
        in_situ={"xx": STRESS, "yy": STRESS},
        openings={"tunnel": febem.Circle(center=(0, 0), radius=RADIUS)},
        supports={"liner": liner | {"on": "tunnel"}},
        mesh={"size": 0.8},
        stages=[{"excavate": "tunnel", "face_distance": {"tunnel": distance}}, {"install": "liner"}],
    ).solve()
    thrust = result.stages[-1].supports["liner"].thrust.mean()
    return thrust, result.stages[0].release["tunnel"], result.warnings


if __name__ == "__main__":
    print(
        "cohesion, liner's modulus, distance in radii, release, plane strain, in rounds, difference, warned"
    )
    for cohesion in [COHESIONS[int(each)] for each in sys.argv[1:]] or COHESIONS:
        for young, gap in product((5000, 30000, 150000), (0, 2)):
            liner = {"kind": "liner", "thickness": 0.25, "young": young, "poisson": 0.2}
            distance = (gap + 0.5) * ROUND
            plane, release, warnings = in_plane_strain(rock(cohesion), liner, distance * RADIUS)
            stepped = in_rounds(rock(cohesion), liner, gap)
            warned = any("too low" in each for each in warnings)
            figures = f"{distance:.1f} {release:.3f} {plane:.3f} {stepped:.3f} {plane / stepped - 1:+.0%}"
            print(cohesion, young, figures, warned, flush=True)
