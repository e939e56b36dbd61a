"""A shallow tunnel under a building, in layered ground below the water table. Units: m, MN, MPa, s.

The settlement trough is drawn three times: as the face passes, with a watertight lining, and in the long term
if that lining drains. Drainage lowers the pore pressure, so the clay consolidates and the trough widens.

Usage: python examples/tunnel_under_building.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "building-results")


def soil(young, cohesion, friction, **keys):
    strength = febem.MohrCoulomb(cohesion=cohesion, friction=friction, dilation=friction / 3)
    return febem.Material(young=young, poisson=0.3, strength=strength, **keys)


model = febem.Model(
    title="Tunnel under a building",
    materials={
        "sand": soil(60, 0.015, 34, unit_weight=0.019, k=0.5, permeability=1e-5),
        "clay": soil(90, 0.04, 25, unit_weight=0.020, permeability={"major": 4e-9, "minor": 1e-9}),
        "marl": febem.Material(young=600, poisson=0.25, unit_weight=0.022, permeability=1e-9),
    },
    ground=febem.Ground(material="marl", surface=0, datum=(80, 0)),
    zones={"sand": febem.Layer(bottom=-5), "clay": febem.Layer(top=-5, bottom=-21)},
    regions={"sand": "sand", "clay": "clay"},
    in_situ=febem.DepthStress(k=0.7),
    # Rain keeps the sand full, so its water table does not fall.
    water=febem.Water(unit_weight=0.00981, table=-2, recharged=True),
    openings={"tunnel": febem.Circle(center=(0, -15), radius=4)},
    supports={
        "lining": febem.Liner(on="tunnel", thickness=0.3, young=30_000, poisson=0.2, unit_weight=0.025)
    },
    stages=[
        febem.Stage(name="building", surcharges={"building": {"pressure": 0.06, "x": (2, 20)}}),
        # The shield holds the water back, and half of the effective stress.
        febem.Stage(name="face passes", excavate="tunnel", release={"tunnel": 0.5}),
        febem.Stage(name="watertight lining", install="lining"),
        febem.Stage(name="lining drains", drains="tunnel"),
    ],
    mesh=febem.Mesh(size=0.6),
    probes={"near corner": (2, 0), "far corner": (20, 0), "beside the tunnel": (8, -15)},
)
result = model.solve(out=folder)

x = np.linspace(-60, 60, 241)
surface = np.column_stack([x, np.zeros_like(x)])
built, *tunnelling = result.stages
ax = Figure(figsize=(8, 4), layout="constrained").subplots()
ax.axvspan(2, 20, color="0.9", label="building")
for stage in tunnelling:
    uy = 1000 * (stage.displacement(surface) - built.displacement(surface))[:, 1]
    tilt = np.ptp(np.interp([2, 20], x, uy)) / 18_000
    print(f"{stage.name}: settlement {-uy.min():.1f} mm; the building tilts by 1 in {1 / tilt:.0f}")
    ax.plot(x, uy, label=stage.name)
for stage in tunnelling[1:]:
    print(f"{stage.name}: largest thrust {stage.supports['lining'].thrust.max():.2f} MN/m")
print(f"Inflow: {8.64e7 * tunnelling[-1].inflow['tunnel']:.1f} litres a day for each metre")
ax.set(xlabel="Distance from the tunnel's axis (m)", ylabel="Vertical movement since building (mm)")
ax.grid(alpha=0.3)
ax.legend()
ax.figure.savefig(folder / "settlement_trough.png", dpi=100)
