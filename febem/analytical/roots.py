"""Roots of many scalar equations at once, without the cost of importing scipy.optimize."""

from __future__ import annotations

from collections.abc import Callable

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
