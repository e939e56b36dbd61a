"""Models with groundwater. Units: m, MN, MPa."""

import numpy as np
from helpers.meshes import block
from helpers.models import model, tunnel

import febem

WATER = 0.00981
SOIL = febem.Material(young=1000, poisson=0.25, unit_weight=0.02, permeability=1)
BOX = [{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}]
DRAINED = [{"excavate": "tunnel", "drains": "tunnel"}]
SHALLOW = febem.Circle(center=(0, -12), radius=5)


def water(**keys):
    """The [water] table."""
    return {"unit_weight": WATER, **keys}


def shallow(rock=SOIL, table=0, surface=0, stages=DRAINED, more=None, **keys):
    """A tunnel of radius 5, whose axis is at -12."""
    wet = water(table=table, **(more or {}))
    return tunnel(rock, {"k": 1}, SHALLOW, ground={"surface": surface}, water=wet, stages=stages, **keys)


def deep(rock, stress, pressure, radius, stages=DRAINED, more=None, **keys):
    """A circular tunnel under equal total stresses."""
    opening, wet = febem.Circle(center=(0, 0), radius=radius), water(pressure=pressure, **(more or {}))
    return tunnel(rock, {"xx": stress, "yy": stress}, opening, water=wet, stages=stages, **keys)


def dam(length, upstream, downstream, cells=12, rock=SOIL, **keys):
    """A rectangle on a tight base, which drains on its right."""
    return model(
        rock,
        {"self_weight": True},
        mesh=block(np.linspace(0, length, cells + 1), np.linspace(0, upstream, cells + 1), **keys),
        water=water(table=[(0, upstream), (length, downstream)]),
        restraints=[{"on": "bottom", "fix": "xy"}],
        stages=[{"drains": "right"}],
    )


def column(stages, table=0, rock=SOIL, in_situ=None, kind="mixed", regions=None, **keys):
    """Level ground 10 deep, with its surface at 0."""
    mesh = block(np.linspace(0, 2, 3), np.linspace(-10, 0, 11), kind, regions, rows={"middle": 5})
    keys |= {"mesh": mesh, "water": water(table=table), "restraints": BOX, "stages": stages}
    return model(rock, in_situ or {"k": 0.5}, ground={"surface": 0}, **keys)
