"""What one stage hands to the next, and how it is kept in a snapshot so that a run can resume."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.fem.stress_points import History
from febem.staging.discrete_model import DiscreteModel
from febem.staging.loads import Excavation
from febem.staging.rock_mass import GroundState
from febem.staging.snapshot import Snapshot


class State(NamedTuple):
    """The ground, the supports' histories, and the forces of excavations not yet wholly released."""

    ground: GroundState
    supports: dict[str, History]
    unreleased: dict[str, Excavation]
    settled: Floats  # the movement under self-weight
    scale: float  # the largest load of any stage so far
    enlargement: float = 1.0  # of the generated mesh, beyond its default reach

    @classmethod
    def in_situ(cls, discrete: DiscreteModel) -> State:
        """Before any stage."""
        return cls(GroundState.in_situ(discrete), {}, {}, np.empty((0, 2)), 0.0)

    @property
    def largest_displacement(self) -> float:
        """So far, along either axis."""
        return float(np.abs(self.ground.displacement).max() + np.abs(self.settled).max(initial=0))

    def restart_arrays(self) -> dict[str, Any]:
        """The part that a snapshot's other fields do not hold. Users' names are spelt in hexadecimal."""
        parts: dict[str, History | Excavation] = {"faults": self.ground.faults}
        parts |= {f"unreleased.{name.encode().hex()}": held for name, held in self.unreleased.items()}
        parts |= {f"supports.{name.encode().hex()}": history for name, history in self.supports.items()}
        arrays = {
            f"{at}.{key}": values for at, part in parts.items() for key, values in part._asdict().items()
        }
        return arrays | {"scale": np.array([self.scale]), "enlargement": np.array([self.enlargement])}

    @classmethod
    def resumed(cls, discrete: DiscreteModel, snapshot: Snapshot) -> State:
        """The state that the snapshot was taken of."""
        parts: dict[str, dict[str, Any]] = {}
        for path, values in snapshot.restart.items():
            at, _, key = path.rpartition(".")
            parts.setdefault(at, {})[key] = values

        def by_name(group: str, kind: Any) -> dict[str, Any]:
            own = {at.partition(".")[2]: part for at, part in parts.items() if at.startswith(f"{group}.")}
            return {bytes.fromhex(name).decode(): kind(**part) for name, part in own.items()}

        rock_state = discrete.laws.rock.fitted(snapshot.rock_state, snapshot.nonlocal_state)
        cells = History(snapshot.stress, rock_state, snapshot.yielding, snapshot.yielded)
        ground = GroundState(snapshot.displacement - snapshot.datum.shift, cells, History(**parts["faults"]))
        supports, unreleased = by_name("supports", History), by_name("unreleased", Excavation)
        numbers = {key: float(values[0]) for key, values in parts[""].items()}
        return cls(ground, supports, unreleased, snapshot.settled, **numbers)
