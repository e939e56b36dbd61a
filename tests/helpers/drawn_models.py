"""Small solved models that between them have everything that can be drawn."""

from functools import cache

import febem

ODD = '<script>alert("x")</script> & $\\frac{1$ 隧道'


def tunnel(center=(0, 0), **changes):
    """Kirsch's hole: radius 1 under 10 and 5, in a mesh so small that the far field shows."""
    keys = {
        "materials": {"rock": febem.Material(young=1000, poisson=0.25)},
        "ground": febem.Ground(material="rock"),
        "in_situ": febem.UniformStress(xx=10, yy=5),
        "openings": {"tunnel": febem.Circle(center=center, radius=1)},
        "mesh": febem.Mesh(size=0.15, extent=1.8),
    }
    return febem.Model(**keys | changes)


def supported():
    """Yield, a fault, a liner, bolts and two stages, with names that must stay text."""
    strength = febem.MohrCoulomb(cohesion=1.6, friction=30, dilation=30)
    slip = febem.MohrCoulomb(cohesion=0.1, friction=20, dilation=20)
    liner = {
        "thickness": 0.05,
        "young": 5000,
        "poisson": 0.2,
        "compressive_strength": 5,
        "tensile_strength": 1,
    }
    bolts = {"length": 1, "spacing": 0.8, "out_of_plane_spacing": 1, "diameter": 0.02, "young": 2e5}
    return tunnel(
        title=ODD,
        materials={"_" + ODD: febem.Material(young=1000, poisson=0.25, strength=strength)},
        ground=febem.Ground(material="_" + ODD),
        mesh=febem.Mesh(size=0.3, extent=5),
        faults={
            ODD: febem.Fault(
                points=[(-2, 0), (2, 1)], normal_stiffness=1e4, shear_stiffness=1e4, strength=slip
            )
        },
        supports={
            "mesh": febem.Liner(on="tunnel", **liner),
            "bolts": febem.Bolts(on="tunnel", yield_load=0.05, **bolts),
        },
        stages=[
            febem.Stage(name=ODD, excavate=["tunnel"], release={"tunnel": 0.5}),
            febem.Stage(name="lined", install=["mesh", "bolts"]),
        ],
        probes={ODD: (0, 1.2), "air": (0, 0)},
    )


def slope():
    """Griffiths and Lane's, on a coarse mesh."""
    strength = febem.MohrCoulomb(cohesion=10, friction=20, dilation=20)
    return febem.Model(
        materials={"soil": febem.Material(young=1e5, poisson=0.3, unit_weight=20, strength=strength)},
        ground=febem.Ground(material="soil"),
        in_situ=febem.SelfWeight(),
        mesh=febem.Mesh(outline=[(0, 0), (32, 0), (12, 10), (0, 10)], size=2.5),
        restraints=[febem.Restraint(on="bottom", fix="xy"), febem.Restraint(on="left", fix="x")],
        safety=febem.Safety(tolerance=0.1),
    )


@cache
def solved(make):
    return make().solve()
