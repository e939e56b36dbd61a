"""Small models with explicit joints."""

import numpy as np

import febem

SPAN, HALF_ANGLE = 4, 20
WEDGE_HEIGHT = SPAN / 2 / np.tan(np.radians(HALF_ANGLE))


def joints(friction=35, cohesion=0.0, normal=2e4, shear=5e3, **keys):
    """A network's keys; elastic without a friction."""
    strength = friction and febem.MohrCoulomb(cohesion=cohesion, friction=friction)
    return {"normal_stiffness": normal, "shear_stiffness": shear, "strength": strength} | keys


def jointed_tunnel(networks, size=1.0, weight=0.0, **keys):
    """A circle of radius 5; with a `weight`, 100 below the surface."""
    tables = {
        "materials": {"rock": {"young": 2e4, "poisson": 0.25, "unit_weight": weight}},
        "ground": {"material": "rock", "surface": 100 if weight else None},
        "in_situ": {"k": 1} if weight else {"xx": 8, "yy": 10},
        "openings": {"tunnel": febem.Circle(center=(0, 0), radius=5)},
        "mesh": {"size": size},
    }
    return febem.Model(networks=networks, **tables | keys)


def roof_wedge(contact, weight=0.027, **keys):
    """A wedge in the flat roof, at y = 0, of an opening 8 wide."""
    traces = [[(side * SPAN / 2, 0), (0, WEDGE_HEIGHT)] for side in (-1, 1)]
    opening = febem.Rectangle(center=(0, -2), width=8, height=4)
    return jointed_tunnel(
        {"wedge": contact | {"traces": traces}}, weight=weight, openings={"tunnel": opening}, **keys
    )


def outcome(model):
    """The result, whether or not the model stands."""
    try:
        return model.solve()
    except febem.ConvergenceError as error:
        return error.result
