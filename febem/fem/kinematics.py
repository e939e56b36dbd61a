"""How a solid's strain follows from its displacement: all that depends on the kind of analysis."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from febem.fem import axisymmetry, plane_strain


class Kinematics(NamedTuple):
    """The kernels are unrolled by hand for each kind. `plane_strain` documents their arguments."""

    strains: tuple[int, ...]  # those of (xx, yy, zz, xy) that can change; the tangent is over them
    write_mapping: Callable[..., None]
    write_trial_stress: Callable[..., None]
    write_forces: Callable[..., None]
    write_matrices: Callable[..., None]
    mapping_size: int = 5


PLANE_STRAIN = Kinematics(
    plane_strain.STRAINS,
    plane_strain.write_mapping,
    plane_strain.write_trial_stress,
    plane_strain.write_forces,
    plane_strain.write_matrices,
)
AXISYMMETRY = Kinematics(
    axisymmetry.STRAINS,
    axisymmetry.write_mapping,
    axisymmetry.write_trial_stress,
    axisymmetry.write_forces,
    axisymmetry.write_matrices,
    mapping_size=6,
)
