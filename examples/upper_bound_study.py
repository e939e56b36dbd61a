"""The parameter study of Liu et al. (2020): support pressure and failure angle against A, n, T and K.

Usage: python upper_bound_study.py [FOLDER]. Units are m and kPa.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from febem import analytical
from febem.model import Baker

CAVITY = {"cover": 20, "height": 10, "width": 10, "unit_weight": 20}
ROCK = Baker(scale=0.5, curvature=0.7, shift=0.2, reference_pressure=101.325)
STUDIES = {
    "scale": ("Scale A", np.linspace(0.5, 0.9, 17)),
    "curvature": ("Curvature n", np.linspace(0.5, 0.9, 17)),
    "shift": ("Shift T", np.linspace(0, 0.8, 17)),
}


def draw(axes, values, bounds, **style):
    axes[0].plot(values, [bound.pressure for bound in bounds], **style)
    axes[1].plot(values, [bound.angle for bound in bounds], **style)


figure = Figure(figsize=(13, 6.5), layout="constrained")
columns = figure.subplots(2, 4, sharex="col", sharey="row").T
for mechanism, line in ("3D", "-"), ("2D", "--"):
    for axes, (key, (label, values)) in zip(columns, STUDIES.items(), strict=False):
        rocks = [ROCK.replace(**{key: value}) for value in values]
        for k, color in (0.6, "C0"), (0.8, "C1"), (1.0, "C2"):
            bounds = [
                analytical.support_pressure(**CAVITY, k=k, strength=rock, mechanism=mechanism)
                for rock in rocks
            ]
            draw(axes, values, bounds, color=color, linestyle=line, label=f"{mechanism}, K = {k}")
        axes[1].set_xlabel(label)
    ks = np.linspace(0.6, 1.5, 19)
    bounds = [analytical.support_pressure(**CAVITY, k=k, strength=ROCK, mechanism=mechanism) for k in ks]
    draw(columns[3], ks, bounds, color="black", linestyle=line, label=mechanism)

arching = [analytical.terzaghi_pressure(cover=20, width=10, unit_weight=20, k=k, strength=ROCK) for k in ks]
columns[3, 0].plot(ks, arching, color="black", linestyle=":", label="Terzaghi")
columns[3, 1].set_xlabel("Side pressure ratio K")
columns[0, 0].set_ylabel("Roof pressure q (kPa)")
columns[0, 1].set_ylabel("Failure angle α (°)")
columns[0, 0].legend(ncols=2, fontsize="small")
columns[3, 0].legend(fontsize="small")
for axes in columns.flat:
    axes.grid(alpha=0.3)
figure.suptitle("A cavity 10 m high and wide under 20 m of cover; A = 0.5, n = 0.7 and T = 0.2 unless varied")

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "upper_bound_study")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "upper_bound_study.png", dpi=110)
print(f"Wrote {folder / 'upper_bound_study.png'}")
