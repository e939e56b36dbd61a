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
from febem.api.runner import solve
from febem.staging.meshing import make_grid

ANGLE = "materials.rock.joint_sets.0.angle"
FEW, ROUNDS = 4, 3


def bare(model: febem.Model, count: int) -> float:
    """The seconds that the solver alone needs, on one thread."""
    grid, angles = make_grid(model), np.linspace(0, 180, count).tolist()
    models = [model.with_values({ANGLE: angle, "solver.threads": 1}) for angle in angles]
    start = time.perf_counter()
    for each in models:
        solve(each, mesher=lambda *_: grid).stages[-1].summary()
    return time.perf_counter() - start


def studied(model: febem.Model, count: int, workers: int) -> float:
    """The seconds of a whole study, with its folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = study.run(model, {ANGLE: np.linspace(0, 180, count)}, out=folder, workers=workers)
        assert result.counts == {"solved": count}
        return time.perf_counter() - start


def rates(model: febem.Model, count: int, workers: int) -> tuple[float, float]:
    """Runs a second: in all, and without the time to start and plot."""
    short, whole = studied(model, FEW, workers), studied(model, FEW + count, workers)
    return (FEW + count) / whole, count / (whole - short)


runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
model = febem.load(Path(__file__).parents[1] / "examples/joint_angle_study.toml").replace(study=None)
studied(model, 1, 1)  # loads or compiles the kernels, and imports what plots
print(f"{2 * len(make_grid(model).points):,} unknowns, {runs} runs, medians of {ROUNDS}")

# In turn, since a shared machine's speed drifts.
measured = np.array([[rates(model, runs, workers) for workers in (1, 2)] for _ in range(ROUNDS)])
for workers, (whole, steady) in enumerate(np.median(measured, axis=0), 1):
    print(f"{workers} worker(s): {whole:.1f} runs/s in all, {steady:.1f} once started")
whole, steady = np.median(measured[:, 1] / measured[:, 0], axis=0)
print(f"two against one: {whole:.2f} times in all, {steady:.2f} once started")

# On a mesh so small that the solver's own scatter does not hide it.
tiny = model.with_values({"mesh.size": 4})
bare(tiny, 1)
overheads = [1 / rates(tiny, runs, 1)[1] - bare(tiny, runs) / runs for _ in range(ROUNDS)]
print(f"overhead: {1000 * np.median(overheads):.1f} ms a run")
