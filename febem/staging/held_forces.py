"""The forces that excavations hold back until they are released.

Each excavation's forces balance its own weight, so that no choice of shares leaves a net force. Those that
bore on rock which has since been dug are passed on through that rock, to the wall that now stands.
"""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.elements.solid import Solids
from febem.fem.fields import displacement_field
from febem.fem.sides import add_side_forces
from febem.fem.stress_points import History
from febem.linalg import Block, SparseSolver, multiply
from febem.mesh.boundaries import boundary_sides, facing
from febem.staging.configuration import Configuration
from febem.staging.discrete_model import DiscreteModel
from febem.staging.loads import Excavation, excavation
from febem.staging.rock_mass import GroundState

_NEGLIGIBLE = 1e-4  # of an excavation's forces: what iterations leave unbalanced
_RELEASED_STIFFNESS = 1e-6  # rock that is wholly released passes on only what nothing else can


def held_forces(
    discrete: DiscreteModel,
    before: Configuration,
    ground: GroundState,
    earlier: dict[str, Excavation],
    config: Configuration,
) -> dict[str, Excavation]:
    """Those of each region that `config` does not wholly release."""
    held = {
        region: excavation(discrete, before, ground, config, region)
        if region in config.dug
        else earlier[region]
        for region, share in config.stage.release.items()
        if share < 1
    }
    if not config.dug or not held:
        return held
    for region in held.keys() & config.dug.keys() & earlier.keys():  # filled before it was wholly released
        left = (1 - before.stage.release[region]) * earlier[region].forces
        held[region] = held[region]._replace(forces=held[region].forces + left, passed=left)
    stands = np.zeros(len(discrete.grid.points) + 1, bool)
    stands[discrete.grid.cells[config.intact]] = True
    stands = np.repeat(stands[:-1], 2)
    passage = None
    for region, each in held.items():
        stranded = each.forces * ~stands
        if region in config.dug:
            _add_change_of_pressure(discrete, before, config, region, stranded)
        each = each._replace(forces=each.forces * stands)
        if np.linalg.norm(stranded) > _NEGLIGIBLE * np.linalg.norm(each.forces):
            passage = passage or _Passage(discrete, before, config)
            passed = passage.to_wall(stranded)
            so_far = each.passed * stands if len(each.passed) else 0
            each = each._replace(forces=each.forces + passed, passed=so_far + passed)
        held[region] = each
    return held


def _add_change_of_pressure(
    discrete: DiscreteModel, before: Configuration, config: Configuration, region: str, forces: Floats
) -> None:
    """The pressure on a bench follows the heading's, less what the bench's own wall now takes over."""
    grid, cells = discrete.grid, config.dug[region]
    own = np.isin(grid.cell_of(before.pressed), cells)
    if not own.any():
        return
    sides, pressure = before.pressed[own], before.pressure[own]
    for name, value in config.stage.pressures.items():
        pressure[np.isin(sides, boundary_sides(grid, name, before.active, "pressures"))] = value
    taken_over = config.pressure[np.isin(config.pressed, facing(grid, cells))]
    change = pressure - before.pressure[own] - (taken_over.mean() if len(taken_over) else 0)
    add_side_forces(grid, sides, np.multiply.outer(change, [[1.0, 1.0, 1.0, 0.0]] * 3), forces)


class _Passage:
    """The rock that a stage digs, whole and elastic, clamped to the wall that it leaves."""

    def __init__(self, discrete: DiscreteModel, before: Configuration, config: Configuration) -> None:
        grid, field = discrete.grid, displacement_field(discrete.grid)
        cells = np.concatenate(list(config.dug.values()))
        shares = [
            np.full(len(own), 1 - config.stage.release.get(name, 1)) for name, own in config.dug.items()
        ]
        history = History.virgin(np.zeros((len(cells), 4, 4)), discrete.laws.rock.state_size)
        rock = Solids(grid, cells, before.material[cells], discrete.laws.rock, history)
        # The copies that faults made of a node are joined again, in one that stands if any does.
        standing = np.setdiff1d(grid.cells[config.intact], -1)
        joined = np.arange(len(grid.points))
        joined[grid.origins[standing]] = standing
        joined = np.append(joined[grid.origins], -1)
        self._joined = field.unknowns(joined[:-1, None]).ravel()
        matrices = rock.matrices * (np.concatenate(shares) + _RELEASED_STIFFNESS)[:, None, None]
        self._blocks = [Block(field.unknowns(joined[grid.cells[cells]]), matrices, rock.symmetric)]
        self._wall = np.zeros(grid.points.size, bool)
        self._wall[field.unknowns(standing[:, None])] = True
        self._copies = np.bincount(self._joined, self._wall)[self._joined].clip(min=1)
        self._free = np.zeros(grid.points.size + 1, bool)
        self._free[self._blocks[0].unknowns] = True
        self._free[self._joined[before.fixed]] = False
        self._free = self._free[:-1] & ~self._wall & ~discrete.symmetry.on_line.ravel()
        self._wall &= ~discrete.symmetry.on_line.ravel()  # there the image pushes back
        self._solver = SparseSolver(grid.points.size, self._blocks, ~self._free, None)
        self._solver.factor()

    def to_wall(self, forces: Floats) -> Floats:
        """What the wall feels of forces on the dug rock."""
        forces = np.bincount(self._joined, forces, len(forces)).astype(float)
        felt = forces - multiply(self._blocks, self._solver.solve(forces * self._free))
        return felt[self._joined] * self._wall / self._copies
