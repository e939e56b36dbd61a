"""A sparse direct solver for systems given as element matrices. It knows nothing of mechanics."""

from febem.linalg.blocks import Block, SingularMatrix, multiply, to_sparse
from febem.linalg.solver import SparseSolver

Solver = SparseSolver  # its name in the first release

__all__ = ["Block", "SingularMatrix", "Solver", "SparseSolver", "multiply", "to_sparse"]
