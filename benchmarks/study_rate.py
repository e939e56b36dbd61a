"""Runs a second of a study on one and two workers, and what the study adds to each run.

Usage: python benchmarks/study_rate.py [RUNS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import febem
from febem import study
from febem.analysis.meshing import make_grid
from febem.api.runner import solve

ANGLE = "materials.rock.joint_sets.0.angle"
FEW = 4

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 400
model = febem.load(Path(__file__).parents[1] / "examples/joint_angle_study.toml").replace(study=None)
grid = make_grid(model)


def bare(count: int) -> float:
    """The seconds that the solver alone needs, on one thread."""
    angles = np.linspace(0, 180, count).tolist()
    models = [model.with_values({ANGLE: angle, "solver.threads": 1}) for angle in angles]
    start = time.perf_counter()
    for each in models:
        solve(each, mesher=lambda *_: grid).stages[-1].summary()
    return time.perf_counter() - start


def studied(count: int, workers: int) -> float:
    """The seconds of a whole study, with its folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = study.run(model, {ANGLE: np.linspace(0, 180, count)}, out=folder, workers=workers)
        assert result.counts == {"solved": count}
        return time.perf_counter() - start


bare(1)  # these load or compile the kernels, and import what plots
studied(1, 1)
alone = bare(runs) / runs
print(f"{2 * len(grid.points):,} unknowns, {runs} runs; the solver alone takes {1000 * alone:.1f} ms a run")
whole, steady = {}, {}
for workers in (1, 2):
    short, whole[workers] = studied(FEW, workers), studied(FEW + runs, workers)
    steady[workers] = (whole[workers] - short) / runs
    print(
        f"{workers} worker(s): {(FEW + runs) / whole[workers]:.1f} runs/s in all; "
        f"{1 / steady[workers]:.1f} runs/s after {short - FEW * steady[workers]:.1f} s to start and plot"
    )
print(f"two against one: {whole[1] / whole[2]:.2f} times in all, {steady[1] / steady[2]:.2f} once started")
print(f"overhead: {1000 * (steady[1] - alone):.1f} ms a run")
