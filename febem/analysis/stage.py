"""One stage: its equations, set up from the state before it, and the snapshot of their solution."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from febem.analysis.datum import find_datum
from febem.analysis.layout import Layout
from febem.analysis.loads import balanced_forces, excavation, known_walls
from febem.analysis.newton import Loading, Newton, norm
from febem.analysis.rock_mass import RockMass
from febem.analysis.site import Laws, Site
from febem.analysis.snapshot import BoundaryState, Snapshot, Walls
from febem.analysis.state import State
from febem.analysis.stepping import Stepper
from febem.analysis.support_system import SupportSystem
from febem.analysis.system import System
from febem.arrays import Floats
from febem.fem.elements import virgin_history
from febem.fem.solid import Solids
from febem.linalg import multiply

_ROUND_OFF = 1e-13


class StageProblem:
    """The change from the layout `before`, in its final `state`, to `layout`."""

    def __init__(self, site: Site, before: Layout, state: State, layout: Layout, laws: Laws) -> None:
        self._started = time.perf_counter()
        self._site, self._layout = site, layout
        unreleased = {
            region: excavation(site, before, state.ground, layout, region)
            if region in layout.dug
            else state.unreleased[region]
            for region, share in layout.stage.release.items()
            if share < 1
        }
        self._state = state._replace(unreleased=unreleased)
        self._displacement = _with_fill_in_place(site, layout, state.ground.displacement)
        self._rock = RockMass(site, layout, state.ground, laws)
        self._supports = SupportSystem(site, layout, state.supports)
        families = [*self._rock.families, *self._supports.families.values()]
        size = site.grid.points.size + self._supports.rotations
        self.system = System(families, size, layout.fixed, laws.softens, laws.brittle)

    def stepper(self, report: Callable[[float], None] = lambda share: None) -> Stepper:
        """What carries the stage's load on."""
        site, layout, system = self._site, self._layout, self.system
        start = system.committed_forces()
        change = balanced_forces(site, layout, self._rock, layout.active, system.size) - start
        for region, (forces, *_) in self._state.unreleased.items():
            change[: len(forces)] += (1 - layout.stage.release[region]) * forces
        change *= system.free
        prescribed = np.zeros(system.size)
        prescribed[layout.fixed] = np.nan_to_num(layout.target - self._displacement.ravel()[layout.fixed])
        # Forces cancel between cells, so round-off follows a cell's force and not the nodal sum.
        cell_forces = np.abs(self._rock.solids.history["stress"][:, 0, :2]).sum(axis=1) ** 2
        noise = _ROUND_OFF * float(np.sqrt((cell_forces * self._rock.solids.areas[:, 0]).sum()))
        if prescribed.any():
            noise += _ROUND_OFF * norm(multiply(system.blocks, prescribed))
        scale = max(self._state.scale, norm(change), noise, np.finfo(float).tiny)
        self._newton = Newton(system, Loading(start, change, prescribed, scale, noise))
        return Stepper(self._newton, site.model.solver.tolerance, self._state.travel, report)

    def outcome(self, stepper: Stepper, datum_points: Floats) -> tuple[State, Snapshot]:
        """The state that the stepper reached."""
        site, layout, rock = self._site, self._layout, self._rock
        displacement = self._displacement + stepper.moved[: self._displacement.size].reshape(-1, 2)
        regions = tuple(family.region.state(displacement) for family in rock.boundaries)
        self._fill_region_interiors(regions, displacement)
        far = regions[-1] if len(site.interface) else None
        datum = find_datum(site, layout, datum_points, displacement, far)
        state = self._state._replace(
            ground=rock.state(displacement), supports=self._supports.histories(), scale=stepper.scale
        )
        cells, shown = state.ground.cells, displacement + datum.shift
        walls = known_walls(site, layout, self._supports.lined_sides, state.unreleased)
        snapshot = Snapshot(
            name=layout.stage.name or "",
            converged=stepper.share == 1,
            share=stepper.share,
            iterations=self._newton.iterations,
            seconds=time.perf_counter() - self._started,
            history=np.array(self._newton.history).reshape(-1, 3),
            displacement=shown,
            settled=state.settled,
            datum=datum,
            material=layout.material,
            filled=layout.active & ~layout.original,
            stress=cells["stress"],
            rock_state=cells["state"],
            yielding=cells["yielding"],
            yielded=cells["yielded"],
            yielded_area=float(rock.solids.areas[rock.solids.history["yielded"] > 0].sum()),
            walls=walls if stepper.share == 1 else Walls(walls.sides[:0], walls.stress[:0]),
            boundary_regions=regions,
            faults=rock.fault_states(displacement),
            liners=self._supports.liner_states(),
            bolts=self._supports.bolt_states(shown),
            restart=state.restart_arrays(),
        )
        return state, snapshot

    def _fill_region_interiors(self, states: tuple[BoundaryState, ...], displacement: Floats) -> None:
        grid = self._site.grid
        for family, state in zip(self._rock.boundaries, states, strict=True):
            inside = np.setdiff1d(grid.cells[state.cells], np.append(state.nodes, -1))
            if len(inside):
                displacement[inside] = family.region.displacement_at(state, grid.points[inside])


def _with_fill_in_place(site: Site, layout: Layout, displacement: Floats) -> Floats:
    """Fill takes the shape of the walls as they are, so its own nodes follow them smoothly."""
    if len(layout.placed) == 0:
        return displacement
    grid, cells = site.grid, layout.placed
    standing = layout.intact
    walls = np.intersect1d(
        grid.origins[grid.cells[standing][grid.cells[standing] >= 0]], grid.origins[grid.cells[cells]]
    )
    # Faults' twin nodes count as wall too, which holds every piece of the fill.
    held = np.flatnonzero(np.isin(grid.origins, walls) | (np.bincount(grid.origins)[grid.origins] > 1))
    held = np.union1d(2 * held[:, None] + [0, 1], layout.fixed)
    history = virgin_history(np.zeros((len(cells), 4, 4)), site.laws.rock.state_size)
    fill = Solids(grid, cells, layout.material[cells], site.laws.rock, history)
    fill.can_yield = False
    system = System([fill], displacement.size, held)
    moved = system.elastic_response(np.zeros(system.size), displacement.ravel() * ~system.free)
    return moved.reshape(-1, 2)
