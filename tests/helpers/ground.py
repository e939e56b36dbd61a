"""Ground with a surface. Units: m, MN, MPa."""

import numpy as np
from helpers.models import model, tunnel
from scipy.special import xlogy

import febem

SOIL = febem.Material(young=200, poisson=0.3)
HEAVY = SOIL.replace(unit_weight=0.022)
BOX = [{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}]
HILLSIDE = [(-30, 0), (30, 30)]
RIDGE = [(-40, 0), (0, 25), (50, 0)]


def flamant(points, x, pressure, rock=SOIL):
    """Stress (xx, yy, xy) under a strip on y = 0, and the settlement of points on it, up to a constant."""
    offsets, depth = np.subtract.outer(points[:, 0], x), -points[:, 1:]
    angles = np.arctan2(offsets, depth)
    alpha, twice = angles[:, 0] - angles[:, 1], angles.sum(axis=1)
    swing = np.sin(alpha) * np.cos(twice)
    stress = np.column_stack([alpha - swing, alpha + swing, -np.sin(alpha) * np.sin(twice)])
    sunk = xlogy(offsets, np.abs(offsets)) @ [-1, 1] * 2 * (1 - rock.poisson**2) / rock.young
    return stress * pressure / np.pi, sunk * pressure / np.pi


def lined_under_load(load=None, **keys):
    """A lined tunnel, and then 0.1 on all the surface."""
    return tunnel(
        HEAVY,
        {"k": 0.5},
        febem.Circle(center=(0, -15), radius=4),
        ground={"surface": 0},
        supports={"lining": febem.Liner(on="tunnel", thickness=0.25, young=2e4, poisson=0.2)},
        stages=[{"excavate": "tunnel"}, {"install": "lining", **(load or {"pressures": {"top": 0.1}})}],
        **{"mesh": {"size": 1}} | keys,
    )


def hill_tunnel(profile, k=0.6, **keys):
    """A tunnel 4 m in radius at (5, -5)."""
    opening = febem.Circle(center=(5, -5), radius=4)
    return tunnel(HEAVY, {"k": k}, opening, ground={"profile": profile}, **{"mesh": {"size": 0.6}} | keys)


def bedrock_model(soil_is_layer=False, **keys):
    """A tunnel in 25 m of soil, on rock 50 times as stiff."""
    soil, rock = HEAVY, HEAVY.replace(young=10_000)
    layer = febem.Layer(bottom=-25) if soil_is_layer else febem.Layer(top=-25)
    return model(
        rock if soil_is_layer else soil,
        {"k": 0.5},
        materials={"other": soil if soil_is_layer else rock},
        ground={"surface": 0},
        openings={"tunnel": febem.Circle(center=(0, -12), radius=3)},
        zones={"bed": layer},
        regions={"bed": "other"},
        **{"mesh": {"size": 0.8}} | keys,
    )
