"""What water flows through: cells and faults. Each gives its flows at the nodes, and their derivatives.

Above the free surface permeability fades, as the hyperbolic secant of the suction head over a `fringe`. It is
whole at zero pressure, since water that falls freely towards a drain has none.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import in_parallel, kernel
from febem.elements.interface import facing_nodes
from febem.fem.sides import frames
from febem.linalg import Block
from febem.mesh import Grid
from febem.reference.cells import LINE_GAUSS_3, line_shapes, tabulate

_DRIEST = 50.0  # fringes of suction


class Rule(NamedTuple):
    """Quadrature, by kind of cell."""

    shapes: Floats  # (2, points, 3, 8), of `tabulate`
    weights: Floats  # (2, points)


def product_rule(points: Floats, weights: Floats) -> Rule:
    """A rule on [-1, 1] along both axes. For a triangle, one side of the square is collapsed."""
    r, s = (each.ravel() for each in np.meshgrid(points, points, indexing="ij"))
    product = np.outer(weights, weights).ravel()
    local = np.array([[r, s], [(1 + r) * (1 - s) / 4, (1 + s) / 2]]).transpose(0, 2, 1)
    return Rule(tabulate(local), np.array([product, product * (1 - s) / 8]))


@cache
def gauss_rule(order: int) -> Rule:
    """With order × order points."""
    return product_rule(*np.polynomial.legendre.leggauss(order))


class Trial(NamedTuple):
    """Values at the grid's nodes."""

    potential: Floats  # what drives the flow
    pressure_head: Floats
    fringe: float  # as a share of an element's size; 0 where all ground counts as saturated
    dry: float  # the permeability of dry ground


class Cells:
    """Cells of `permeability` (n, 3). Only the `shares` (n, points) of the rule's points conduct."""

    def __init__(
        self, grid: Grid, cells: Ints, permeability: Floats, rule: Rule, shares: Floats | None = None
    ) -> None:
        self._points, self._permeability, self.rule = grid.points, np.ascontiguousarray(permeability), rule
        self._grid, self._shares = grid, np.empty((0, 0)) if shares is None else shares
        self.block = Block(
            grid.cells.take(cells, axis=0), np.empty((len(cells), 8, 8)), np.ones(len(cells), bool)
        )

    def flows(self, trial: Trial) -> Floats:
        """(n, 8): what leaves each node through each cell. The block gets the derivatives."""
        nodes, matrices, symmetric = self.block
        flows = np.empty(nodes.shape)
        symmetric[:] = not trial.fringe
        shares = self._shares
        if self._grid.is_revolved:
            shapes = self.rule.shapes[(nodes[:, 3] < 0).astype(int), :, 0]
            shares = self._grid.girth(shapes @ self._points[nodes]) * (shares if len(shares) else 1)
        arguments = (self._points, nodes, self._permeability, shares, self.rule, trial, flows, matrices)
        in_parallel(_write_flows, len(nodes), *arguments, grain=512)
        return flows


class Faults:
    """Flow along the sides, shared by their two faces, and across them, for each (n,) of the two figures."""

    def __init__(self, grid: Grid, sides: Ints, transmissivity: Floats, leakance: Floats) -> None:
        points, weights = LINE_GAUSS_3
        frame = frames(grid, sides, points)
        jacobian, areas = frame.jacobian, weights * grid.girth(frame.position)
        shapes, slopes = line_shapes(points)
        self._shapes, self._slopes = np.tile(shapes, 2) / 2, np.tile(slopes, 2) / 2
        self._along = transmissivity[:, None] * areas / jacobian
        self._lengths = jacobian @ weights
        jumps = np.hstack([shapes, -shapes])
        self._across = np.einsum("np,pa,pb->nab", leakance[:, None] * areas * jacobian, jumps, jumps)
        nodes = np.hstack(facing_nodes(grid, sides)).astype(np.int32)
        self.block = Block(nodes, np.empty((len(sides), 6, 6)), np.ones(len(sides), bool))

    def flows(self, trial: Trial) -> Floats:
        """(n, 6), as for cells."""
        nodes, matrices, symmetric = self.block
        along, potential = self._along, trial.potential[nodes]
        symmetric[:] = not trial.fringe
        if trial.fringe:
            fringe = trial.fringe * self._lengths[:, None]
            suction = (-trial.pressure_head[nodes] @ self._shapes.T / fringe).clip(0, _DRIEST)
            wet = 1 / np.cosh(suction)
            wetting = along * wet * np.tanh(suction) / fringe * (potential @ self._slopes.T)
            along = np.maximum(along * wet, np.minimum(along, trial.dry))
        matrices[:] = self._across + np.einsum("np,pa,pb->nab", along, self._slopes, self._slopes)
        flows = np.einsum("nab,nb->na", matrices, potential - potential[:, :1])
        if trial.fringe:
            matrices += np.einsum("np,pa,pb->nab", wetting, self._slopes, self._shapes)
        return flows


@kernel
def _write_flows(
    start: int,
    stop: int,
    points: Floats,
    nodes: Ints,
    permeability: Floats,
    shares: Floats,
    rule: Rule,
    trial: Trial,
    flows: Floats,
    matrices: Floats,
) -> None:
    shapes, weights = rule
    potential, pressure_head, fringe_share, dry = trial
    own, slopes = np.empty((4, 8)), np.empty((2, 8))
    for cell in range(start, stop):
        kind, first = 1 if nodes[cell, 3] < 0 else 0, nodes[cell, 0]
        for a in range(8):
            node = nodes[cell, a] if nodes[cell, a] >= 0 else first
            own[0, a], own[1, a] = points[node, 0] - points[first, 0], points[node, 1] - points[first, 1]
            own[2, a], own[3, a] = potential[node] - potential[first], pressure_head[node]
            flows[cell, a] = 0.0
            for b in range(8):
                matrices[cell, a, b] = 0.0
        kxx, kyy, kxy = permeability[cell, 0], permeability[cell, 1], permeability[cell, 2]
        area = 0.5 * (own[0, 2] * (own[1, 3] - own[1, 1]) - own[1, 2] * (own[0, 3] - own[0, 1]))
        fringe = fringe_share * math.sqrt(abs(area))
        least = 2 * dry / (kxx + kyy)
        for g in range(weights.shape[1]):
            xr = xs = yr = ys = pressure = 0.0
            for a in range(8):
                dr, ds = shapes[kind, g, 1, a], shapes[kind, g, 2, a]
                xr, xs, yr, ys = (
                    xr + dr * own[0, a],
                    xs + ds * own[0, a],
                    yr + dr * own[1, a],
                    ys + ds * own[1, a],
                )
                pressure += shapes[kind, g, 0, a] * own[3, a]
            weight = weights[kind, g] / (xr * ys - xs * yr)
            if len(shares):
                weight *= shares[cell, g]
            hx = hy = 0.0
            for a in range(8):
                dr, ds = shapes[kind, g, 1, a], shapes[kind, g, 2, a]
                slopes[0, a], slopes[1, a] = dr * ys - ds * yr, ds * xr - dr * xs
                hx, hy = hx + slopes[0, a] * own[2, a], hy + slopes[1, a] * own[2, a]
            wet, wetting = 1.0, 0.0
            if fringe > 0 and pressure < 0:
                suction = min(-pressure / fringe, _DRIEST)
                wet = (1 - least) / math.cosh(suction)
                wet, wetting = least + wet, wet * math.tanh(suction) / fringe
            for a in range(8):
                along_x = weight * (kxx * slopes[0, a] + kxy * slopes[1, a])
                along_y = weight * (kxy * slopes[0, a] + kyy * slopes[1, a])
                flow = along_x * hx + along_y * hy
                flows[cell, a] += wet * flow
                along_x, along_y, flow = wet * along_x, wet * along_y, wetting * flow
                for b in range(8):
                    matrices[cell, a, b] += (
                        along_x * slopes[0, b] + along_y * slopes[1, b] + flow * shapes[kind, g, 0, b]
                    )
