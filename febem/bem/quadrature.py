"""Cuts an element into panels, each with the cheapest rule that integrates the kernels to round-off.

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
# n Gauss points err by π 4⁻ⁿ r¹⁻²ⁿ on a quadratic over (s − r). These are the r that meet the tolerance.
_CLEARANCES = tuple((math.pi / 4**n / _TOLERANCE) ** (1 / (2 * n - 1)) + 1 / n for n in _ORDERS)

# Exact on (0, 1) for p(s) + q(s) log s up to degree 9 (Ma, Rokhlin and Wandzura 1996): point, weight.
LOG_RULE = np.array(
    [
        [0.482961710689630e-3, 0.183340007378985e-2],
        [0.698862921431577e-2, 0.134531223459918e-1],
        [0.326113965946776e-1, 0.404971943169583e-1],
        [0.928257573891660e-1, 0.818223696589036e-1],
        [0.198327256895404, 0.129192342770138],
        [0.348880142979353, 0.169545319547259],
        [0.530440555787956, 0.189100216532996],
        [0.716764648511655, 0.177965753961471],
        [0.875234557506234, 0.133724770615462],
        [0.975245698684393, 0.628655101770325e-1],
    ]
)
_LOG_CLEARANCE = 4.0

# Every rule on (0, 1), one after another, and the row at which each starts.
RULES = np.concatenate(
    [(np.column_stack(np.polynomial.legendre.leggauss(n)) + np.array([1, 0])) / 2 for n in _ORDERS]
    + [LOG_RULE]
)
_FIRST_ROWS = tuple(int(row) for row in np.cumsum((0, *_ORDERS, len(LOG_RULE))))
_GAUSS_RULES = len(_ORDERS)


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
def _clearance(planes: Planes, arc: Arc, s: float, singular: bool) -> float:
    """A lower bound on the distance from s to a zero of any mapped distance, bar one at s if `singular`."""
    x, y = arc.x0 + s * (arc.x1 + s * arc.x2), arc.y0 + s * (arc.y1 + s * arc.y2)
    nearness = 1e-300
    for root in (planes.first, planes.second):
        value = squared(x + root * y)
        if planes.mirrored:
            level = x + root * (y + arc.height)
            image = min(
                squared(level - planes.first.conjugate() * arc.height),
                squared(level - planes.second.conjugate() * arc.height),
            )
            value = image if singular else min(value, image)
        slope = squared(arc.x1 + 2 * s * arc.x2 + root * (arc.y1 + 2 * s * arc.y2))
        bend = squared(arc.x2 + root * arc.y2)
        if singular:
            nearness = max(nearness, math.sqrt(bend / slope))
        if value > 0.0 or not singular:
            # 1/r, where r solves |z| = |z′| r + |z″/2| r².
            scale = 1.0 / (value + 1e-200)
            half = 0.5 * math.sqrt(slope * scale)
            nearness = max(nearness, half + math.sqrt(half * half + math.sqrt(bend * scale)))
    return 1.0 / nearness


@inner
def next_panel(
    planes: Planes, arc: Arc, start: float, longest: float, singular: bool
) -> tuple[float, int, int]:
    """The signed length of the panel from `start`, at most `longest`, and its range of rows in RULES.

    If `singular`, the point itself lies at `start`.
    """
    length = longest
    while True:
        clearance = _clearance(planes, arc, start if singular else start + 0.5 * length, singular)
        if singular:
            length = math.copysign(min(abs(length), max(clearance / _LOG_CLEARANCE, _SHORTEST)), length)
            return length, _FIRST_ROWS[-2], _FIRST_ROWS[-1]
        for rule in range(_GAUSS_RULES):
            if 2 * clearance >= _CLEARANCES[rule] * abs(length) or abs(length) < _SHORTEST:
                return length, _FIRST_ROWS[rule], _FIRST_ROWS[rule + 1]
        length *= 0.5
