"""Heading and bench through a fault, with shotcrete and bolts and with neither. Units: m, MN, MPa.

Usage: python examples/supported_tunnel.py [FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "supported-tunnel-results")
rock = febem.Material(
    young=2500, poisson=0.25, strength=febem.MohrCoulomb(cohesion=0.9, friction=35, dilation=15)
)
fault = febem.Fault(
    points=[(-20, -8.5), (20, 19.5)],
    normal_stiffness=10_000,
    shear_stiffness=2_000,
    strength=febem.MohrCoulomb(cohesion=0.1, friction=28),
)
bare = febem.Model(
    title="Unsupported",
    materials={"rock": rock},
    ground=febem.Ground(material="rock"),
    in_situ=febem.UniformStress(xx=3, yy=4),
    openings={
        "heading": febem.Horseshoe(center=(0, 3), width=10, height=6),
        "bench": febem.Rectangle(center=(0, -1.5), width=10, height=3),
    },
    faults={"fault": fault},
    stages=[febem.Stage(name=name, excavate=[name]) for name in ("heading", "bench")],
)

shotcrete = {
    "thickness": 0.2,
    "young": 15_000,
    "poisson": 0.2,
    "compressive_strength": 30,
    "tensile_strength": 3,
}
steel = {"diameter": 0.025, "young": 200_000, "yield_load": 0.25, "out_of_plane_spacing": 1.5}
supported = bare.replace(
    title="Supported",
    supports={
        # Each arc is seen from the middle of its own wall, and leaves out the floor.
        "arch": febem.Liner(on="heading", arc=(-30, 210), **shotcrete),
        "left wall": febem.Liner(on="bench", arc=(160, 196), **shotcrete),
        "right wall": febem.Liner(on="bench", arc=(-16, 20), **shotcrete),
        "bolts": febem.Bolts(on="heading", arc=(-30, 210), length=5, spacing=1.5, **steel),
    },
    # Half of the load comes off before the support can be placed behind the face.
    stages=[
        febem.Stage(name="heading", excavate=["heading"], release={"heading": 0.5}),
        febem.Stage(name="heading support", install=["arch", "bolts"]),
        febem.Stage(name="bench", excavate=["bench"], release={"bench": 0.5}),
        febem.Stage(name="bench support", install=["left wall", "right wall"]),
    ],
)

figure = Figure(figsize=(12, 5.5), layout="constrained")
for model, ax in zip((bare, supported), figure.subplots(1, 2), strict=True):
    stage = model.solve(out=folder / model.title.lower()).stages[-1]
    crown, slip = -1000 * stage.displacement([(0, 6)])[0, 1], 1000 * abs(stage.faults["fault"].slip).max()
    print(f"{model.title}: crown {crown:.1f} mm, fault {slip:.1f} mm, yielded {stage.yielded_area:.0f} m2")
    stage.plot("yield", ax, view=(-13, 13, -10, 13)).set_title(model.title)
figure.savefig(folder / "supported_tunnel.png", dpi=100)

arch, bolts = stage.supports["arch"], stage.supports["bolts"]
print(f"Arch: thrust up to {arch.thrust.max():.2f} MN/m, moment up to {abs(arch.moment).max():.3f} MNm/m")
print(f"Bolts: up to {bolts.tension.max():.3f} MN; {len(set(bolts.piece[bolts.yielded]))} have yielded")
