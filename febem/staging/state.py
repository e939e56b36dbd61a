"""What one stage hands to the next, and how it is kept in a snapshot so that a run can resume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.fem.family import History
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

    @classmethod
    def in_situ(cls, discrete: DiscreteModel) -> State:
        """Before any stage."""
        return cls(GroundState.in_situ(discrete), {}, {}, np.empty((0, 2)), 0.0)

    @property
    def travel(self) -> float:
        """The largest movement so far."""
        return float(np.abs(self.ground.displacement).max() + np.abs(self.settled).max(initial=0))

    def restart_arrays(self) -> History:
        """The part that a snapshot's other fields do not hold. Users' names are spelt in hexadecimal."""
        arrays = {"scale": np.array([self.scale])}
        arrays |= {f"faults.{key}": values for key, values in self.ground.faults.items()}
        for name, held in self.unreleased.items():
            arrays |= {
                f"unreleased.{name.encode().hex()}.{key}": values for key, values in held._asdict().items()
            }
        for name, history in self.supports.items():
            arrays |= {f"supports.{name.encode().hex()}.{key}": values for key, values in history.items()}
        return arrays

    @classmethod
    def resumed(cls, discrete: DiscreteModel, snapshot: Snapshot) -> State:
        """The state that the snapshot was taken of."""
        faults: History = {}
        supports: dict[str, History] = {}
        held: dict[str, History] = {}
        for path, values in snapshot.restart.items():
            match path.split("."):
                case ["faults", key]:
                    faults[key] = values
                case ["unreleased", name, key]:
                    held.setdefault(bytes.fromhex(name).decode(), {})[key] = values
                case ["supports", name, key]:
                    supports.setdefault(bytes.fromhex(name).decode(), {})[key] = values
        cells = {
            "stress": snapshot.stress,
            "state": discrete.laws.rock.fitted(snapshot.rock_state),
            "yielding": snapshot.yielding,
            "yielded": snapshot.yielded,
        }
        ground = GroundState(snapshot.displacement - snapshot.datum.shift, cells, faults)
        unreleased = {name: Excavation(**arrays) for name, arrays in held.items()}
        return cls(ground, supports, unreleased, snapshot.settled, float(snapshot.restart["scale"][0]))
