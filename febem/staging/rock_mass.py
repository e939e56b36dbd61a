"""The elements of the ground in one stage: solids, faults and boundary element regions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.elements.boundary_region import BoundaryElements
from febem.elements.closing_interface import ClosingInterfaces
from febem.elements.interface import FaultState, facing_nodes, fault_jump, fault_operator
from febem.elements.lines import Lines
from febem.elements.nonlocal_rings import NonlocalRings
from febem.elements.nonlocal_solid import NonlocalSolids
from febem.elements.solid import Solids
from febem.fem.family import ElementFamily
from febem.fem.fields import DofMap, displacement_field
from febem.fem.sides import frames
from febem.fem.stress_points import History
from febem.materials import SHEAR, TENSION
from febem.mesh import FREE
from febem.staging.configuration import Configuration
from febem.staging.discrete_model import DiscreteModel, Laws

# Where fill has replaced a fault, the split in the mesh is held shut by a layer this share of a side thick.
_WELD_THICKNESS = 1e-5


class GroundState(NamedTuple):
    """Displacement (nodes, 2) before any datum, and the history of every cell and fault element."""

    displacement: Floats
    cells: History
    faults: History

    @classmethod
    def in_situ(cls, discrete: DiscreteModel) -> GroundState:
        """Before anything is dug."""
        return cls(
            np.zeros_like(discrete.grid.points),
            History.virgin(discrete.initial_stress, discrete.laws.rock.state_size),
            History.virgin(discrete.initial_traction, discrete.laws.faults.state_size),
        )


class Dug(NamedTuple):
    """The cells of one excavated region, and the fault elements that go with them."""

    cells: Bools
    faults: Bools


class RockMass:
    """The configuration's ground, or just the part `dug` from it, in a given state."""

    def __init__(
        self,
        discrete: DiscreteModel,
        config: Configuration,
        state: GroundState,
        laws: Laws,
        dug: Dug | None = None,
        dofs: DofMap | None = None,
    ) -> None:
        """Ground that is to be solved needs the `dofs`, for the fields of an internal length."""
        self._discrete, self._config, self._state, self._laws = discrete, config, state, laws
        present = config.active if dug is None else dug.cells
        placed = np.zeros(len(present), bool)
        placed[config.placed] = True

        cells = np.flatnonzero(present & ~(discrete.in_boundary_region & config.original))
        history = _taken(state.cells, cells, placed[cells])
        solids = discrete.grid, cells, laws.of_cells(cells, config.material[cells]), laws.rock, history
        is_nonlocal = laws.rock.lengths[config.material[cells]].any()
        averaged = NonlocalRings if discrete.grid.is_revolved else NonlocalSolids
        self.solids = averaged(*solids, dofs) if dofs and is_nonlocal else Solids(*solids)

        beside = discrete.fault_cells
        self._fault_elements = np.flatnonzero(config.active[beside].all(axis=1) & (dug is None or dug.faults))
        left, right = beside[self._fault_elements].T
        self._unwelded = config.original[left] & config.original[right]
        self._unwelded &= ~discrete.is_seam[self._fault_elements]
        self.faults = self._fault_lines(placed[left] | placed[right])

        self.boundaries = [
            BoundaryElements(region, displacement_field(discrete.grid), state.displacement)
            for region in discrete.boundary_regions
            if ((present & config.original)[region.cells].all() if len(region.cells) else dug is None)
        ]
        self.families: list[ElementFamily] = [self.solids, *filter(None, [self.faults]), *self.boundaries]
        if discrete.model.solver.elastic:
            for family in self.families:
                family.can_yield = False

    def add_in_situ_forces(self, forces: Floats) -> None:
        """Add the nodal forces of the in-situ stress, which is in equilibrium by definition."""
        cells = self.solids.cells
        stress = self._discrete.initial_stress.take(cells, axis=0)
        stress[~self._config.original[cells]] = 0
        self.solids.add_forces_of(stress, forces)
        if self.faults:
            traction = self._discrete.initial_traction[self._fault_elements] * self._unwelded[:, None, None]
            self.faults.add_forces_of(traction, forces)

    def add_image_forces(self, forces: Floats) -> None:
        """Add the push of the mirror image through faults on a line of symmetry, less the in-situ one."""
        discrete, elements = self._discrete, self._fault_elements
        mirrored = discrete.grid.twins[discrete.fault_sides[elements]] == FREE
        if self.faults and mirrored.any():
            initial = discrete.initial_traction[elements] * self._unwelded[:, None, None]
            self.faults.add_forces_of(
                (initial - self.faults.history.stress) * mirrored[:, None, None], forces
            )

    def add_pore_forces(self, in_cells: Floats, in_faults: Floats, forces: Floats) -> None:
        """Add the push of pore pressures at the points of all cells and of all fault elements."""
        self.solids.add_forces_of(-in_cells[self.solids.cells, :, None] * np.array([1.0, 1, 1, 0]), forces)
        if self.faults:
            self.faults.add_forces_of(-in_faults[self._fault_elements, :, None] * np.array([1.0, 0]), forces)

    def state(self, displacement: Floats) -> GroundState:
        """The committed state."""
        faults = self._state.faults
        if self.faults:
            faults = faults.merged(self._fault_elements, self.faults.history)
        return GroundState(
            displacement, self._state.cells.merged(self.solids.cells, self.solids.history), faults
        )

    def fault_states(self, displacement: Floats) -> dict[str, FaultState]:
        """What is left of each fault."""
        if not self._discrete.model.discontinuities:
            return {}
        discrete, grid = self._discrete, self._discrete.grid
        elements = self._fault_elements[self._unwelded]
        history = (
            self.faults.history.only(self._unwelded) if self.faults else self._state.faults.only(elements)
        )
        sides, numbers = discrete.fault_sides[elements], discrete.fault_numbers[elements]
        left, right = facing_nodes(grid, sides)
        jump = fault_jump(grid, sides, displacement)
        # A tip's two faces share a node, which feels nothing: it shows its element's middle.
        parts = (discrete.symmetry.on_line & ~discrete.symmetry.held)[left].any(axis=2)
        tips = np.where((left == right) & ~(parts & (grid.twins[sides, None] == FREE)), 2, np.arange(3))
        if grid.is_revolved:  # nor does a node on the axis, which has no area
            tips[grid.points[left, 0] < 1e-6 * grid.points[left[:, 2:], 0]] = 2
        history = history.only((np.arange(len(sides))[:, None], tips))
        factor = self._laws.faults.strength_factor(
            np.repeat(self._laws.of_faults(elements, numbers), 3).astype(np.int32),
            history.stress.reshape(-1, 2),
            history.state.reshape(-1, self._laws.faults.state_size),
        ).reshape(-1, 3)
        columns = (
            sides,
            history.stress,
            jump[..., 1],
            -jump[..., 0],
            factor,
            history.yielding & (SHEAR | TENSION),
            history.yielded & (SHEAR | TENSION),
        )
        return {
            name: FaultState(*(column[numbers == number] for column in columns))
            for number, name in enumerate(discrete.model.discontinuities)
        }

    def _fault_lines(self, placed: Bools) -> Lines | None:
        if len(self._fault_elements) == 0:
            return None
        discrete, laws = self._discrete, self._laws.faults
        sides = discrete.fault_sides[self._fault_elements]
        numbers = self._laws.of_faults(self._fault_elements, discrete.fault_numbers[self._fault_elements])
        young = self._laws.rock.stiffness[
            self._config.material[discrete.fault_cells[self._fault_elements]], 2, 2
        ]
        weld = young.min(axis=1, keepdims=True) / (
            _WELD_THICKNESS * frames(discrete.grid, sides, np.zeros(1)).jacobian
        )
        stiffness = np.where(self._unwelded[:, None], laws.stiffness[numbers], weld)
        operator = fault_operator(discrete.grid, sides, stiffness)
        history = _taken(self._state.faults, self._fault_elements, placed)
        entries = np.where(self._unwelded & (laws.yields | laws.closes)[numbers], numbers, -1)
        if laws.closes.any():
            return ClosingInterfaces(operator, history, laws, entries)
        return Lines(operator, history, laws, entries, laws.symmetric[numbers])


def _taken(history: History, which: Ints, placed: Bools) -> History:
    """Fill starts with no stress and no past."""
    taken = History._make(values.take(which, axis=0) for values in history)
    for values in taken:
        values[placed] = 0
    return taken
