"""Fills the kernel cache by solving one small model that uses everything."""

import tempfile

import febem

if __name__ == "__main__":
    strength = febem.MohrCoulomb(cohesion=0.3, friction=30, dilation=10)
    joints = {"angle": 30, "spacing": 1, "normal_stiffness": 1e4, "shear_stiffness": 5e3}
    for joint_sets in ([], [joints]):
        model = febem.Model(
            materials={
                "rock": {
                    "young": 1500,
                    "poisson": 0.25,
                    "unit_weight": 0.025,
                    "strength": strength,
                    "joint_sets": joint_sets,
                }
            },
            ground={"material": "rock", "surface": 40},
            in_situ={"k": 0.8},
            mesh={"size": 0.5, "extent": 4},
            openings={"tunnel": febem.Circle(center=(0, 0), radius=1)},
            faults={"seam": {"points": [(-3, 1), (3, 2)], "material": "rock", "thickness": 0.1}}
            if not joint_sets
            else {},
            probes={"far": (20, 0)},
        )
        with tempfile.TemporaryDirectory() as folder:
            model.solve(out=folder)
