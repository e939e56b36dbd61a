"""The settlement trough over a shallow tunnel, in level and in dipping beds. Units: m, MN, MPa.

The ground is elastic, so losing the tunnel's weight also lifts the surface to either side of the trough.

Usage: python examples/settlement_trough.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "settlement-results")
bedding = febem.JointSet(angle=0, spacing=0.5, normal_stiffness=3000, shear_stiffness=500)
tunnel = febem.Model(
    materials={"shale": febem.Material(young=1000, poisson=0.25, unit_weight=0.024, joint_sets=[bedding])},
    # Digging removes weight, so displacement needs a zero: here the survey's benchmark, 60 m away.
    ground=febem.Ground(material="shale", surface=0, datum=(60, 0)),
    in_situ=febem.DepthStress(k=0.5),
    openings={"tunnel": febem.Circle(center=(0, -15), radius=5)},
)

# Most of these points lie beyond the mesh, where the boundary elements answer.
x = np.linspace(-60, 60, 241)
surface = np.column_stack([x, np.zeros_like(x)])
ax = Figure(figsize=(8, 4), layout="constrained").subplots()
for angle in (0, 30):
    result = tunnel.with_values({"materials.shale.joint_sets.0.angle": angle}).solve()
    result.write(folder / f"bedding-{angle}", report=False)
    uy = 1000 * result.stages[-1].displacement(surface)[:, 1]
    print(f"Bedding at {angle}°: the surface settles most at x = {x[uy.argmin()]:g} m, by {-uy.min():.2f} mm")
    ax.plot(x, uy, label=f"bedding at {angle}°")
ax.set(xlabel="Distance from the tunnel's axis (m)", ylabel="Vertical movement of the surface (mm)")
ax.grid(alpha=0.3)
ax.legend()
ax.figure.savefig(folder / "settlement_trough.png", dpi=100)
