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
# n points err by π 4⁻ⁿ r¹⁻²ⁿ on a quadratic over (s − r). These r, in half panels, meet the tolerance.
_CLEARANCES = tuple((math.pi / 4**n / _TOLERANCE) ** (1 / (2 * n - 1)) + 1 / n for n in _ORDERS)

# The points and weights of every rule on (0, 1), and the row at which each rule starts.
RULES = np.concatenate([np.column_stack(np.polynomial.legendre.leggauss(n)) for n in _ORDERS]) / 2
RULES[:, 0] += 0.5
_FIRST_ROWS = tuple(int(row) for row in np.cumsum((0, *_ORDERS)))


class Arc(NamedTuple):
    """An element seen from a point: it lies at (x0 + x1 s + x2 s², y0 + y1 s + y2 s²) from it."""

    x0: float
    x1: float
    x2: float
    y0: float
    y1: float
    y2: float
    height: float  # of the point above the surface: zero or less


@inner
def _nearness(planes: Planes, arc: Arc, s: float) -> float:
    """An upper bound on 1 / the distance from s to a zero of any mapped distance, bar one at s itself."""
    x, y = arc.x0 + s * (arc.x1 + s * arc.x2), arc.y0 + s * (arc.y1 + s * arc.y2)
    straight, curved = 0.0, 0.0
    for root in (planes.first, planes.second):
        slope = squared(arc.x1 + 2 * s * arc.x2 + root * (arc.y1 + 2 * s * arc.y2))
        bend = squared(arc.x2 + root * arc.y2)
        value = squared(x + root * y)
        if value == 0.0:
            straight, value = max(straight, bend / slope), math.inf
        if planes.mirrored:
            for other in (planes.first, planes.second):
                image = squared(x + root * (y + arc.height) - other.conjugate() * arc.height)
                if 0.0 < image < value:
                    value = image
        straight, curved = max(straight, slope / value), max(curved, bend / value)
    # 1/r, where r solves |z| = |z′| r + |z″/2| r².
    return 0.5 * math.sqrt(straight) + math.sqrt(0.25 * straight + math.sqrt(curved))


@inner
def next_panel(planes: Planes, arc: Arc, start: float, longest: float) -> tuple[float, int, int]:
    """The signed length of the panel from `start`, at most `longest`, and its range of rows in RULES.

    If the point itself lies at `start`, the integrand must be regular there.
    """
    from_point = start == 0.0 and arc.x0 == 0.0 and arc.y0 == 0.0
    length = longest
    while True:
        if from_point:  # from its end, the panel is twice as long as from its middle
            reach = abs(length) * _nearness(planes, arc, start)
        else:
            reach = 0.5 * abs(length) * _nearness(planes, arc, start + 0.5 * length)
        for rule in range(_COUNT):
            if reach * _CLEARANCES[rule] <= 1.0 or abs(length) < _SHORTEST:
                return length, _FIRST_ROWS[rule], _FIRST_ROWS[rule + 1]
        length *= 0.5
