"""Boundaries for the boundary element tests, and a solver that uses boundary elements alone."""

import numpy as np

from febem.bem import Boundary, SuperElement


def chain(points, closed=True):
    """Points and elements along a row of nodes that alternate between ends and middles."""
    start = np.arange(0, len(points) - 1, 2)
    assert len(points) % 2 == (0 if closed else 1)
    return np.asarray(points, dtype=float), np.column_stack([start, (start + 2) % len(points), start + 1])


def circle(count, radius=1.0, center=(0, 0), hole=True):
    angles = (-1 if hole else 1) * np.pi * np.arange(2 * count) / count
    return chain(center + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def polygon(corners, per_side=1, closed=True):
    corners = np.asarray(corners, dtype=float)
    ends = np.roll(corners, -1, axis=0)
    steps = np.arange(2 * per_side)[:, None] / (2 * per_side)
    points = (corners[:, None] + steps * (ends - corners)[:, None]).reshape(-1, 2)
    return chain(points if closed else points[: 1 - 2 * per_side], closed)


def joined(*parts):
    firsts = np.cumsum([0] + [len(points) for points, _ in parts])
    elements = [part[1] + first for part, first in zip(parts, firsts, strict=False)]
    return np.concatenate([points for points, _ in parts]), np.concatenate(elements)


def nodal_forces(boundary: Boundary, field):
    """The forces on the region that are equivalent to a field's traction."""
    xi, weights = np.polynomial.legendre.leggauss(12)
    shapes = np.column_stack([xi * (xi - 1) / 2, xi * (xi + 1) / 2, 1 - xi**2])
    nodes = boundary.points[boundary.elements]
    dx, dy = (np.column_stack([xi - 0.5, xi + 0.5, -2 * xi]) @ nodes).reshape(-1, 2).T
    xx, yy, xy = -field((shapes @ nodes).reshape(-1, 2))[1].T
    loads = np.column_stack([xx * dy - xy * dx, xy * dy - yy * dx]).reshape(len(nodes), -1, 2)
    forces = np.zeros_like(boundary.points)
    np.add.at(forces, boundary.elements, (shapes.T * weights) @ loads)
    return forces


def solve(boundary: Boundary, field):
    """Load an infinite region with a field's traction: its boundary's displacement and tractions."""
    element = SuperElement(boundary)
    moved = np.linalg.solve(element.stiffness, nodal_forces(boundary, field).ravel()).reshape(-1, 2)
    return moved, element.tractions(moved)


def error(found, exact):
    """The largest difference over the largest exact value."""
    return np.abs(found - exact).max() / np.abs(exact).max()


def error_but_for_translation(found, exact):
    return error(found - found.mean(axis=0), exact - exact.mean(axis=0))
