"""Solid cells that are rings about the y axis. The hoop strain -u/x takes the place of zz.

The kernels take the arguments of those in `plane_strain`. A `mapping` holds each point's volume in place
of its area, and then 1/x.
"""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import inner, kernel
from febem.fem import plane_strain
from febem.fem.plane_strain import Cells
from febem.fem.stress_points import TANGENT_FLOOR
from febem.reference.cells import AT_GAUSS_POINTS

STRAINS = (0, 1, 2, 3)


def write_mapping(start: int, stop: int, points: Floats, nodes: Ints, mapping: Floats) -> None:
    """Fill `Cells.mapping` (n, 4, 6)."""
    places = np.empty((stop - start, 4, 2))
    plane_strain.write_mapping(start, stop, points, nodes, mapping)
    plane_strain.interpolate(0, stop - start, nodes[start:stop], points, places)
    radii = np.where(mapping[start:stop, :, 4] > 0, places[..., 0], 1.0)
    mapping[start:stop, :, 4] *= math.tau * radii
    mapping[start:stop, :, 5] = 1 / radii


@inner
def _write_slopes(nodes: Ints, mapping: Floats, cell: int, g: int, slopes: Floats) -> None:
    """(3, 8): each shape function's slopes along x and y, and its value over x."""
    kind = 1 if nodes[cell, 3] < 0 else 0
    for a in range(8):
        dr, ds = AT_GAUSS_POINTS[kind, g, 1, a], AT_GAUSS_POINTS[kind, g, 2, a]
        slopes[0, a] = dr * mapping[cell, g, 0] + ds * mapping[cell, g, 1]
        slopes[1, a] = dr * mapping[cell, g, 2] + ds * mapping[cell, g, 3]
        slopes[2, a] = AT_GAUSS_POINTS[kind, g, 0, a] * mapping[cell, g, 5]


@kernel
def write_trial_stress(start: int, stop: int, cells: Cells, u: Floats, old: Floats, stress: Floats) -> None:
    """stress = old + D strain(u)."""
    nodes, mapping, materials, stiffness = cells
    slopes = np.empty((3, 8))
    for cell in range(start, stop):
        material = materials[cell]
        for g in range(4):
            _write_slopes(nodes, mapping, cell, g, slopes)
            xx = yy = zz = xy = 0.0
            for a in range(8):
                node = max(nodes[cell, a], 0)
                radial, axial = u[2 * node], u[2 * node + 1]
                xx, yy, zz = xx + slopes[0, a] * radial, yy + slopes[1, a] * axial, zz + slopes[2, a] * radial
                xy += slopes[1, a] * radial + slopes[0, a] * axial
            for i in range(4):
                stress[cell, g, i] = old[cell, g, i] - (
                    stiffness[material, i, 0] * xx
                    + stiffness[material, i, 1] * yy
                    + stiffness[material, i, 2] * zz
                    + stiffness[material, i, 3] * xy
                )


@kernel
def write_forces(start: int, stop: int, nodes: Ints, mapping: Floats, stress: Floats, forces: Floats) -> None:
    """Each cell's nodal forces (n, 16), summed round the ring."""
    slopes = np.empty((3, 8))
    for cell in range(start, stop):
        for a in range(16):
            forces[cell, a] = 0.0
        for g in range(4):
            _write_slopes(nodes, mapping, cell, g, slopes)
            volume = mapping[cell, g, 4]
            xx, yy, zz, xy = stress[cell, g, 0], stress[cell, g, 1], stress[cell, g, 2], stress[cell, g, 3]
            for a in range(8):
                forces[cell, 2 * a] -= volume * (slopes[0, a] * xx + slopes[2, a] * zz + slopes[1, a] * xy)
                forces[cell, 2 * a + 1] -= volume * (slopes[1, a] * yy + slopes[0, a] * xy)


@kernel
def write_matrices(
    start: int, stop: int, which: Ints, cells: Cells, tangent: Floats, mode: Ints, matrices: Floats
) -> None:
    """∫ Bᵀ D B of the cells `which`, with the `tangent` (n, 4, 4, 4) as D where a point's `mode` is set."""
    nodes, mapping, materials, stiffness = cells
    slopes, moduli = np.empty((3, 8)), np.empty(4)
    stressed = np.empty((4, 16))  # D B, times the point's volume
    for position in range(start, stop):
        cell = which[position]
        for row in range(16):
            for column in range(16):
                matrices[cell, row, column] = 0.0
        for g in range(4):
            _write_slopes(nodes, mapping, cell, g, slopes)
            for i in range(4):
                for j in range(4):
                    modulus = stiffness[materials[cell], i, j]
                    if mode[cell, g]:
                        modulus = tangent[cell, g, i, j] + TANGENT_FLOOR * modulus
                    moduli[j] = modulus * mapping[cell, g, 4]
                for a in range(8):
                    dx, dy, hoop = slopes[0, a], slopes[1, a], slopes[2, a]
                    stressed[i, 2 * a] = moduli[0] * dx + moduli[2] * hoop + moduli[3] * dy
                    stressed[i, 2 * a + 1] = moduli[1] * dy + moduli[3] * dx
            for a in range(8):
                dx, dy, hoop = slopes[0, a], slopes[1, a], slopes[2, a]
                for b in range(16):
                    matrices[cell, 2 * a, b] += (
                        dx * stressed[0, b] + hoop * stressed[2, b] + dy * stressed[3, b]
                    )
                    matrices[cell, 2 * a + 1, b] += dy * stressed[1, b] + dx * stressed[3, b]
