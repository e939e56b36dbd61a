"""The elements of the liners and bolts that stand in one stage."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.elements.beam import at_beam_nodes, beam_kinematics, find_beam_nodes
from febem.elements.bolt import BoltLaw, Segments, bolt_kinematics, end_displacements
from febem.elements.lines import Lines
from febem.fem.family import History, virgin_history
from febem.model import Bolts, Liner
from febem.staging.configuration import Configuration
from febem.staging.discrete_model import DiscreteModel
from febem.staging.snapshot import BoltState, LinerState


class SupportSystem:
    """`before` holds the history of the supports of the stage before; new ones start free of stress."""

    def __init__(self, discrete: DiscreteModel, config: Configuration, before: dict[str, History]) -> None:
        self._grid = grid = discrete.grid
        standing = {name: support.elements for name, support in config.supports.items()}
        self._bolts = {name: found for name, found in standing.items() if isinstance(found, Segments)}
        self._liners = {name: found for name, found in standing.items() if not isinstance(found, Segments)}
        self.lined_sides = np.concatenate([np.empty(0, np.int32), *self._liners.values()])
        joints = find_beam_nodes(grid, self.lined_sides)
        self.rotations = len(joints.origins)
        self.families: dict[str, Lines] = {}
        for name, (elements, kept) in config.supports.items():
            support = discrete.model.supports[name]
            history = None if kept is None else {key: values[kept] for key, values in before[name].items()}
            if isinstance(elements, Segments):
                assert isinstance(support, Bolts)
                history = history or virgin_history(
                    np.full((len(elements.bolt), 1, 1), support.pretension), 1
                )
                law = BoltLaw(support) if support.yield_load or support.anchorage == "end" else None
                self.families[name] = Lines(bolt_kinematics(grid, elements, support), history, law)
            else:
                assert isinstance(support, Liner)
                history = history or virgin_history(np.zeros((len(elements), 2, 3)), 1)
                self.families[name] = Lines(beam_kinematics(grid, elements, support, joints), history)

    def histories(self) -> dict[str, History]:
        """The committed state."""
        return {name: dict(family.history) for name, family in self.families.items()}

    def liner_states(self) -> dict[str, LinerState]:
        """Thrust, shear and moment at the nodes."""
        return {
            name: LinerState(
                sides, *np.moveaxis(at_beam_nodes(self.families[name].history["stress"]), -1, 0).copy()
            )
            for name, sides in self._liners.items()
        }

    def bolt_states(self, displacement: Floats) -> dict[str, BoltState]:
        """The force in each segment."""
        states = {}
        for name, segments in self._bolts.items():
            history = self.families[name].history
            states[name] = BoltState(
                segments.bolt,
                segments.ends,
                end_displacements(self._grid, segments, displacement),
                history["stress"].ravel(),
                (history["yielded"].ravel() & BoltLaw.YIELDED) > 0,
            )
        return states
