"""What the VTK files hold."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from febem.arrays import Floats
from febem.results import StageValues
from febem.results.lines import names_in
from febem.results.lines.kind import LineKind
from febem.results.nodal import NodalFields
from febem.results.recovery.stage_fields import YieldState
from febem.results.tensors import principal
from febem.storage import vtu
from febem.storage.vtu import Dataset, spatial


def ground_dataset(nodal: NodalFields, mechanism: Floats | None = None) -> Dataset:
    """The remaining cells. A `mechanism` (grid nodes, 2) comes first, so that Warp By Vector takes it."""
    tensor = np.zeros((len(nodal.points), 6))
    tensor[:, :4] = nodal.stress
    major, minor, angle = principal(nodal.stress)
    angle = angle.astype(np.float32)
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    point_data = {} if mechanism is None else {"mechanism": spatial(mechanism[nodal.grid_nodes])}
    point_data |= {
        "displacement": spatial(nodal.displacement),
        "stress": tensor,
        "major_principal_stress": major,
        "minor_principal_stress": minor,
        "major_principal_direction": spatial(direction, np.float32),
        "minor_principal_direction": spatial(direction[:, ::-1] * np.array([-1, 1], np.float32), np.float32),
    }
    if nodal.pore_pressure is not None and nodal.head is not None and nodal.flow is not None:
        point_data |= {
            "effective_stress": np.pad(nodal.effective_stress, ((0, 0), (0, 2))),
            "pore_pressure": nodal.pore_pressure,
            "head": nodal.head,
            "flow": spatial(nodal.flow),
        }
    cell_data: dict[str, Any] = {"region": nodal.region, "material": nodal.material.astype(np.int32)}
    cell_data |= {"stress_error": nodal.stress_error, "singular": nodal.singular.astype(np.int16)}
    if nodal.strength_factor is not None:
        point_data |= {"plastic_strain": nodal.plastic_strain, "strength_factor": nodal.strength_factor}
        cell_data |= _yield_arrays(nodal.yield_state)
    triangle = nodal.cells[:, 3] < 0
    types = np.where(triangle, vtu.QUADRATIC_TRIANGLE, vtu.QUADRATIC_QUAD).astype(np.uint8)
    offsets = np.where(triangle, 6, 8).cumsum(dtype=np.int32)
    return Dataset(
        spatial(nodal.points), nodal.cells[nodal.cells >= 0], offsets, types, point_data, cell_data
    )


def line_dataset(kind: LineKind, stage: StageValues) -> Dataset:
    """The stage's lines of one kind. Each cell has its own nodes."""
    own = stage.snapshot.lines.get(kind.key, {})
    chosen = {name: profile for name, profile in stage.profiles(kind.table).items() if name in own}

    def joined(values: Callable[[Any], Any], columns: tuple[int, ...] = ()) -> Floats:
        return np.concatenate([np.empty((0, *columns)), *map(values, chosen.values())])

    points = spatial(joined(lambda profile: profile.points, (2,)))
    point_data = {"displacement": spatial(joined(lambda profile: profile.displacement, (2,)))}
    for name in ("distance", *kind.arrays):
        if name == "yield_state":
            state = joined(lambda profile: np.column_stack(profile.yield_state), (3,)).astype(np.int8)
            point_data |= _yield_arrays(YieldState(*state.T))
        else:
            point_data[name] = joined(attrgetter(name))
    order, cell_type = ([0, 1], vtu.LINE) if kind.points == 2 else ([0, 2, 1], vtu.QUADRATIC_LINE)
    cells = np.arange(len(points), dtype=np.int32).reshape(-1, len(order))[:, order]
    known = names_in(stage.model, kind.table)
    numbers = np.array([known.index(name) for name in chosen], np.int32)
    counts = [len(profile.points) // len(order) for profile in chosen.values()]
    cell_data = {kind.table.removesuffix("s"): numbers.repeat(counts)}
    offsets = len(order) * np.arange(1, len(cells) + 1, dtype=np.int32)
    types = np.full(len(cells), cell_type, np.uint8)
    return Dataset(points, cells.ravel(), offsets, types, point_data, cell_data)


def _yield_arrays(state: YieldState) -> dict[str, Any]:
    # VTK takes 8-bit integers for characters or colours.
    return {f"yield_{kind}": values.astype(np.int16) for kind, values in state._asdict().items()}
