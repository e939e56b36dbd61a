"""Sparse systems with the pattern of finite element models, and SuperLU's answers to them."""

import numpy as np
from scipy.sparse.linalg import splu

from febem.linalg import Block, to_sparse


def grid(rows, columns):
    """Unknowns (cells, 16) of 8-node quads, and their number. The ids at cell centers are left unused."""
    nodes = np.arange((2 * rows + 1) * (2 * columns + 1)).reshape(2 * rows + 1, -1)
    i, j = 2 * np.indices((rows, columns)).reshape(2, -1)
    offsets = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    cells = np.column_stack([nodes[i + di, j + dj] for di, dj in offsets])
    return (2 * cells[:, :, None] + [0, 1]).reshape(-1, 16).astype(np.int32), 2 * nodes.size


def random_matrices(rng, count, width, skew=0.0):
    """Their symmetric parts are positive definite."""
    a = rng.standard_normal((count, width, width))
    return a @ a.transpose(0, 2, 1) / width + 0.1 * np.eye(width) + skew * (a - a.transpose(0, 2, 1))


def random_block(rng, unknowns, skew=0.0):
    unknowns = np.asarray(unknowns, np.int32)
    count, width = unknowns.shape
    matrices = random_matrices(rng, count, width, skew)
    return Block(unknowns, matrices, np.full(count, skew == 0.0))


def reference(size, blocks, fixed, rhs):
    used = np.zeros(size + 1, bool)
    for block in blocks:
        used[block.unknowns] = True
    free = np.flatnonzero(used[:-1] & ~fixed)
    x = np.zeros(size)
    if len(free):
        x[free] = splu(to_sparse(size, blocks)[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0.1).solve(rhs[free])
    return x
