"""Solid cells in plane strain. Strain is -B u, so that compression is positive, and forces are -∫ Bᵀ σ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import inner, kernel
from febem.fem.stress_points import TANGENT_FLOOR
from febem.reference.cells import AT_GAUSS_POINTS, GAUSS_WEIGHTS

STRAINS = (0, 1, 3)


class Cells(NamedTuple):
    """A set of cells, ready for integration."""

    nodes: Ints  # (n, 8)
    mapping: Floats  # (n, 4, 5) at each Gauss point: dr/dx, ds/dx, dr/dy, ds/dy and its area
    material: Ints  # (n,)
    stiffness: Floats  # (materials, 4, 4)


@inner
def _kind(nodes: Ints, cell: int) -> int:
    return 1 if nodes[cell, 3] < 0 else 0


@kernel
def write_mapping(start: int, stop: int, points: Floats, nodes: Ints, mapping: Floats) -> None:
    """Fill `Cells.mapping`."""
    for cell in range(start, stop):
        kind, first = _kind(nodes, cell), nodes[cell, 0]
        for g in range(4):
            xr = xs = yr = ys = 0.0
            for a in range(1, 8):
                # Measured from the first node, so that map coordinates lose no digits.
                node = max(nodes[cell, a], 0)
                x, y = points[node, 0] - points[first, 0], points[node, 1] - points[first, 1]
                dr, ds = AT_GAUSS_POINTS[kind, g, 1, a], AT_GAUSS_POINTS[kind, g, 2, a]
                xr, xs, yr, ys = xr + dr * x, xs + ds * x, yr + dr * y, ys + ds * y
            jacobian = xr * ys - xs * yr
            inverse = 1 / jacobian
            mapping[cell, g, 0], mapping[cell, g, 1] = ys * inverse, -yr * inverse
            mapping[cell, g, 2], mapping[cell, g, 3] = -xs * inverse, xr * inverse
            mapping[cell, g, 4] = jacobian * GAUSS_WEIGHTS[kind, g]


@kernel
def interpolate(start: int, stop: int, nodes: Ints, vectors: Floats, out: Floats) -> None:
    """Nodal vectors (nodes, 2) at the Gauss points: `out` is (n, 4, 2)."""
    for cell in range(start, stop):
        kind = _kind(nodes, cell)
        for g in range(4):
            x = y = 0.0
            for a in range(8):
                node, shape = max(nodes[cell, a], 0), AT_GAUSS_POINTS[kind, g, 0, a]
                x, y = x + shape * vectors[node, 0], y + shape * vectors[node, 1]
            out[cell, g, 0], out[cell, g, 1] = x, y


@kernel
def write_trial_stress(start: int, stop: int, cells: Cells, u: Floats, old: Floats, stress: Floats) -> None:
    """stress = old + D strain(u), each (n, 4, 4)."""
    nodes, mapping, materials, stiffness = cells
    local = np.empty((2, 8))
    for cell in range(start, stop):
        kind, material = _kind(nodes, cell), materials[cell]
        for a in range(8):
            node = max(nodes[cell, a], 0)
            local[0, a], local[1, a] = u[2 * node], u[2 * node + 1]
        for g in range(4):
            ur = us = vr = vs = 0.0
            for a in range(8):
                dr, ds = AT_GAUSS_POINTS[kind, g, 1, a], AT_GAUSS_POINTS[kind, g, 2, a]
                ur, us = ur + dr * local[0, a], us + ds * local[0, a]
                vr, vs = vr + dr * local[1, a], vs + ds * local[1, a]
            rx, sx, ry, sy = (
                mapping[cell, g, 0],
                mapping[cell, g, 1],
                mapping[cell, g, 2],
                mapping[cell, g, 3],
            )
            xx, yy, xy = ur * rx + us * sx, vr * ry + vs * sy, ur * ry + us * sy + vr * rx + vs * sx
            for i in range(4):
                stress[cell, g, i] = old[cell, g, i] - (
                    stiffness[material, i, 0] * xx
                    + stiffness[material, i, 1] * yy
                    + stiffness[material, i, 3] * xy
                )


@kernel
def write_forces(start: int, stop: int, nodes: Ints, mapping: Floats, stress: Floats, forces: Floats) -> None:
    """Each cell's nodal forces (n, 16)."""
    total = np.empty((2, 8))
    for cell in range(start, stop):
        kind = _kind(nodes, cell)
        for a in range(8):
            total[0, a] = total[1, a] = 0.0
        for g in range(4):
            area = mapping[cell, g, 4]
            rx, sx, ry, sy = (
                mapping[cell, g, 0],
                mapping[cell, g, 1],
                mapping[cell, g, 2],
                mapping[cell, g, 3],
            )
            xx, yy, xy = area * stress[cell, g, 0], area * stress[cell, g, 1], area * stress[cell, g, 3]
            xr, xs, yr, ys = xx * rx + xy * ry, xx * sx + xy * sy, xy * rx + yy * ry, xy * sx + yy * sy
            for a in range(8):
                dr, ds = AT_GAUSS_POINTS[kind, g, 1, a], AT_GAUSS_POINTS[kind, g, 2, a]
                total[0, a] -= dr * xr + ds * xs
                total[1, a] -= dr * yr + ds * ys
        for a in range(8):
            forces[cell, 2 * a], forces[cell, 2 * a + 1] = total[0, a], total[1, a]


@kernel
def write_matrices(
    start: int, stop: int, which: Ints, cells: Cells, tangent: Floats, mode: Ints, matrices: Floats
) -> None:
    """∫ Bᵀ D B of the cells `which`, with the `tangent` (n, 4, 3, 3) as D where a point's `mode` is set."""
    nodes, mapping, materials, stiffness = cells
    slopes = np.empty((4, 2, 8))
    stressed = np.empty((4, 3, 16))  # D B, times the point's area
    for position in range(start, stop):
        cell = which[position]
        kind, material = _kind(nodes, cell), materials[cell]
        for g in range(4):
            for a in range(8):
                dr, ds = AT_GAUSS_POINTS[kind, g, 1, a], AT_GAUSS_POINTS[kind, g, 2, a]
                slopes[g, 0, a] = dr * mapping[cell, g, 0] + ds * mapping[cell, g, 1]
                slopes[g, 1, a] = dr * mapping[cell, g, 2] + ds * mapping[cell, g, 3]
            for i in range(3):
                row, area = STRAINS[i], mapping[cell, g, 4]
                xx, yy, xy = (
                    stiffness[material, row, 0],
                    stiffness[material, row, 1],
                    stiffness[material, row, 3],
                )
                if mode[cell, g]:
                    xx = tangent[cell, g, i, 0] + TANGENT_FLOOR * xx
                    yy = tangent[cell, g, i, 1] + TANGENT_FLOOR * yy
                    xy = tangent[cell, g, i, 2] + TANGENT_FLOOR * xy
                for a in range(8):
                    stressed[g, i, 2 * a] = area * (xx * slopes[g, 0, a] + xy * slopes[g, 1, a])
                    stressed[g, i, 2 * a + 1] = area * (yy * slopes[g, 1, a] + xy * slopes[g, 0, a])
        for a in range(8):
            for column in range(16):
                along_x = along_y = 0.0
                for g in range(4):
                    dx, dy = slopes[g, 0, a], slopes[g, 1, a]
                    along_x += dx * stressed[g, 0, column] + dy * stressed[g, 2, column]
                    along_y += dy * stressed[g, 1, column] + dx * stressed[g, 2, column]
                matrices[cell, 2 * a, column], matrices[cell, 2 * a + 1, column] = along_x, along_y
