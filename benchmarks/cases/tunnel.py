"""The jointed tunnel of Carter and Xiao (1993), with a far field or on a truncated domain.

`python -m benchmarks.cases.tunnel` searches for each side's fastest mesh that is accurate enough.
"""

from __future__ import annotations

from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np

import febem
from benchmarks import ring
from benchmarks.cases.phases import phases
from benchmarks.measure import Record, Stopwatch

RADIUS, ACCURACY = 5.0, 1e-4
_JOINTS = febem.JointSet(angle=150, spacing=1, normal_stiffness=10_000, shear_stiffness=5_000)
ROCK = febem.Material(young=8_000, poisson=0.2, joint_sets=[_JOINTS])
IN_SITU = febem.UniformStress(xx=10, yy=5)
_ALONG_AN_EDGE = np.array([[s * (s - 1) / 2, s * (s + 1) / 2, 1 - s**2] for s in (-1, -0.58, 0, 0.58)])


class Design(NamedTuple):
    """A whole ring of quads. Without a far field its outer edge is fixed."""

    far_field: bool
    around: int
    across: int
    reach: float  # in tunnel radii
    grading: float = 1.0  # 1: radii grow geometrically; more: faster than that


FASTEST = {"coupled": Design(True, 16, 1, 1.001), "truncated": Design(False, 32, 7, 400, 2.4)}


def arrays(design: Design) -> tuple[ring.Floats, ring.Ints, ring.Ints]:
    """As `ring.polar_grid` gives them."""
    radii = RADIUS * design.reach ** (np.linspace(0, 1, design.across + 1) ** design.grading)
    return ring.polar_grid(radii, np.linspace(0, 2 * np.pi, design.around + 1), closed=True)


def model(design: Design, points: ring.Floats, quads: ring.Ints, ids: ring.Ints) -> febem.Model:
    """The tunnel on those arrays."""
    boundaries = {"wall": ring.edges_along(ids[0]), "outer": ring.edges_along(ids[-1])}
    return febem.Model(
        materials={"rock": ROCK},
        ground=febem.Ground(material="rock"),
        in_situ=IN_SITU,
        mesh=febem.Mesh(points=points, cells=quads, boundaries=boundaries),
        restraints=[] if design.far_field else [febem.Restraint(on="outer", fix="xy")],
        stages=[febem.Stage(pressures={"wall": 0})],
    )


def solve(design: Design, points: ring.Floats, quads: ring.Ints, ids: ring.Ints) -> Record:
    """`error` is the largest on the wall, at its nodes and between them, over the largest displacement."""
    wall = (_ALONG_AN_EDGE @ points[ring.edges_along(ids[0])]).reshape(-1, 2)
    with Stopwatch() as watch:
        moved = model(design, points, quads, ids).solve().stages[-1].displacement(wall)
    hole = febem.analytical.lekhnitskii(febem.Circle(center=(0, 0), radius=RADIUS), ROCK, IN_SITU)
    exact = hole.displacement(RADIUS * wall / np.hypot(*wall.T)[:, None])
    error = np.hypot(*(moved - exact).T).max() / np.hypot(*exact.T).max()
    return watch.record(error=float(error), unknowns=points.size)


def _typical(design: Design, repeats: int) -> Record:
    """The elements are numbered anew each time, or the solver would remember its ordering."""
    points, quads, ids = arrays(design)
    first, *others = (solve(design, points, np.roll(quads, turn, axis=0), ids) for turn in range(repeats + 1))
    return first | {"seconds": median(each["seconds"] for each in others)}


def fastest(side: str) -> Record:
    """Time the winner of the search."""
    return _typical(FASTEST[side], 15)


def large(around: int, across: int) -> Record:
    """The coupled tunnel on a fine mesh of nearly square elements, by phase."""
    small, design = Design(True, 30, 12, 13), Design(True, around, across, 13)
    solve(small, *arrays(small))
    mesh = arrays(design)
    with phases() as seconds:
        record = solve(design, *mesh)
    return record | {"phases": seconds}


def _fewest_around(design: Design) -> Design | None:
    """By bisection, up to the design's own number."""

    def is_accurate(around: int) -> bool:
        trial = design._replace(around=around)
        try:
            return solve(trial, *arrays(trial))["error"] <= ACCURACY
        except febem.ModelError:  # too thin for its curvature
            return False

    low, high = 7, design.around
    if not is_accurate(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_accurate(middle) else (middle, high)
    return design._replace(around=high)


def search() -> None:
    """Print each side's smallest accurate meshes, with their times."""
    coupled = product([True], [64], [1, 2, 3], [1.001, 1.003, 1.01, 1.02, 1.05, 1.1, 1.2, 1.4])
    truncated = product([False], [64], [5, 6, 7, 8, 10, 14], [200, 250, 300, 400, 600], [1, 1.6, 2, 2.4, 2.8])
    for candidates in (coupled, truncated):
        found = filter(None, (_fewest_around(Design(*each)) for each in candidates))
        for design in sorted(found, key=lambda each: each.around * (3 * each.across + 2))[:5]:
            record = _typical(design, 15)
            print(
                f"{design}: {record['unknowns']} unknowns, {record['error']:.2e}, {record['seconds']:.4f} s"
            )


if __name__ == "__main__":
    search()
