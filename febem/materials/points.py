"""What the isotropic and the jointed update share: the points' arrays, and the steps around a return."""

from __future__ import annotations

from typing import NamedTuple

from febem.arrays import Floats, Ints
from febem.compute import inner
from febem.materials.criteria.law import TOLERANCE
from febem.materials.returns.intact import Response, circle
from febem.materials.returns.regularised import OVER_NONLOCAL, Sources, scaled
from febem.materials.small_algebra import Vec3, mix, mix_matrices

# Where joints can yield, the state is the total plastic shear strain, the rock's own, and each set's three.
PLASTIC_SHEAR, ROCK_SHEAR, FIRST_SET = range(3)
# An internal length appends the rock's averaged compaction, then the offset m (κ̄ − κ) of each part.
COMPACTION, FIRST_OFFSET = range(2)
EXCESS, FLOW = range(2)  # each part's two sources


class Points(NamedTuple):
    material: Ints
    stress: Floats
    state: Floats  # the old state on entry
    tangent: Floats
    mode: Ints
    sources: Floats  # (p, 2 × parts, 4): each with its rates by xx, yy and xy; written where the mode is set
    scratch: Floats  # for each thread and joint set
    local_size: int  # of the state, without what an internal length appends


@inner
def rock_column(local_size: int) -> int:
    """The column of the intact rock's plastic shear strain, which is the total where no joints can yield."""
    return ROCK_SHEAR if local_size > ROCK_SHEAR else PLASTIC_SHEAR


@inner
def offset_of(state: Floats, p: int, local_size: int, part: int) -> float:
    """That of the rock, which is part 0, or of a joint set."""
    return state[p, local_size + FIRST_OFFSET + part] if state.shape[1] > local_size else 0.0


@inner
def note_flow(points: Points, p: int, part: int, flow: float, own: Sources) -> None:
    """With an internal length, hand a part's flow to the elements, which average it."""
    _, _, state, _, _, sources, _, local_size = points
    if state.shape[1] > local_size:
        sources[p, 2 * part + EXCESS, 0], sources[p, 2 * part + FLOW, 0] = own.excess, flow
        for k in range(3):
            sources[p, 2 * part + EXCESS, 1 + k] = own.excess_rate[k]
            sources[p, 2 * part + FLOW, 1 + k] = own.flow_rate[k]
        state[p, local_size + FIRST_OFFSET + part] -= OVER_NONLOCAL * flow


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
def blended(found: Response, elastic: Response, viscosity: float) -> Response:
    """The stress and tangent taken `viscosity` of the way back to the trial's (Duvaut and Lions)."""
    rest = 1.0 - viscosity
    stress, zz = mix(rest, found.stress, viscosity, elastic.stress), rest * found.zz + viscosity * elastic.zz
    tangent = mix_matrices(rest, found.tangent, viscosity, elastic.tangent)
    out_of_plane = mix_matrices(rest, found.out_of_plane, viscosity, elastic.out_of_plane)
    return Response(
        stress, zz, tangent, out_of_plane, rest * found.flow, scaled(found.sources, rest), found.mode
    )


@inner
def store(stress: Floats, tangent: Floats, p: int, found: Response) -> None:
    stress[p, 0], stress[p, 1], stress[p, 3] = found.stress
    stress[p, 2] = found.zz
    xy = tangent.shape[1] - 1
    row, column, crossing = found.out_of_plane
    for i in range(3):
        at = xy if i == 2 else i
        tangent[p, at, 0], tangent[p, at, 1], tangent[p, at, xy] = found.tangent[i]
        if xy == 3:
            tangent[p, 2, at], tangent[p, at, 2], tangent[p, 2, 2] = row[i], column[i], crossing[0]
