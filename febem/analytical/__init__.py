"""Closed forms and quick estimates: a second opinion that needs no mesh."""

from febem.analytical.baker_fit import baker_from_hoek_brown, baker_from_triaxial
from febem.analytical.conformal import conformal_map
from febem.analytical.elastic_hole import kirsch, lekhnitskii
from febem.analytical.liners import bonded_liner, convergence_confinement
from febem.analytical.mapped_zone import plastic_zone
from febem.analytical.ring import ground_reaction, plastic_ring
from febem.analytical.upper_bound import support_pressure, terzaghi_pressure

__all__ = [
    "baker_from_hoek_brown",
    "baker_from_triaxial",
    "bonded_liner",
    "conformal_map",
    "convergence_confinement",
    "ground_reaction",
    "kirsch",
    "lekhnitskii",
    "plastic_ring",
    "plastic_zone",
    "support_pressure",
    "terzaghi_pressure",
]
