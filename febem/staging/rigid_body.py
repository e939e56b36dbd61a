"""Refuses ground that nothing holds: its displacement would be an accident of round-off."""

from __future__ import annotations

import numpy as np

from febem.arrays import Bools, Ints
from febem.errors import ModelError
from febem.fem.fields import AXES, displacement_field
from febem.mesh import Grid, parts
from febem.mesh.places import place
from febem.staging.discrete_model import DiscreteModel


def check_held(discrete: DiscreteModel, active: Bools, fixed: Ints, when: str) -> None:
    """Every connected part must reach the far field, or be held by `fixed` unknowns or by held parts."""
    grid = discrete.grid
    labels, count = parts(grid, active)
    anchored = set(labels[discrete.far_field_cells].tolist())
    if len(anchored) == count:
        return
    held = np.zeros(grid.points.shape, bool)
    held[displacement_field(grid).owners(fixed)] = True
    loose = {}
    for label in range(count):
        nodes = np.zeros(len(grid.points) + 1, bool)
        nodes[grid.cells if count == 1 and active.all() else grid.cells[labels == label]] = True
        loose[label] = nodes[:-1]
    while loose:
        freedoms = {label: _freedom(grid, held, nodes) for label, nodes in loose.items()}
        settled = [label for label in loose if label in anchored or freedoms[label] is None]
        if not settled:
            label, freedom = next(iter(freedoms.items()))
            whole = (
                "the model" if count == 1 else f"the rock at {place(grid, grid.centers[labels == label][0])}"
            )
            fix = (
                "Add restraints, or close the mesh with the far field."
                if count == 1
                else "Excavate or hold it."
            )
            raise ModelError(f"In {when}, {whole} is free to move as a rigid body: it can {freedom}. {fix}")
        for label in settled:
            nodes = loose.pop(label)
            if loose:
                held[nodes] = True


def _freedom(grid: Grid, held: Bools, nodes: Bools) -> str | None:
    if grid.is_revolved:  # a ring can only slide along its axis
        return None if held[nodes, 1].any() else "slide along y"
    points = grid.points
    node, axis = held.nonzero()
    node, axis = node[nodes[node]], axis[nodes[node]]
    unheld = [name for number, name in enumerate(AXES) if not (axis == number).any()]
    if unheld:
        return f"slide along {' and '.join(unheld)}"
    levers = max(np.ptp(points[node[axis == 0], 1]), np.ptp(points[node[axis == 1], 0]))
    return "rotate" if levers <= 1e-7 * np.ptp(points[node], axis=0).max() else None
