"""Estimate, mark and refine: the errors of a run's key figures, and the mesh that lessens them."""
