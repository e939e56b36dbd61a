"""Heading, bench and invert in weak rock, with shotcrete that hardens and yields. Units: m, MN, MPa."""

import sys

import febem

rock = febem.Material(
    young=1500, poisson=0.3, strength=febem.MohrCoulomb(cohesion=0.5, friction=32, dilation=8)
)
openings = {
    "heading": febem.Horseshoe(center=(0, 3), width=10, height=6),
    "bench": febem.Rectangle(center=(0, -1.25), width=10, height=2.5),
    "invert": febem.Polygon(
        points=[(-5, -2.5), (-3.6, -3.6), (-1.3, -4.2), (1.3, -4.2), (3.6, -3.6), (5, -2.5)]
    ),
}

# Each layer goes on young, and is harder by the time that the next part is dug.
young = {"young": 5000, "compressive_strength": 10}
hard = {"young": 20_000, "compressive_strength": 30}
mesh = [
    febem.Reinforcement(area=4e-4, offset=side, young=200_000, yield_stress=500) for side in (-0.08, 0.08)
]
shotcrete = {"thickness": 0.25, "poisson": 0.2, "yields": True, "reinforcement": mesh, **young}
sets = febem.SteelSets(spacing=1, area=3.4e-3, inertia=8.6e-6, depth=0.12, young=200_000, yield_stress=355)
steel = {"out_of_plane_spacing": 1, "diameter": 0.025, "young": 200_000, "yield_load": 0.25}
supports = {
    "arch": febem.Liner(on="heading", part=["roof", "walls"], steel_sets=sets, footing=0.8, **shotcrete),
    "walls": febem.Liner(on="bench", part="walls", steel_sets=sets, footing=0.5, **shotcrete),
    "floor": febem.Liner(on="invert", **shotcrete),
    "bolts": febem.Bolts(
        on="heading", part=["roof", "walls"], length=4, spacing=1.5, bond_strength=0.2, plate=0.2, **steel
    ),
}

stages = [
    febem.Stage(name="heading", excavate=["heading"], release={"heading": 0.5}),
    febem.Stage(name="young arch", install=["arch", "bolts"], release={"heading": 0.8}),
    febem.Stage(name="hard arch", changes={"arch": hard}),
    febem.Stage(name="bench", excavate=["bench"], release={"bench": 0.5}),
    febem.Stage(name="young walls", install=["walls"]),
    febem.Stage(name="invert", excavate=["invert"], release={"invert": 0.5}, changes={"walls": hard}),
    febem.Stage(name="young floor", install=["floor"], release={"invert": 0.8}),
    febem.Stage(name="closed ring", changes={"floor": hard}),
]

result = febem.Model(
    title="Heading, bench and invert",
    materials={"rock": rock},
    ground=febem.Ground(material="rock"),
    in_situ=febem.UniformStress(xx=2, yy=2.5),
    openings=openings,
    supports=supports,
    stages=stages,
    mesh=febem.Mesh(size=0.5),
).solve(out=sys.argv[1] if sys.argv[1:] else "hardening-shotcrete-results")

for stage in result.stages:
    for name, facts in stage.summary()["supports"].items():
        print(
            f"{stage.name:12} {name:6} utilisation {facts['utilisation']:.2f}, nearest to {facts['failure']}"
        )
