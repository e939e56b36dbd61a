"""The nodes of all the liners of a stage.

Liners lie in layers. Layer 0 moves with the rock; a liner with a contact is one layer above what it covers,
and moves by unknowns of its own. Liners of one layer share their nodes, and so do any that meet end to end.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.fem.fields import DofMap
from febem.fem.sides import side_forces
from febem.staging.discrete_model import DiscreteModel


class Lining(NamedTuple):
    """Where one liner lies."""

    sides: Ints
    has_contact: bool


class LinerNodes:
    """The `linings` are in the order of their installation. Their unknowns join the `dofs`.

    A node's number is that of its origin in the grid, plus the grid's count of nodes for each layer.
    """

    def __init__(
        self, discrete: DiscreteModel, linings: Mapping[str, Lining], dofs: DofMap, fixed: Ints
    ) -> None:
        self._grid, self._linings, self._rock = discrete.grid, linings, dofs.displacement
        grid, symmetry = discrete.grid, discrete.symmetry
        self._top = np.zeros(grid.twins.shape, np.int16)
        self._behind, self._layers = {}, {}
        for name, (sides, has_contact) in linings.items():
            self._behind[name] = behind = self._top[sides]
            self._top[sides] = behind.max(initial=0) + 1 if has_contact else behind
            self._layers[name] = self._top[sides]
        sides = np.concatenate([each.sides for each in linings.values()])
        layers = np.concatenate(list(self._layers.values()))
        self._joined, tips = self._joints(*np.unique(np.stack([sides, layers]), axis=1))
        self._numbers = numbers = np.unique(self._numbered(sides, layers))
        origins, is_own = numbers % len(grid.points), numbers >= len(grid.points)
        self.rotation = dofs.add("rotation", numbers, scale=grid.size / 100)
        dofs.hold(self.rotation.along(0, numbers[symmetry.on_line[origins].any(axis=1)]))

        # A fault in the wall parts a node in two, and a bonded liner moves with their mean.
        nodes = np.unique(grid.side_nodes(sides))
        nodes = nodes[np.argsort(grid.origins[nodes], kind="stable")]
        first, after = (np.searchsorted(grid.origins[nodes], origins, side) for side in ("left", "right"))
        pairs = np.column_stack([nodes[first], nodes[after - 1]])
        self._moving = self._rock.unknowns(pairs)
        if is_own.any():
            own = dofs.add("liner displacement", numbers[is_own], 1.0, 2).unknowns(
                numbers[:, None].repeat(2, 1)
            )
            # What holds the ground at a liner's end holds the liner too.
            is_held = np.isin(self._moving, fixed) & np.isin(numbers, tips)[:, None]
            self._moving = np.where(is_own[:, None] & ~is_held, own, self._moving)
        # Rock may part from its mirror image, but the liner stays midway between the two.
        midway = symmetry.on_line[pairs] & ~symmetry.held[pairs]
        self._moving[midway.reshape(-1, 4)] = -1

    def moving(self, name: str) -> Ints:
        """(sides, 3, 2, 2): at each of its nodes a liner moves with the mean of two pairs of unknowns."""
        return self._moving_at(self._linings[name].sides, self._layers[name])

    def turning(self, name: str) -> Ints:
        """(sides, 3): the unknowns of its rotation."""
        return self.rotation.unknowns(self._numbered(self._linings[name].sides, self._layers[name]))

    def behind(self, name: str) -> Ints:
        """As `moving`, for the rock or the liner that it bears on."""
        sides, layers = self._linings[name].sides, self._behind[name]
        unknowns = self._rock.unknowns(self._grid.side_nodes(sides).repeat(2, axis=1)).reshape(-1, 3, 2, 2)
        unknowns[layers > 0] = self._moving_at(sides[layers > 0], layers[layers > 0])
        return unknowns

    def face(self, nodes: Ints, names: Collection[str]) -> Ints:
        """(..., 2): the unknowns of the grid's `nodes`, or of the last of these liners to cover them."""
        unknowns = self._rock.unknowns(nodes.reshape(-1, 1)).reshape(*nodes.shape, 2)
        for name in (name for name in self._linings if name in names and self._layers[name].any()):
            covered, first = np.unique(self._grid.side_nodes(self._linings[name].sides), return_index=True)
            found = np.isin(nodes, covered)
            own = self.moving(name).reshape(-1, 2, 2)[first, 0]
            unknowns[found] = own[np.searchsorted(covered, nodes[found])]
        return unknowns

    def take_over(self, sides: Ints, pressure: Floats, forces: Floats) -> None:
        """Move a pressure (sides, 1 or 3 load points) from the rock to the liner that faces the opening."""
        lined = self._top[sides] > 0
        sides = sides[lined]
        nodal = side_forces(self._grid, sides, pressure[lined, :, None] * [1, 1, 1, 0])
        np.subtract.at(forces, self._rock.unknowns(self._grid.side_nodes(sides)), nodal.reshape(-1, 6))
        add_at_nodes(self._moving_at(sides, self._top[sides]), nodal, forces)

    def _moving_at(self, sides: Ints, layers: Ints) -> Ints:
        places = np.searchsorted(self._numbers, self._numbered(sides, layers))
        return self._moving[places].reshape(-1, 3, 2, 2)

    def _apart(self, sides: Ints, layers: Ints) -> Ints:
        grid = self._grid
        return grid.origins[grid.side_nodes(sides)] + len(grid.points) * layers[:, None].astype(np.int64)

    def _numbered(self, sides: Ints, layers: Ints) -> Ints:
        numbers = self._apart(sides, layers)
        for upper, lower in self._joined:
            numbers[numbers == upper] = lower
        return numbers

    def _joints(self, sides: Ints, layers: Ints) -> tuple[list[tuple[int, int]], Ints]:
        """The pairs of nodes at which one layer goes on where another stops, and the ends of all layers."""
        starts, ends = self._apart(sides, layers)[:, :2].T
        starts, ends = np.setdiff1d(starts, ends), np.setdiff1d(ends, starts)
        count = len(self._grid.points)
        at_start, at_end = np.nonzero(starts[:, None] % count == ends % count)
        pairs = np.sort(np.column_stack([starts[at_start], ends[at_end]]), axis=1)
        joints = sorted(((upper, lower) for lower, upper in pairs.tolist()), reverse=True)
        return joints, np.concatenate([starts, ends])


def add_at_nodes(moving: Ints, nodal: Floats, forces: Floats) -> None:
    """Add forces (sides, 3, 2) at a liner's nodes, whose unknowns are `moving`."""
    halves = np.broadcast_to(nodal[:, :, None] / 2, moving.shape)
    np.add.at(forces, moving[moving >= 0], halves[moving >= 0])
