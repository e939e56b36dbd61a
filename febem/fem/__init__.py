"""Finite elements: each family gives the solver its unknowns, a force and a tangent."""
