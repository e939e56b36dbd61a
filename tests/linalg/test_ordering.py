"""The cost of the ordering, against that of George's dissection of a square grid by straight lines."""

import numpy as np
import pytest
from helpers.systems import grid

from febem.linalg import Block, SparseSolver


def straight_cuts(rows, columns, sides=(0, 0, 0, 0)):
    """Operations on a patch of 8-node quads. `sides` marks those of its four that lie on earlier cuts."""
    if rows * columns == 1:
        return 0.0
    if rows < columns:
        return straight_cuts(columns, rows, sides[2:] + sides[:2])
    top, bottom, left, right = sides
    pivots, border = 4 * columns, 4 * (columns * (top + bottom) + rows * (left + right))
    halves = (straight_cuts(rows // 2, columns, (*ends, left, right)) for ends in ((top, 1), (1, bottom)))
    return pivots**3 / 3 + pivots * border * (pivots + border) + sum(halves)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("shape", [(64, 64), (32, 256)])
def test_as_cheap_as_straight_cuts(shape, shuffled):
    unknowns, size = grid(*shape)
    if shuffled:
        unknowns = np.random.default_rng(0).permutation(unknowns)
    count = len(unknowns)
    block = Block(unknowns, np.empty((count, 16, 16)), np.ones(count, bool))
    assert SparseSolver(size, [block], np.zeros(size, bool)).operations < 1.15 * straight_cuts(*shape)
