"""A horseshoe cavern 30 m down in jointed rock, with a fault over it. Units: m, MN, MPa.

Usage: python examples/cavern_under_fault.py [FOLDER]
"""

import sys
from pathlib import Path

import febem

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "cavern-results")
joints = febem.JointSet(angle=110, spacing=2, normal_stiffness=10_000, shear_stiffness=3_000)
rock = febem.Material(young=5_000, poisson=0.25, unit_weight=0.026, joint_sets=[joints])
gouge = febem.Material(young=100, poisson=0.3, strength=febem.MohrCoulomb(cohesion=0.02, friction=22))
model = febem.Model(
    materials={"rock": rock, "gouge": gouge},
    ground=febem.Ground(material="rock", surface=0),
    in_situ=febem.DepthStress(k=0.8),
    openings={"cavern": febem.Horseshoe(center=(0, -30), width=14, height=14, corner_radius=1)},
    faults={"fault": febem.Fault(points=[(-30, -31), (30, -9)], material="gouge", thickness=0.1)},
)
stage = model.solve(out=folder).stages[-1]
print(stage.displacement([(0, -23), (0, 0)]))  # the crown, and the surface above it
stage.plot("stress", view=(-35, 35, -48, 2)).figure.savefig(folder / "cavern.png")
