"""Rows of the matrices G and H: the boundary integrals of the displacement and traction kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.bem.green import Green, direct_slopes, direct_terms, image_slopes, image_terms
from febem.bem.quadrature import RULES, Arc, next_panel
from febem.compute import kernel


class Sources(NamedTuple):
    """Where the unit forces act."""

    points: Floats  # (p, 2)
    elements: Ints  # (p,) the element that each lies on, or −1
    positions: Floats  # (p,) its ξ there


class Influence(NamedTuple):
    """Row 2 × source + axis holds the integrals of that force's field against each shape function."""

    single: Floats  # G: ∫ U N dξ, in column 6 × element + 2 × local node + axis
    double: Floats  # H without its free term: ∫ T N ds, in column 2 × node + axis
    total: Floats  # (p, 2, 2): ∫ T ds

    @classmethod
    def zeros(cls, sources: int, elements: int, nodes: int, border: int = 0) -> Influence:
        """Room for the rows, and for `border` more equations and unknowns."""
        rows = 2 * sources + border
        single, double = np.zeros((rows, 6 * elements + border)), np.zeros((rows, 2 * nodes))
        return cls(single, double, np.zeros((sources, 2, 2)))

    def share_inside(self, infinite: bool) -> Floats:
        """The share of each force that the region takes: 1 inside, ½ on the boundary and 0 outside."""
        return infinite - np.trace(self.total, axis1=1, axis2=2) / 2


@kernel
def integrate_rows(
    start: int, stop: int, sources: Sources, curves: Floats, elements: Ints, green: Green, rows: Influence
) -> None:
    """Add the rows of sources start to stop.

    On a source's own element ∫ T N ds is defined only up to a multiple of N there, which the free term
    from rigid-body motion cancels.
    """
    planes, of_u, of_t, datum = green
    single, double, total = rows
    for source in range(start, stop):
        source_x, source_y = sources.points[source, 0], sources.points[source, 1]
        height = min(source_y - planes.surface, 0.0)
        for element in range(len(curves)):
            own = element == sources.elements[source]
            centre = sources.positions[source] if own else 0.0
            bend_x, bend_y = curves[element, 2, 0], curves[element, 2, 1]
            arc = Arc(
                0.0 if own else curves[element, 0, 0] - source_x,
                curves[element, 1, 0] + 2 * centre * bend_x,
                bend_x,
                0.0 if own else curves[element, 0, 1] - source_y,
                curves[element, 1, 1] + 2 * centre * bend_y,
                bend_y,
                height,
            )
            # Walk from end to end, or from the source to each end in turn.
            for side in range(2 if own else 1):
                done, end = 0.0 if own else -1.0, 1.0 - 2 * side - centre
                left = length = end - done
                while left != 0.0:
                    longest = left if abs(left) <= 2 * abs(length) else 2 * length
                    length, first, last = next_panel(planes, arc, done, longest, own and done == 0.0)
                    for point in range(first, last):
                        s, weight = done + length * RULES[point, 0], abs(length) * RULES[point, 1]
                        x, y = arc.x0 + s * (arc.x1 + s * bend_x), arc.y0 + s * (arc.y1 + s * bend_y)
                        dx, dy = arc.x1 + 2 * s * bend_x, arc.y1 + 2 * s * bend_y
                        f0, f1 = direct_terms(planes, x, y)
                        d0, d1 = direct_slopes(planes, x, y, dx, dy)
                        images = slopes = (0j, 0j, 0j, 0j)
                        if planes.mirrored:
                            images = image_terms(planes, x, y + height, height)
                            slopes = image_slopes(planes, x, y + height, height, dx, dy)
                        xi = centre + s
                        shapes = (0.5 * xi * (xi - 1), 0.5 * xi * (xi + 1), 1 - xi * xi)
                        for i in range(2):
                            for j in range(2):
                                u = datum[j, i] + of_u[0, j, i].real * f0 + (of_u[1, j, i] * f1).real
                                t = (of_t[0, j, i] * d0 + of_t[1, j, i] * d1).real
                                if planes.mirrored:
                                    for k in range(4):
                                        u += (of_u[k + 2, j, i] * images[k]).real
                                        t += (of_t[k + 2, j, i] * slopes[k]).real
                                u, t = weight * u, -weight * t  # T ds = −dφ
                                total[source, i, j] += t
                                for a in range(3):
                                    single[2 * source + i, 6 * element + 2 * a + j] += shapes[a] * u
                                    double[2 * source + i, 2 * elements[element, a] + j] += shapes[a] * t
                    done += length
                    left -= length
