"""Jiang and Esaki's mapped plastic zone over febem's own, for four shapes under two stress states.

Usage: python examples/mapped_plastic_zones.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

import febem
from febem import analytical

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "mapped-plastic-zones")
strength = febem.MohrCoulomb(cohesion=0.25 / 3**0.5, friction=30, dilation=20)  # a uniaxial strength of 0.5
shapes = {
    "Circle": febem.Circle(center=(0, 0), radius=1),
    "Horseshoe": febem.Horseshoe(center=(0, 0), width=2, height=2, corner_radius=0.2),
    "Square": febem.Rectangle(center=(0, 0), width=2, height=2, corner_radius=0.2),
    "Cavern, 4 high": febem.Rectangle(center=(0, 0), width=2, height=4, corner_radius=0.2),
}


def depths(stage, zones):
    """How deep yield goes behind the middle of the side wall: computed, then mapped."""
    x = np.linspace(1, 5, 801)
    yielded = stage.yield_state(np.column_stack([x, 0 * x])).shear > 0
    ray = shapely.LineString([(1, 0), (5, 0)])
    mapped = [shapely.Polygon(zone.boundary).intersection(ray).length for zone in zones]
    return [x[yielded].max(initial=1) - 1, *mapped]


def cells(computed, *mapped):
    """A computed value, and the mapped ones with their differences from it."""
    return [
        f"{computed:.2f}",
        *(f"{value:.2f} ({round(100 * (value / computed - 1)):+} %)" for value in mapped),
    ]


figure = Figure(figsize=(14, 8), layout="constrained")
print("| Opening | xx | Area: febem | conformal | scaled | Depth: febem | conformal | scaled |")
print("|---" * 8 + "|")
for horizontal, panels in zip((1, 0.5), figure.subplots(2, 4), strict=True):
    stress = febem.UniformStress(xx=horizontal, yy=1)
    for (name, shape), ax in zip(shapes.items(), panels, strict=True):
        model = febem.Model(
            materials={"rock": febem.Material(young=1500, poisson=0.25, strength=strength)},
            ground=febem.Ground(material="rock"),
            in_situ=stress,
            openings={"opening": shape},
            mesh=febem.Mesh(size=0.15),
        )
        stage = model.solve().stages[-1]
        zones = [
            analytical.plastic_zone(shape, strength, stress, rule=rule) for rule in ("conformal", "scaled")
        ]
        areas = cells(stage.yielded_area, *(zone.area for zone in zones))
        print("|", " | ".join([name, str(horizontal), *areas, *cells(*depths(stage, zones))]), "|")

        x = np.linspace(-4.5, 4.5, 361)
        state = stage.yield_state(np.stack(np.meshgrid(x, x), axis=-1).reshape(-1, 2))
        yielded = np.maximum(state.shear, state.tension).reshape(len(x), len(x))
        ax.contourf(x, x, yielded, [0.5, 2.5], colors=["#f4b183"])
        ax.fill(*zones[0].wall.T, facecolor="white", edgecolor="grey")
        ax.fill([], [], color="#f4b183", label="yielded, febem")
        ax.fill(*zones[0].boundary.T, fill=False, color="black", label="mapped, conformal rule")
        ax.fill(
            *zones[1].boundary.T, fill=False, color="#0057e7", linestyle="--", label="mapped, scaled rule"
        )
        ax.set(title=f"{name}: xx = {horizontal}, yy = 1", aspect="equal")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "mapped_plastic_zones.png", dpi=100)
