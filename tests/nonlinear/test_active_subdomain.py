"""Following only the rock near yield leaves the same kind of state as following all of it."""

import numpy as np
import pytest
from helpers.models import tunnel, weak_rock

import febem
from febem.elements.solid import Solids
from febem.fem.stress_points import History
from febem.nonlinear import system
from febem.procedures.staged_run import StagedRun
from febem.staging.meshing import make_grid


def solved(rock):
    seam = {"points": [(-4, 1), (4, 3.5)], "normal_stiffness": 1e4, "shear_stiffness": 1e3}
    model = tunnel(
        rock,
        febem.UniformStress(xx=0.3, yy=0.6),
        febem.Rectangle(center=(0, 0), width=2, height=4, corner_radius=0.2),
        faults={"seam": seam | {"strength": febem.MohrCoulomb(cohesion=0.02, friction=25)}},
        mesh={"size": 0.15, "extent": 5},
    )
    analysis = StagedRun(model, make_grid(model))
    (snapshot,) = analysis.snapshots()
    return analysis, snapshot


@pytest.mark.parametrize("residual", [None, {"friction": 28}])
def test_rock_that_slept_wakes_in_equilibrium_with_its_elastic_stress(residual, monkeypatch):
    rock = weak_rock(0).replace(residual=residual, internal_length=0)
    monkeypatch.setattr(system, "_FEWEST_TO_RESTRICT", np.inf)
    _, plain = solved(rock)

    wakings, unrestrict = [], system.System.unrestrict
    monkeypatch.setattr(system, "_FEWEST_TO_RESTRICT", 0)
    monkeypatch.setattr(system, "_MOST_ACTIVE", 0.9)
    monkeypatch.setattr(system.System, "unrestrict", lambda *given: wakings.append(unrestrict(*given)))
    analysis, restricted = solved(rock)
    assert wakings and restricted.converged
    assert restricted.history[-1, 1] == 0 and restricted.history[-1, 2] <= 1e-6
    assert restricted.yielded_area == pytest.approx(plain.yielded_area, rel=0.05)

    discrete = analysis.discrete
    cells = np.flatnonzero((restricted.material >= 0) & ~restricted.yielded.any(axis=1))
    history = History.virgin(discrete.initial_stress[cells], discrete.laws.rock.state_size)
    elastic = Solids(discrete.grid, cells, discrete.material[cells], discrete.laws.rock, history)
    elastic.can_yield, moved = False, analysis.state.ground.displacement.ravel()
    elastic.add_forces(moved, 0.0, np.zeros_like(moved))
    elastic.commit()
    assert restricted.stress[cells] == pytest.approx(elastic.history.stress, abs=1e-9)
