"""Closed forms and quick estimates: a second opinion that needs no mesh."""

from febem.analytical.elastic_hole import kirsch, lekhnitskii
from febem.analytical.liners import bonded_liner, convergence_confinement
from febem.analytical.ring import ground_reaction, plastic_ring

__all__ = [
    "bonded_liner",
    "convergence_confinement",
    "ground_reaction",
    "kirsch",
    "lekhnitskii",
    "plastic_ring",
]
