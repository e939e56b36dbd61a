"""The operations of a Cholesky factorisation in the order of METIS, by exact column counts."""

from importlib.metadata import version

import numba
import numpy as np
import pymetis
from scipy.sparse import csr_array

from benchmarks.measure import Record
from benchmarks.ring import Floats, Ints


@numba.njit
def column_counts(starts: Ints, columns: Ints) -> Floats:
    """The entries in each column of the factor: every row climbs the elimination tree."""
    size = len(starts) - 1
    parent, seen, counts = np.full(size, -1), np.full(size, -1), np.ones(size)
    for row in range(size):
        for column in columns[starts[row] : starts[row + 1]]:
            while column < row and seen[column] != row:
                if parent[column] < 0:
                    parent[column] = row
                counts[column] += 1
                seen[column] = row
                column = parent[column]
    return counts


def run(file: str) -> Record:
    """Order the free nodes of a saved mesh, each of which has two unknowns."""
    mesh = np.load(file)
    free = np.setdiff1d(np.arange(len(mesh["points"])), mesh["outer"])
    graph = csr_array((len(free), len(free)))
    for cells in (mesh["quads"], mesh["triangles"]):
        owners = np.repeat(np.arange(len(cells)), cells.shape[1])
        shape = len(cells), len(mesh["points"])
        incidence = csr_array((np.ones(cells.size), (owners, cells.ravel())), shape=shape)[:, free]
        graph += incidence.T @ incidence
    graph.setdiag(0)
    graph.eliminate_zeros()
    order = np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))[0])
    graph = graph[order][:, order].tocsr()
    counts = 2 * column_counts(graph.indptr, graph.indices)
    return {"operations": float((counts**2 + (counts - 1) ** 2).sum()), "version": version("pymetis")}
