"""Named fields, and where their unknowns stand in the vector of all unknowns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.mesh.grid import Grid

AXES = "xy"


class Field(NamedTuple):
    """`components` interleaved unknowns at each of `node_count` nodes, from the unknown `first` on.

    An unknown is the field's value times `scale`, a length for angles and strains. That makes it a
    displacement and its residual a force, so one norm measures all fields in any units.
    """

    first: int
    node_count: int
    components: int = 1
    scale: float = 1.0
    nodes: Ints | None = None  # sorted, if it lives on part of the mesh

    @property
    def span(self) -> slice:
        """Its place in the vector of all unknowns."""
        return slice(self.first, self.first + self.node_count * self.components)

    def unknowns(self, nodes: Ints) -> Ints:
        """(n, k × components) for nodes (n, k). It is -1 for the node -1, and where the field is absent."""
        if self.nodes is not None:
            position = np.searchsorted(self.nodes, nodes)
            nodes = np.where(np.append(self.nodes, -2)[position] == nodes, position, -1)
        unknowns = np.empty((*nodes.shape, self.components), np.int32)
        for component in range(self.components):
            np.add(self.components * nodes, self.first + component, out=unknowns[..., component])
        unknowns[nodes < 0] = -1
        return unknowns.reshape(len(nodes), self.components * nodes.shape[1])

    def along(self, axis: int, nodes: Ints) -> Ints:
        """The unknowns of one component at any nodes, in a row."""
        return self.unknowns(nodes.reshape(-1, 1))[:, axis]

    def owners(self, unknowns: Ints) -> tuple[Ints, Ints]:
        """The node and the component of those unknowns that are this field's."""
        own = unknowns[(unknowns >= self.span.start) & (unknowns < self.span.stop)]
        position, component = np.divmod(own - self.first, self.components)
        return position if self.nodes is None else self.nodes[position], component

    def values(self, vector: Floats) -> Floats:
        """(node_count, components), from the vector of all unknowns."""
        return vector[self.span].reshape(-1, self.components) / self.scale


def displacement_field(grid: Grid) -> Field:
    """It comes first in every system, on all nodes."""
    return Field(0, len(grid.points), len(AXES))


class DofMap:
    """The degrees of freedom of one system of equations, field after field."""

    def __init__(self, grid: Grid) -> None:
        self.displacement = displacement_field(grid)
        self.fields = {"displacement": self.displacement}
        self.size: int = self.displacement.span.stop
        self.held: Ints = np.empty(0, np.int32)

    def hold(self, unknowns: Ints) -> None:
        """Keep these unknowns of a further field at zero."""
        self.held = np.concatenate([self.held, unknowns])

    def add(self, name: str, nodes: Ints, scale: float, components: int = 1) -> Field:
        """A further field, on the sorted `nodes`."""
        self.fields[name] = field = Field(self.size, len(nodes), components, scale, nodes)
        self.size = field.span.stop
        return field
