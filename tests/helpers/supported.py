"""Supports, and rigs that test them one at a time. Units: m, MN, MPa."""

import numpy as np
from helpers.meshes import block
from helpers.models import model, tunnel

import febem

PLAIN = febem.Liner(
    on="tunnel", thickness=0.3, young=30_000, poisson=0.2, compressive_strength=30, yields=True
)
BARS = [{"area": 1e-3, "offset": offset, "young": 200_000, "yield_stress": 500} for offset in (-0.1, 0.1)]
REINFORCED = PLAIN.replace(reinforcement=BARS)
SETS = {"spacing": 0.6, "area": 4.75e-3, "inertia": 2.23e-5, "young": 200_000, "poisson": 0.25}
RIGID = febem.Material(young=1e8, poisson=0)


def lined(liner, rock, in_situ, radius=5, later=(), **keys):
    """A circle whose liner is in before anything is released."""
    stages = [{"excavate": ["tunnel"], "install": ["liner"]}, *later]
    circle = febem.Circle(center=(0, 0), radius=radius)
    return tunnel(rock, in_situ, circle, **{"supports": {"liner": liner}, "stages": stages} | keys)


def squeezed(liner, strains, changes=None):
    """A straight liner on a block whose length is driven. Gives its profile at each shortening."""
    stages = [{"displacements": {"right": {"x": -2 * strain}}} for strain in strains]
    stages[0]["install"] = ["liner"]
    for number, values in (changes or {}).items():
        stages[number]["changes"] = {"liner": values}
    result = model(
        febem.Material(young=1e6, poisson=0),
        mesh=block([0, 1, 2], [0, 1]),
        restraints=[{"on": "left", "fix": "x"}, {"on": "top", "fix": "y"}],
        supports={"liner": liner.replace(on="top")},
        stages=stages,
    ).solve()
    return [stage.supports["liner"] for stage in result.stages]


def parted_blocks(movements, size=0.5, rock=RIGID, line=((0.5, 1), (7.5, 1)), **keys):
    """A bolt, whose E A is 100, across a loose joint at x = 4. The block at its head is moved by (x, y)."""
    steel = {"diameter": 0.025, "young": 100 / (np.pi * 0.025**2 / 4), "out_of_plane_spacing": 1}
    stages = [{"displacements": {"left": {"x": x, "y": y}}} for x, y in movements]
    stages[0]["install"] = ["bolt"]
    return model(
        rock,
        mesh={"outline": [(0, 0), (8, 0), (8, 2), (0, 2)], "size": size},
        faults={"joint": {"points": [(4, -1), (4, 3)], "normal_stiffness": 1e-3, "shear_stiffness": 1e-3}},
        restraints=[{"on": "right", "fix": "xy"}],
        supports={"bolt": febem.Bolts(lines=[line], **steel | keys)},
        stages=stages,
        solver={"tolerance": 1e-8},
    )
