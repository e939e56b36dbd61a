"""The peers' ring in febem, and the cost of one Newton iteration on it."""

from __future__ import annotations

import time
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

import febem
from benchmarks import ring
from benchmarks.cases.factorisation import elastic_solver
from benchmarks.measure import Record, Stopwatch
from febem.nonlinear.system import System
from febem.procedures.staged_run import StagedRun
from febem.staging.meshing import make_grid

_PRESSURE_FOR_A_TENTH = 2.8  # left on the wall, it lets yield reach a tenth of the elements


def model(case: str, mesh: ring.Mesh, pressure: float = 0.0) -> febem.Model:
    """The peers' tolerance is a share of one load step, and febem's of the whole load."""
    strength = None
    if case != "elastic":
        strength = febem.MohrCoulomb(
            cohesion=ring.COHESION, friction=ring.FRICTION, dilation=ring.DILATION[case]
        )
    rock = febem.Material(young=ring.YOUNG, poisson=ring.POISSON, strength=strength, internal_length=0)
    return febem.Model(
        materials={"rock": rock},
        ground=febem.Ground(material="rock"),
        in_situ=febem.UniformStress(xx=ring.IN_SITU, yy=ring.IN_SITU),
        mesh=febem.Mesh(
            points=mesh.points,
            cells=mesh.quads,
            boundaries={"wall": mesh.wall, "x_axis": mesh.x_axis, "y_axis": mesh.y_axis},
        ),
        restraints=[febem.Restraint(on="x_axis", fix="y"), febem.Restraint(on="y_axis", fix="x")],
        stages=[febem.Stage(pressures={"wall": pressure}, steps=ring.STEPS[case])],
        solver=febem.Solver(tolerance=ring.TOLERANCE / ring.STEPS[case]),
    )


def solve(case: str, mesh: ring.Mesh) -> Record:
    """From arrays to the wall's displacement."""
    with Stopwatch() as watch:
        stage = model(case, mesh).solve().stages[-1]
        wall = mesh.points[np.unique(mesh.wall)]
        closure = ring.mean_closure(wall, stage.displacement(wall))
    shares, _, residuals = stage.history.T
    return watch.record(
        closure=closure,
        unknowns=mesh.dofs,
        iterations=stage.iterations,
        steps=len(np.unique(shares)),
        residual=float(residuals[-1]) if len(residuals) else None,
    )


def run(case: str, around: int, across: int) -> Record:
    """Time one ring."""
    solve(case, ring.build_mesh(7, 30))
    return solve(case, ring.build_mesh(around, across))


def newton_iteration(around: int, across: int) -> Record:
    """The iterations of the last load step, and a full factorisation in memory that is already touched.

    An iteration runs from one correction to the next: tangents, factorisation, substitution, stress returns.
    """
    solve("plastic", ring.build_mesh(7, 30))
    problem = model("plastic", ring.build_mesh(around, across), _PRESSURE_FOR_A_TENTH)
    steps: list[list[float]] = []
    correction = System.correction

    def stamped(*arguments: Any, **keywords: Any) -> Any:
        steps[-1].append(time.perf_counter())
        return correction(*arguments, **keywords)

    with Stopwatch() as watch, patch.object(System, "correction", stamped):
        analysis = StagedRun(problem, make_grid(problem))
        (snapshot,) = analysis.snapshots(lambda stage, share: steps.append([time.perf_counter()]))
    (start, *corrections), (end,) = steps[-2:]
    solver = elastic_solver(problem)
    solver.factor()
    with Stopwatch() as full:
        solver.factor()
    return watch.record(
        seconds=median(np.diff([*corrections, end])),
        step_mean=(end - start) / len(corrections),
        full=full.seconds,
        yielded=float(snapshot.yielded.any(axis=1).mean()),
        unknowns=snapshot.displacement.size,
    )
