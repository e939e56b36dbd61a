"""Stress on walls, where the traction is known and only the hoop stress has to be found.

In rock that has never yielded it follows from the wall's own stretch, ε_tt = tᵀ C (σ − σ₀) t, taken at
the two Gauss points of each side, where it is superconvergent, and fitted along the smooth runs of wall.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.materials import compliance
from febem.mesh.grid import Grid
from febem.model import Description
from febem.reference.cells import LINE_GAUSS_2, LINE_NODES, line_shapes
from febem.results.recovery.output_mesh import OutputMesh
from febem.results.tensors import turned, unit
from febem.staging.snapshot import Snapshot

_GAUSS_POINTS = LINE_GAUSS_2[0]
_SMOOTH = np.cos(np.radians(17))  # between the 15° and 18° of regular polygons, so that none is on the edge
_REACH = 3.5  # half-lengths of a side, at which a value has half the weight in its fit
_IN_PLANE = [0, 1, 3]


class WallStress(NamedTuple):
    """Values at the start, end and middle of each side."""

    sides: Ints  # (k,), sorted
    tangents: Floats  # (k, 3, 2)
    components: Floats  # (k, 3, 4): hoop, normal, zz and shear
    given: Floats  # (k, 3, 4): the stress whose traction it carries, in x and y

    def at(self, row: Ints, position: Floats) -> tuple[Floats, Floats]:
        """The components (p, 4) and tangent (p, 2) at positions from -1 to 1 along the sides in `row`."""
        shapes = line_shapes(position)[0][:, :, None]
        given, tangent = self.given[row], unit((shapes * self.tangents[row]).sum(axis=1))
        excess = self.components[row] - turned(given, self.tangents[row])
        return (shapes * excess).sum(axis=1) + turned((shapes * given).sum(axis=1), tangent), tangent


def side_slopes(points: Floats, position: Floats) -> Floats:
    """(k, p, 2): the derivative along sides of values (k, 3, 2) at their nodes."""
    return line_shapes(position)[1] @ (points - points[:, 2:])


def wall_stress(
    description: Description,
    snapshot: Snapshot,
    output_mesh: OutputMesh,
    recovered: Floats,
    in_situ: Callable[[Floats, Ints], Floats],
) -> WallStress:
    """Improve the stress `recovered` at the output mesh's nodes on the snapshot's walls."""
    order = np.argsort(snapshot.walls.sides)
    order = order[snapshot.material[Grid.cell_of(snapshot.walls.sides[order])] >= 0]
    sides, given = snapshot.walls.sides[order], snapshot.walls.stress[order]
    nodes, cells = output_mesh.side_nodes(sides), Grid.cell_of(sides)
    points = output_mesh.points[nodes]
    tangents = unit(side_slopes(points, LINE_NODES))
    after = _next_sides(nodes, tangents, given, np.abs(recovered[nodes]).max(initial=0))
    _join(tangents, after)
    tangents = unit(tangents)
    components = turned(given, tangents)
    components[..., ::2] = turned(recovered[nodes], tangents)[..., ::2]

    elastic = ~(snapshot.filled[cells] | snapshot.yielded[cells].any(axis=1))
    if elastic.any():
        numbers = np.append(np.where(elastic, np.cumsum(elastic) - 1, -1), -1)
        following, points, cells = numbers[after[elastic]], points[elastic], cells[elastic]
        moved = snapshot.displacement[output_mesh.nodes[nodes[elastic]]]
        if len(snapshot.settled):
            moved = moved + snapshot.settled[output_mesh.nodes[nodes[elastic]]]
        materials, material = list(description.materials.values()), snapshot.material[cells]
        initial = in_situ(points.reshape(-1, 2), np.repeat(cells, 3)).reshape(-1, 3, 4)
        compliances = np.array([compliance(rock) for rock in materials])[material]
        poisson, young = np.array([(rock.poisson, rock.young) for rock in materials])[material].T[..., None]
        at_points, at_nodes = (
            _ring_shortening(points, moved, each) if description.is_axisymmetric else 0.0
            for each in (_GAUSS_POINTS, LINE_NODES)
        )
        hoop = _hoop_at_gauss_points(points, moved, given[elastic], initial, compliances, poisson * at_points)
        hoop = _fit_along(hoop, np.linalg.norm(side_slopes(points, _GAUSS_POINTS), axis=2).sum(1), following)
        hoop += turned(given, tangents)[elastic, :, 0]
        _join(hoop, following)
        change = hoop + components[elastic, :, 1] - initial[..., 0] - initial[..., 1]
        components[elastic, :, 0], components[elastic, :, 2] = hoop, initial[..., 2] + poisson * change
        components[elastic, :, 2] += young * at_nodes
    _join(components, after)
    return WallStress(sides, tangents, components, given)


def _next_sides(nodes: Ints, tangents: Floats, given: Floats, scale: float) -> Ints:
    """The side that follows each with no corner and no jump in traction between them, or -1."""
    starting = np.full(nodes.max(initial=0) + 1, -1)
    starting[nodes[:, 0]] = np.arange(len(nodes))
    after = starting[nodes[:, 1]]
    jump = np.abs(turned(given[:, 1], tangents[:, 1]) - turned(given[after, 0], tangents[:, 1]))[:, 1::2]
    smooth = (tangents[:, 1] * tangents[after, 0]).sum(axis=1) > _SMOOTH
    return np.where(smooth & (jump.max(axis=1) <= 0.02 * scale), after, -1)


def _join(values: Floats, after: Ints) -> None:
    """Give both sides of each join their mean."""
    side = np.flatnonzero(after >= 0)
    values[side, 1] = values[after[side], 0] = (values[side, 1] + values[after[side], 0]) / 2


def _ring_shortening(points: Floats, moved: Floats, position: Floats) -> Floats:
    """The strain round the axis, -u/x, at positions along the sides. On the axis it is -du/dx."""
    shapes, slopes = line_shapes(position)
    x, u = points[..., 0], moved[..., 0]
    on_axis = x @ shapes.T < 1e-6 * x[:, 2:]
    return -np.where(on_axis, u @ slopes.T, u @ shapes.T) / np.where(on_axis, x @ slopes.T, x @ shapes.T)


def _hoop_at_gauss_points(
    points: Floats, moved: Floats, given: Floats, initial: Floats, compliances: Floats, swelling: Floats
) -> Floats:
    """The hoop stress less that of `given`, so that an undisturbed curved edge has nothing to fit."""
    shapes, slopes = line_shapes(_GAUSS_POINTS)[0], side_slopes(points, _GAUSS_POINTS)
    shortening = -(slopes * side_slopes(moved, _GAUSS_POINTS)).sum(axis=2) / (slopes * slopes).sum(axis=2)
    tangent = unit(slopes)
    c, s = tangent[..., 0], tangent[..., 1]
    along = np.stack([c * c, s * s, s * c], axis=-1)
    yielding = along @ compliances
    known = (yielding * (shapes @ (given - initial))[..., _IN_PLANE]).sum(axis=2)
    return (shortening + swelling - known) / (yielding * along).sum(axis=2)


def _fit_along(values: Floats, lengths: Floats, after: Ints) -> Floats:
    """Values (k, 3) at the nodes, by least squares on those (k, 2) of each side and two more each way.

    Irregular cells put noise on the values, which this filters. Distant ones count for little, so that
    long sides do not flatten the peak on a tight curve beside them.
    """
    own, after = np.arange(len(after)), np.append(after, -1)
    before = np.full(len(after), -1)
    before[after[own]], before[-1] = own, -1
    neighbours = np.column_stack([before[before[own]], before[own], own, after[own], after[after[own]]])
    present = neighbours >= 0
    ratio = lengths[neighbours] / lengths[:, None]
    middles = 2 * ratio.cumsum(axis=1) - ratio
    positions = ((middles - middles[:, 2:3])[..., None] + ratio[..., None] * _GAUSS_POINTS).reshape(-1, 10)
    weights = present.repeat(2, axis=1) / (1 + (positions / _REACH) ** 4)
    powers = np.arange(6)
    degree = np.array([1, 2, 3, 4, 5])[present.sum(axis=1) - 1]
    basis = weights[..., None] * positions[..., None] ** powers * (powers <= degree[:, None, None])
    coefficients = np.linalg.pinv(basis) @ (weights * values[neighbours].reshape(-1, 10))[..., None]
    return (LINE_NODES[:, None] ** powers @ coefficients)[..., 0]


def nearest_walls(grid: Grid, walls: WallStress, cell: Ints, local: Floats) -> tuple[Ints, Floats, Floats]:
    """For points in cells: the row of the cell's nearest wall, the position along it, and the depth.

    The depth is a share of the cell, and infinite if the cell has no wall.
    """
    triangle: Bools = grid.is_triangle[cell, None]
    r, s = local.T
    depths = np.where(
        triangle, np.column_stack([s, 1 - r - s, r, r]), np.column_stack([1 + s, 1 - r, 1 - s, 1 + r]) / 2
    )
    positions = np.where(
        triangle, np.column_stack([2 * r + s - 1, s - r, 1 - r - 2 * s, r]), np.column_stack([r, s, -r, -s])
    )
    sides = grid.sides_of(cell)
    rows = np.searchsorted(walls.sides, sides).clip(max=len(walls.sides) - 1)
    depths[walls.sides[rows] != sides] = np.inf
    chosen = np.arange(len(cell)), depths.argmin(axis=1)
    return rows[chosen], positions[chosen], depths[chosen]
