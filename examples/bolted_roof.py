"""A flat roof in bedded, cross-jointed rock, which falls unless it is bolted. Units: m, MN, MPa.

Usage: python examples/bolted_roof.py [FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "bolted-roof-results")
contact = {"normal_stiffness": 10_000, "shear_stiffness": 2_000, "reach": 2}
smooth = febem.MohrCoulomb(cohesion=0, friction=25)
rough = febem.BartonBandis(jrc=4, jcs=40, residual_friction=24, dilation=0)
bare = febem.Model(
    title="Unsupported",
    materials={"sandstone": febem.Material(young=8000, poisson=0.25, unit_weight=0.025)},
    ground=febem.Ground(material="sandstone", surface=40),
    in_situ=febem.DepthStress(k=0.6),
    openings={"roadway": febem.Rectangle(center=(0, -2), width=8, height=4)},
    networks={
        "bedding": febem.Network(angle=0, spacing=0.6, through=(0, 0), strength=smooth, **contact),
        "cross joints": febem.Network(
            angle=66, spacing=1.7, between="bedding", angle_scatter=8, seed=3, strength=rough, **contact
        ),
    },
    mesh=febem.Mesh(size=0.5),
)
bolts = febem.Bolts(
    lines=[[(x, 0), (x, 3.3)] for x in (-3.3, -2.2, -1.1, 0, 1.1, 2.2, 3.3)],
    out_of_plane_spacing=1,
    diameter=0.022,
    young=200_000,
    yield_load=0.2,
)
bolted = bare.replace(
    title="Bolted",
    supports={"bolts": bolts},
    stages=[
        febem.Stage(name="face", excavate=["roadway"], release={"roadway": 0.7}),
        febem.Stage(name="bolts", install=["bolts"]),
    ],
)

figure = Figure(figsize=(12, 5), layout="constrained")
for model, ax in zip((bare, bolted), figure.subplots(1, 2), strict=True):
    try:
        stage = model.solve(out=folder / model.title.lower()).stages[-1]
        print(f"{model.title}: the roof sags {-1000 * stage.displacement([(0, 0.01)])[0, 1]:.1f} mm")
    except febem.ConvergenceError as error:
        stage = error.result.stages[-1]
        print(f"{model.title}: {error}")
    stage.plot("slip", ax, view=(-7, 7, -5.5, 5), limits=(0, 0.001)).set_title(model.title)
figure.savefig(folder / "bolted_roof.png", dpi=90)
