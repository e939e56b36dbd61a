"""Recover the in-situ stress and the joints' angle from noisy survey targets. Units: m, MN, MPa.

Usage: python examples/back_analysis.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import febem
from febem import analytical, study

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "back-analysis")
angle = "materials.rock.joint_sets.0.angle"
joints = febem.JointSet(angle=90, spacing=1, normal_stiffness=10_000, shear_stiffness=2_000)
guess = febem.Model(
    materials={"rock": febem.Material(young=8_000, poisson=0.2, joint_sets=[joints])},
    ground=febem.Ground(material="rock"),
    in_situ=febem.UniformStress(xx=7, yy=7),
    openings={"tunnel": febem.Circle(center=(0, 0), radius=5)},
    mesh=febem.Mesh(size=1),
)

# The readings are made up: the closed form for the true values, with errors of 0.3 mm.
truth = {"in_situ.xx": 10, "in_situ.yy": 5, angle: 150}
site = guess.with_values(truth)
bearings = np.radians([-20, 15, 50, 90, 130, 165, 200])
targets = 5.1 * np.column_stack([np.cos(bearings), np.sin(bearings)])
moved = analytical.lekhnitskii(site.openings["tunnel"], site.materials["rock"], site.in_situ).displacement(
    targets
)
moved += np.random.default_rng(1).normal(0, 0.0003, moved.shape)
readings = [study.Movement(at=at, x=x, y=y, error=0.0003) for at, (x, y) in zip(targets, moved, strict=True)]

fit = study.back_analyse(guess, {"in_situ.xx": (1, 30), "in_situ.yy": (1, 30), angle: (0, 180)}, readings)
for path, value in fit.values.items():
    print(f"{path} = {value:.2f} +/- {fit.errors[path]:.2f} (true: {truth[path]})")
print(f"{fit.runs} runs", *fit.warnings, sep="\n")
fit.model.save(folder / "fitted.toml")
