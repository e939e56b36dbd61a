"""The tunnel of Li and Sun (1993), with its two parallel clay strata and without them. Units: m, MN, MPa.

The paper gives the rock, the horizontal stress and the clay's modulus. All else is ours: the geometry,
the vertical stress, the dilation, and the clay's Poisson's ratio and strength.

Usage: python examples/clay_strata.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "clay-strata-results")
rock = febem.Material(
    young=1000, poisson=0.3, strength=febem.DruckerPrager(cohesion=0.25, friction=35, dilation=35)
)
clay = febem.Material(young=10, poisson=0.3, strength=febem.DruckerPrager(cohesion=0.01, friction=12))
intact = febem.Model(
    materials={"rock": rock},
    ground=febem.Ground(material="rock"),
    in_situ=febem.UniformStress(xx=1, yy=1),
    openings={"tunnel": febem.Circle(center=(0, 0), radius=2)},
    mesh=febem.Mesh(size=0.25),
)
strata = {
    name: febem.Fault(points=[(-12, y), (12, y)], material="clay", thickness=0.02)
    for name, y in (("upper", 3), ("lower", -3))
}
bedded = intact.replace(materials={"rock": rock, "clay": clay}, faults=strata)

bearings = np.linspace(0, 90, 46)
outward = np.column_stack([np.cos(np.radians(bearings)), np.sin(np.radians(bearings))])
figure = Figure(figsize=(14, 4.5), layout="constrained")
*maps, chart = figure.subplots(1, 3)
for (name, model), ax in zip({"without strata": intact, "with strata": bedded}.items(), maps, strict=True):
    stage = model.solve(out=folder / name.replace(" ", "-")).stages[-1]
    closure = -1000 * (stage.displacement(2 * outward) * outward).sum(axis=1)
    print(
        f"{name}: side {closure[0]:.2f} mm, crown {closure[-1]:.2f} mm, yielded {stage.yielded_area:.1f} m2"
    )
    stage.plot("yield", ax, view=(-6, 6, -5, 5)).set_title(f"Yield {name}")
    chart.plot(bearings, closure, label=name)
chart.set(xlabel="Bearing from the side to the crown (°)", ylabel="Inward movement of the wall (mm)")
chart.legend()
figure.savefig(folder / "clay_strata.png", dpi=100)
