"""Roots and maxima of many scalar functions at once, without the cost of importing scipy.optimize."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from febem.arrays import Floats


def bisect(rising: Callable[[Floats], ArrayLike], low: ArrayLike, high: ArrayLike) -> Floats:
    """Where `rising` turns from negative to positive, elementwise; the nearer end if it never does."""
    below, above = np.asarray(low, float), np.asarray(high, float)
    for _ in range(54):
        middle = (below + above) / 2
        past = np.asarray(rising(middle)) > 0
        below, above = np.where(past, below, middle), np.where(past, middle, above)
    return (below + above) / 2


def maximise(
    function: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike, counts: Sequence[int]
) -> tuple[Floats, Floats]:
    """Where each of m functions peaks, and its value: `function` takes and gives (m, count).

    The first grid spans the whole range, ends included; each later one spans the best point's two cells.
    """
    below, above = np.atleast_1d(np.asarray(low, float)), np.atleast_1d(np.asarray(high, float))
    rows = np.arange(len(below))
    for count in counts:
        grid = below[:, None] + (above - below)[:, None] * (np.arange(count) / (count - 1))
        values = function(grid)
        best = values.argmax(axis=1)
        below, above = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, count - 1)]
    return grid[rows, best], values[rows, best]
