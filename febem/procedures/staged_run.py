"""A model's stages, solved one after another."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError
from febem.fem.fields import displacement_field
from febem.linalg import SingularMatrix
from febem.mesh import Grid
from febem.mesh.places import place, side_place
from febem.model import Description
from febem.staging.configuration import Configuration, configure_stages
from febem.staging.datum import datum_points
from febem.staging.diagnostics import cautions, check_in_situ_strength, running_wall
from febem.staging.discrete_model import DiscreteModel, Laws
from febem.staging.ground_cautions import warn_of_ground
from febem.staging.internal_length import with_internal_lengths, with_lengths
from febem.staging.loose_blocks import loose_blocks_text, with_moving_blocks, with_unloaded_blocks
from febem.staging.rigid_body import check_held
from febem.staging.snapshot import Snapshot
from febem.staging.stage_problem import StageProblem
from febem.staging.state import State
from febem.staging.supports.cautions import support_cautions

log = logging.getLogger(__name__)

Progress = Callable[[int, float], None]  # the stage's number from 0, and its load factor


class StagedRun:
    """Checks the model against its grid when made. `reduction` divides all strength."""

    def __init__(self, model: Description, grid: Grid, reduction: float = 1.0) -> None:
        model = with_internal_lengths(model.with_rock_between_joints(), grid)
        self.discrete = DiscreteModel(model, grid)
        self.laws = self.discrete.weakened(reduction)
        self.configs = configure_stages(self.discrete)
        warn_of_ground(self.discrete, self.configs)
        self.datum_points = datum_points(self.discrete, self.configs)
        if self.discrete.in_situ.settles:
            check_held(
                self.discrete, self.configs[0].active, self.configs[0].fixed, "taking up its own weight"
            )
        check_in_situ_strength(self.discrete)
        self.state = State.in_situ(self.discrete)
        self.solved = 0
        self.collapse: str | None = None  # why the last snapshot is not converged
        self.cautions: dict[str, str] = {}

    def resume(self, finished: int, last: Snapshot) -> None:
        """Go on after the first `finished` stages, of which `last` is the last."""
        self.state, self.solved = State.resumed(self.discrete, last), finished

    def snapshots(self, progress: Progress = lambda stage, load_factor: None) -> Iterator[Snapshot]:
        """Solve the remaining stages. If one collapses, its last equilibrium is the last snapshot."""
        if self.solved == 0 and self.discrete.in_situ.settles:
            snapshot = self._solve(self.configs[0], self.configs[0], lambda load_factor: None)
            if self.collapse:
                yield snapshot
                return
            ground = self.state.ground
            rested = ground._replace(displacement=np.zeros_like(ground.displacement))
            self.state = self.state._replace(ground=rested, settled=ground.displacement)
        while self.solved < len(self.configs) - 1 and not self.collapse:
            before, config = self.configs[self.solved : self.solved + 2]
            progress(self.solved, 0.0)
            snapshot = self._solve_stage(before, config, partial(progress, self.solved))
            self.solved += 1
            self.cautions = (
                cautions(self.discrete, snapshot) | support_cautions(self.discrete, snapshot) | self.cautions
            )
            if config.water:
                self.cautions = config.water.cautions(config is self.configs[-1]) | self.cautions
            yield snapshot

    def problem(self, number: int) -> StageProblem:
        """The elastic equations of a stage, counted from 0, with nothing yet solved."""
        config = self.configs[number + 1].as_if_first()
        local = Laws(with_lengths(self.discrete.model, dict.fromkeys(self.discrete.model.materials, 0.0)))
        return StageProblem(self.discrete, config, State.in_situ(self.discrete), config, local)

    def _solve_stage(
        self, before: Configuration, config: Configuration, report: Callable[[float], None]
    ) -> Snapshot:
        """Locked supports are stressed first, and then share the stage's load like any others."""
        jacked = [name for name, each in config.supports.items() if each.is_jacked]
        if not jacked:
            return self._solve(before, config, report)
        first = self._solve(before, config, lambda load_factor: None, jacking=True)
        if self.collapse:
            self.collapse = (
                f'No equilibrium in stage "{first.name}": the ground takes only {100 * first.share:.1f} % of '
                f"the force that is to be locked into supports.{jacked[0]}. Lower it, or widen the plate."
            )
            return replace(first, share=0.0)
        last = self._solve(config.repeated(), config.repeated(), report)
        return replace(
            last,
            iterations=first.iterations + last.iterations,
            seconds=first.seconds + last.seconds,
            history=np.concatenate([first.history * [0, 1, 1], last.history]),
        )

    def _solve(
        self,
        before: Configuration,
        config: Configuration,
        report: Callable[[float], None],
        jacking: bool = False,
    ) -> Snapshot:
        name = config.stage.name
        problem = StageProblem(self.discrete, before, self.state, config, self.laws, jacking)
        stepper = problem.stepper(report)
        # A support that is weakened may shed load, though the stage adds none.
        only_changes = bool(config.stage.changes) and problem.adds_no_load
        try:
            carried = stepper.hold() if only_changes else stepper.run(config.stage.steps)
        except SingularMatrix as error:
            raise ModelError(self._singular_message(name, error.unknown)) from None
        self.state, snapshot = problem.outcome(stepper, self.datum_points)
        if not carried and stepper.failure:
            mechanism = problem.dofs.displacement.values(stepper.failure.last)
            snapshot = with_moving_blocks(self.discrete, snapshot, mechanism)
        if len(snapshot.loose_blocks):
            self.collapse = (
                f'No equilibrium in stage "{name}" beyond {100 * stepper.load_factor:.1f} % of its load: '
                f"{loose_blocks_text(self.discrete, snapshot)}. Hold what is loose with bolts or a liner, or "
                "check the joints' strength."
            )
        elif not carried and stepper.failure:
            where = self.place_of_largest(stepper.failure.last)
            self.collapse = (
                f'No equilibrium in stage "{name}" beyond {100 * stepper.load_factor:.1f} % of its load: '
            ) + (
                f"the ground collapses near {where}. Support it, release less, or check the strength."
                if stepper.failure.ran_away
                else f"the iterations find none, least of all near {where}. The search failed, which "
                "does not show a collapse. The usual cause is a bare wall of rock or joints with no "
                "strength left, whose movement has no limit. Otherwise try more steps or another mesh."
            )
        elif snapshot.iterations and (side := running_wall(self.discrete, snapshot)) is not None:
            stepper.retreat()
            self.state, snapshot = problem.outcome(stepper, self.datum_points)
            self.collapse = (
                f'No equilibrium in stage "{name}" at 100 % of its load: the wall near '
                f"{side_place(self.discrete.grid, side)} has no cohesion and no support, and collapses. "
                f"The state at {100 * stepper.load_factor:.1f} % is kept. "
                "Support it, or give it some cohesion."
            )
        else:
            snapshot = with_unloaded_blocks(self.discrete, snapshot)
        log.info("%s: %d iterations in %.2f s", name, snapshot.iterations, snapshot.seconds)
        return snapshot

    def place_of_largest(self, values: Floats) -> str:
        """The node where a vector of the unknowns is longest."""
        grid = self.discrete.grid
        lengths = np.nan_to_num(np.hypot(*displacement_field(grid).values(values).T))
        return place(grid, grid.points[lengths.argmax()])

    def _singular_message(self, stage: str | None, unknown: int | None) -> str:
        grid = self.discrete.grid
        nodes, _ = displacement_field(grid).owners(np.array([-1 if unknown is None else unknown]))
        where = f" near {place(grid, grid.points[nodes[0]])}" if len(nodes) else ""
        return (
            f'In stage "{stage}" the elastic stiffness is singular{where}: some part can move freely, or '
            "stiffnesses differ by more than twelve digits. Check the restraints, the mesh and the units."
        )
