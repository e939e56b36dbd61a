"""A boundary in its own units, so that nothing depends on the user's units or origin."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.bem.boundary import Boundary
from febem.bem.green import Medium
from febem.reference.cells import LINE_COEFFICIENTS

# The logarithm's reference length over the boundary's radius. In the full plane any ratio above 1 makes
# the kernel positive definite.
REFERENCE_RATIO = 10.0


class ScaledBoundary:
    """Lengths count from the boundary's centroid in reference lengths, and compliance is of order one.

    curves: (e, 3, 2), the coefficients of 1, ξ and ξ² in each element's coordinates.
    """

    def __init__(self, boundary: Boundary) -> None:
        self.boundary = boundary
        self.modulus = float(1 / np.trace(boundary.compliance))
        self.medium = Medium(self.modulus * boundary.compliance)
        nodes = boundary.points[boundary.elements]
        self.origin = np.average(nodes[:, 2], axis=0, weights=boundary.jacobians()[:, 2, 0])
        radius = np.linalg.norm(nodes - self.origin, axis=2).max()
        if boundary.surface is not None:
            # Take in the boundary's image too, as the mapped planes stretch it. Unlike the roots
            # themselves, their sum and product are smooth through a double root.
            depth = boundary.surface - nodes[..., 1].min()
            first, second = self.medium.roots
            radius += depth * (abs(first + second) + abs(first * second) ** 0.5) / 2
        self.length = float(REFERENCE_RATIO * radius)
        self.curves = LINE_COEFFICIENTS @ self.local(nodes)
        surface = None if boundary.surface is None else (boundary.surface - self.origin[1]) / self.length
        self.green = self.medium.green(surface)

    def local(self, points: Floats) -> Floats:
        """The user's points in these units."""
        return (points - self.origin) / self.length
