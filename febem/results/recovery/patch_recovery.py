"""Superconvergent patch recovery (Zienkiewicz and Zhu 1992): stress at nodes from stress at Gauss points.

A complete polynomial is fitted to the cells round each inner corner, in coordinates that make the patch
round, so that the fit depends on no direction, unit or aspect ratio. Nodes take the mean of the nearest
fits. Where there is none, as in a stratum one cell thick, they take what their cells extrapolate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import in_parallel, inner, kernel
from febem.mesh.grid import SIDES
from febem.reference.cells import AT_GAUSS_POINTS, TO_NODES, TRIANGLE
from febem.results.recovery.output_mesh import OutputMesh

_TERMS = 10
_AT_GAUSS_POINTS = np.ascontiguousarray(AT_GAUSS_POINTS[:, :, 0])


class _Patches(NamedTuple):
    first: Ints  # (n + 1,): where each node's entries of `holders` start
    holders: Ints  # 8 × row + place, for every cell that holds the node
    fit: Ints  # (n,): a corner's row in the arrays below; -1 if it has no fit
    frames: Floats  # (fits, 5): the centre from the node, and the lower triangle that rounds the patch
    coefficients: Floats  # (fits, terms, 4)


def recover(output_mesh: OutputMesh, stress: Floats, yielded: Bools) -> Floats:
    """Stress (n, 4) at the output mesh's nodes from stress (grid cells, 4, 4).

    No fit spans the edge of the `yielded` Gauss points (grid cells, 4), where stress has a kink or a jump.
    """
    connectivity, count = output_mesh.connectivity, len(output_mesh.nodes)
    holding = np.bincount(connectivity.ravel() + 1, minlength=count + 1)
    holding[0] = 0
    inside = np.zeros(count + 1, bool)
    inside[connectivity[:, :4]] = True
    row, side = np.nonzero(holding[connectivity[:, 4:] + 1] == 1)
    inside[output_mesh.side_nodes(SIDES * output_mesh.cells[row] + side)] = False
    centers = np.flatnonzero(inside[:-1])

    first = np.cumsum(holding)
    patches = _Patches(
        first,
        np.empty(first[-1], np.int64),
        np.full(count, -1),
        np.empty((len(centers), 5)),
        np.empty((len(centers), _TERMS, 4)),
    )
    _list_holders(connectivity.ravel(), first.copy(), patches.holders)
    stress, nodal = np.ascontiguousarray(stress, dtype=np.float64), np.zeros((count, 4))
    in_parallel(
        _fit_patches, len(centers), output_mesh, patches, centers, stress, np.ascontiguousarray(yielded)
    )
    in_parallel(_gather, count, output_mesh, patches, stress, nodal)
    return nodal


@kernel
def _list_holders(nodes: Ints, cursor: Ints, holders: Ints) -> None:
    for slot in range(len(nodes)):
        if nodes[slot] >= 0:
            holders[cursor[nodes[slot]]] = slot
            cursor[nodes[slot]] += 1


@inner
def _monomials(frame: Floats, dx: float, dy: float, out: Floats) -> None:
    x = frame[2] * (dx - frame[0])
    y = frame[3] * (dx - frame[0]) + frame[4] * (dy - frame[1])
    out[0], out[1], out[2], out[3], out[4], out[5] = 1.0, x, y, x * x, x * y, y * y
    out[6], out[7], out[8], out[9] = x * x * x, x * x * y, x * y * y, y * y * y


@inner
def _round_frame(samples: Floats, count: int, frame: Floats) -> None:
    """The samples' mean, and the inverse Cholesky factor of their covariance."""
    x = y = xx = xy = yy = 0.0
    for sample in range(count):
        x, y = x + samples[sample, 4] / count, y + samples[sample, 5] / count
    for sample in range(count):
        dx, dy = samples[sample, 4] - x, samples[sample, 5] - y
        xx, xy, yy = xx + dx * dx / count, xy + dx * dy / count, yy + dy * dy / count
    across = 1 / math.sqrt(yy - xy * xy / xx)
    frame[0], frame[1], frame[2], frame[3], frame[4] = x, y, 1 / math.sqrt(xx), -across * xy / xx, across


@inner
def _solve(normal: Floats, right: Floats, terms: int) -> bool:
    """Solve symmetric normal equations, held in the upper triangle, in place. False if nearly singular."""
    for i in range(terms):
        if not normal[i, i] > 1e-7 * normal[0, 0]:
            return False
        for j in range(i + 1, terms):
            factor = normal[i, j] / normal[i, i]
            for k in range(j, terms):
                normal[j, k] -= factor * normal[i, k]
            for k in range(4):
                right[j, k] -= factor * right[i, k]
    for i in range(terms - 1, -1, -1):
        for k in range(4):
            for j in range(i + 1, terms):
                right[i, k] -= normal[i, j] * right[j, k]
            right[i, k] /= normal[i, i]
    return True


@kernel
def _fit_patches(
    start: int,
    stop: int,
    output_mesh: OutputMesh,
    patches: _Patches,
    centers: Ints,
    stress: Floats,
    yielded: Bools,
) -> None:
    samples, basis, normal = np.empty((64, 6)), np.empty(_TERMS), np.empty((_TERMS, _TERMS))
    for fit in range(start, stop):
        node, count, plastic = centers[fit], 0, 0
        if 4 * (patches.first[node + 1] - patches.first[node]) > len(samples):
            samples = np.empty((4 * (patches.first[node + 1] - patches.first[node]), 6))
        terms = _TERMS
        for holder in range(patches.first[node], patches.first[node + 1]):
            row = patches.holders[holder] // 8
            kind = int(output_mesh.connectivity[row, 3] < 0)
            if kind == TRIANGLE:  # its stresses are too rough for a cubic
                terms = 6
            for point in range(4 - kind):
                for axis in range(2):
                    offset = 0.0
                    for place in range(8):
                        at = (
                            output_mesh.points[output_mesh.connectivity[row, place], axis]
                            - output_mesh.points[node, axis]
                        )
                        offset += _AT_GAUSS_POINTS[kind, point, place] * at
                    samples[count, 4 + axis] = offset
                for k in range(4):
                    samples[count, k] = stress[output_mesh.cells[row], point, k]
                plastic += yielded[output_mesh.cells[row], point]
                count += 1
        if 0 < plastic < count or count < 9:
            continue
        if plastic > 0 or count < 16:
            terms = 6
        frame, right = patches.frames[fit], patches.coefficients[fit]
        _round_frame(samples, count, frame)
        for i in range(_TERMS):
            for j in range(_TERMS):
                normal[i, j] = right[i, j % 4] = 0.0
        for sample in range(count):
            _monomials(frame, samples[sample, 4], samples[sample, 5], basis)
            for i in range(terms):
                weight = basis[i]
                for j in range(_TERMS):
                    normal[i, j] += weight * basis[j]
                for k in range(4):
                    right[i, k] += weight * samples[sample, k]
        if _solve(normal, right, terms):
            patches.fit[node] = fit


@kernel
def _gather(
    start: int, stop: int, output_mesh: OutputMesh, patches: _Patches, stress: Floats, nodal: Floats
) -> None:
    basis = np.empty(_TERMS)
    for node in range(start, stop):
        # Sources by rank: the node's own fit, fits at the ends of its sides, other fits, its cells.
        best, count = 0, 0
        for holder in range(patches.first[node], patches.first[node + 1]):
            row, place = patches.holders[holder] // 8, patches.holders[holder] % 8
            kind = int(output_mesh.connectivity[row, 3] < 0)
            corners = 4 - kind
            for corner in range(corners):
                center = output_mesh.connectivity[row, corner]
                fit, ahead = patches.fit[center], (corner - place % 4) % corners
                if fit < 0:
                    continue
                rank = 3 if center == node else 2 if ahead <= 1 or (place < 4 and ahead == corners - 1) else 1
                if rank < best or best == 3:
                    continue
                count = count + 1 if rank == best else 1
                best = rank
                dx = output_mesh.points[node, 0] - output_mesh.points[center, 0]
                _monomials(
                    patches.frames[fit],
                    dx,
                    output_mesh.points[node, 1] - output_mesh.points[center, 1],
                    basis,
                )
                for k in range(4):
                    value = 0.0
                    for i in range(_TERMS):
                        value += basis[i] * patches.coefficients[fit, i, k]
                    nodal[node, k] += (value - nodal[node, k]) / count
            if best == 0:
                count += 1
                for k in range(4):
                    value = 0.0
                    for point in range(corners):
                        value += TO_NODES[kind, place, point] * stress[output_mesh.cells[row], point, k]
                    nodal[node, k] += (value - nodal[node, k]) / count
