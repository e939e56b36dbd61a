"""What the isotropic and the jointed update share: the points' arrays, and the steps around a return."""

from __future__ import annotations

from typing import NamedTuple

from febem.arrays import Floats, Ints
from febem.compute import inner
from febem.materials.criteria.law import TOLERANCE
from febem.materials.returns.intact import Response, circle
from febem.materials.small_algebra import Mat3, Vec3, mix

# Where joints can yield, the state is the total plastic shear strain, the rock's own, and each set's three.
PLASTIC_SHEAR, ROCK_SHEAR, FIRST_SET = range(3)


class Points(NamedTuple):
    material: Ints
    stress: Floats
    state: Floats  # the old state on entry
    tangent: Floats
    mode: Ints
    scratch: Floats  # for each thread and joint set


@inner
def rock_column(state: Floats) -> int:
    """The column of the intact rock's plastic shear strain, which is the total where no joints can yield."""
    return ROCK_SHEAR if state.shape[1] > ROCK_SHEAR else PLASTIC_SHEAR


@inner
def extremes(stress: Vec3, zz: float) -> tuple[float, float]:
    """σ3 and σ1 − σ3."""
    centre, radius = circle(stress)
    minor = min(centre - radius, zz)
    return minor, max(centre + radius, zz) - minor


@inner
def round_off(stress: Vec3, zz: float, shear_modulus: float) -> float:
    """The largest change of this stress that is not yield."""
    return TOLERANCE * (
        max(max(abs(stress[0]), abs(stress[1])), max(abs(stress[2]), abs(zz))) + 1e-6 * shear_modulus
    )


@inner
def distance(response: Response, trial: Vec3, zz: float) -> float:
    xx, yy, xy = response.stress
    return max(max(abs(xx - trial[0]), abs(yy - trial[1])), max(abs(xy - trial[2]), abs(response.zz - zz)))


@inner
def blended(found: Response, trial: Vec3, zz: float, elastic: Mat3, viscosity: float) -> Response:
    """The stress and tangent taken `viscosity` of the way back to the trial's (Duvaut and Lions)."""
    rest = 1.0 - viscosity
    tangent = (
        mix(rest, found.tangent[0], viscosity, elastic[0]),
        mix(rest, found.tangent[1], viscosity, elastic[1]),
        mix(rest, found.tangent[2], viscosity, elastic[2]),
    )
    stress = mix(rest, found.stress, viscosity, trial)
    return Response(stress, rest * found.zz + viscosity * zz, tangent, rest * found.flow, found.mode)


@inner
def store(stress: Floats, tangent: Floats, p: int, found: Response) -> None:
    stress[p, 0], stress[p, 1], stress[p, 3] = found.stress
    stress[p, 2] = found.zz
    for i in range(3):
        tangent[p, i, 0], tangent[p, i, 1], tangent[p, i, 2] = found.tangent[i]
