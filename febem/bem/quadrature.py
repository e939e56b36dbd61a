"""Cuts an element into panels, each with the cheapest Gauss rule that integrates the kernels to round-off.

A kernel is singular where a mapped distance z(s), a complex quadratic in the element's parameter, is zero.
A rule's error depends on how far those zeros lie from the panel, which in strongly anisotropic rock is
much less than the distance on the drawing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.bem.green import Planes, squared
from febem.compute import inner

_TOLERANCE = 1e-12
_SHORTEST = 1e-13
_ORDERS = (3, 4, 5, 6, 8, 12)
_COUNT = len(_ORDERS)
# n points err by π 4⁻ⁿ r¹⁻²ⁿ on a quadratic over (s − r). These 1/r meet the tolerance.
_REACHES = np.array([1 / ((math.pi / 4**n / _TOLERANCE) ** (1 / (2 * n - 1)) + 1 / n) for n in _ORDERS])

# The points and weights of every rule on (0, 1), and the row at which each rule starts.
RULES = np.concatenate([np.column_stack(np.polynomial.legendre.leggauss(n)) for n in _ORDERS]) / 2
RULES[:, 0] += 0.5
_FIRST_ROWS = np.cumsum((0, *_ORDERS))


class SeenElement(NamedTuple):
    """An element seen from a point: it lies at (x0 + x1 s + x2 s², y0 + y1 s + y2 s²) from it."""

    x0: float
    x1: float
    x2: float
    y0: float
    y1: float
    y2: float
    height: float  # of the point above the surface: zero or less


@inner
def _nearness(root: complex, planes: Planes, seen: SeenElement, s: float) -> float:
    """A bound on 1 / the distance from s to a zero in the plane of one root, bar a zero at s itself."""
    x0, x1, x2, y0, y1, y2, height = seen
    slope, bend = squared(x1 + 2 * s * x2 + root * (y1 + 2 * s * y2)), squared(x2 + root * y2)
    z = x0 + s * (x1 + s * x2) + root * (y0 + s * (y1 + s * y2))
    value = squared(z)
    if value == 0.0:  # the other zero is at −z′ / (z″/2)
        value = slope * slope / (bend + 1e-30 * slope)
    if planes.mirrored:
        first = squared(z + (root - planes.first.conjugate()) * height)
        second = squared(z + (root - planes.second.conjugate()) * height)
        value = first if 0.0 < first < value else value
        value = second if 0.0 < second < value else value
    # 1/r, where r solves |z| = |z′| r + |z″/2| r².
    straight = 0.25 * slope / value
    return math.sqrt(straight) + math.sqrt(straight + math.sqrt(bend / value))


@inner
def next_panel(planes: Planes, seen: SeenElement, start: float, longest: float) -> tuple[float, int, int]:
    """The signed length of the panel from `start`, at most `longest`, and its range of rows in RULES.

    If the point itself lies at `start`, the integrand must be regular there.
    """
    from_point = start == 0.0 and seen.x0 == 0.0 and seen.y0 == 0.0
    length = longest
    while True:
        s, extent = (start, abs(length)) if from_point else (start + 0.5 * length, 0.5 * abs(length))
        first, second = _nearness(planes.first, planes, seen, s), _nearness(planes.second, planes, seen, s)
        reach = extent * (first if first > second else second)
        for rule in range(_COUNT):
            if reach <= _REACHES[rule] or extent < _SHORTEST:
                return length, _FIRST_ROWS[rule], _FIRST_ROWS[rule + 1]
        length *= 0.5
