"""The equations of intact rock and joint sets in series: they share one stress, and their strains add.

The unknowns are the intact rock's strain x beyond the trial, and a trial traction y for each joint set.
With σ(x) and t(y) their own returns, N the tractions from stress and r a set's moduli:

    x + C_joints (σ − σ_trial) + Σ Nᵀ (y − t) / r = 0,     N σ − t = 0.

Viscosity blends each part's return with its own trial. Unlike a blend of the whole, that works against
the multiple solutions, and so the jumps, that arise where surfaces with non-associated flow compete.
"""

from __future__ import annotations

import math

from febem.arrays import Floats
from febem.compute import inner
from febem.materials.criteria.law import read_law, well_inside
from febem.materials.joints.plane import BONDED, CONTACT, SLIP, joint_set_return
from febem.materials.returns.intact import Response
from febem.materials.returns.regularised import NO_SOURCES, Sources
from febem.materials.returns.softening import Returned
from febem.materials.small_algebra import (
    IDENTITY,
    ZERO,
    Mat3,
    Vec3,
    add_outer,
    dot,
    invert,
    mix,
    product,
    row_times,
    times,
)
from febem.materials.tables import INTACT, SPRINGS, STIFFNESS, MaterialTables, read_mat3, read_vec3

# The rows of the scratch array (sets, ROWS, 3): the old state; its offset; slip, gap and excess dilation;
# then (normal, shear) pairs.
OLD, OFFSET, OUTCOME, TRIAL, STEP, RESIDUAL, LAST_TRIAL, LAST_RESIDUAL = range(8)
_BY_NORMAL, _BY_SHEAR, _NORMAL_PULL, _SHEAR_PULL, _OPENING, _SLIDING = range(8, 14)
_EXCESS_BY_TRIAL, _FLOW_BY_TRIAL, EXCESS_RATE, FLOW_RATE, ROWS = range(14, 19)  # the rates are by the strain


@inner
def put(work: Floats, j: int, row: int, values: Vec3) -> None:
    work[j, row, 0], work[j, row, 1], work[j, row, 2] = values


@inner
def residuals(
    tables: MaterialTables, m: int, trial: Vec3, x: Vec3, rock: Response, viscosity: float, work: Floats
) -> tuple[Vec3, float]:
    """Return each set's TRIAL. Gives the first equation's residual, and the size of all as a stress."""
    laws, planes, elastic, sets = tables
    residual = mix(1.0, x, 1.0, times(read_mat3(elastic, m, SPRINGS), mix(1.0, rock.stress, -1.0, trial)))
    size = 0.0
    for j in range(sets[m + 1] - sets[m]):
        row = sets[m] + j
        normal, tangential, (kn, ks, _) = read_mat3(planes, row, 0)
        y, old, offset = read_vec3(work, j, TRIAL), read_vec3(work, j, OLD), work[j, OFFSET, 0]
        if old[CONTACT] == BONDED and well_inside(laws, row, old[SLIP] + abs(offset), y[0], abs(y[1])):
            found, sources = Returned(y, IDENTITY, 0.0, ZERO, 0), NO_SOURCES
        else:
            law, guess = read_law(laws, row), work[j, OUTCOME, 2]
            found, sources = joint_set_return(law, old, offset, (kn, ks), y[0], y[1], guess)
        t = mix(1.0 - viscosity, found.stress, viscosity, y)
        residual = mix(1.0, residual, 1.0, mix((y[0] - t[0]) / kn, normal, (y[1] - t[1]) / ks, tangential))
        excess = (dot(normal, rock.stress) - t[0], dot(tangential, rock.stress) - t[1], 0.0)
        size += dot(excess, excess)
        put(work, j, RESIDUAL, excess)
        put(work, j, OUTCOME, (found.flow, found.stress[2], sources.excess))
        put(work, j, _EXCESS_BY_TRIAL, sources.excess_rate)
        put(work, j, _FLOW_BY_TRIAL, sources.flow_rate)
        put(work, j, _BY_NORMAL, mix(1.0 - viscosity, found.derivative[0], viscosity, IDENTITY[0]))
        put(work, j, _BY_SHEAR, mix(1.0 - viscosity, found.derivative[1], viscosity, IDENTITY[1]))
    as_stress = times(read_mat3(elastic, m, STIFFNESS), residual)
    return residual, math.sqrt(size + dot(as_stress, as_stress))


@inner
def newton_step(
    tables: MaterialTables, m: int, rock: Mat3, residual: Vec3, damping: float, work: Floats
) -> tuple[Vec3, Mat3, float]:
    """Newton's step with `damping` times an elastic Jacobian added, eliminating one joint set at a time.

    Writes each set's STEP. Gives the step in x, the tangent of the whole, and the step's length as a stress,
    negative if the Jacobian's determinant is.
    """
    _, planes, elastic, sets = tables
    count = sets[m + 1] - sets[m]
    springs, intact = read_mat3(elastic, m, SPRINGS), read_mat3(elastic, m, INTACT)
    jacobian = ((1.0 + damping, 0.0, 0.0), (0.0, 1.0 + damping, 0.0), (0.0, 0.0, 1.0 + damping))
    jacobian = add_outer(jacobian, 1.0, springs[0], mix(1.0, rock[0], damping, intact[0]))
    jacobian = add_outer(jacobian, 1.0, springs[1], mix(1.0, rock[1], damping, intact[1]))
    jacobian = add_outer(jacobian, 1.0, springs[2], mix(1.0, rock[2], damping, intact[2]))
    inverse, sign = invert(jacobian)
    tangent = product(rock, inverse)
    relief = times(tangent, residual)
    for j in range(count):
        normal, tangential, (kn, ks, _) = read_mat3(planes, sets[m] + j, 0)
        nn, ns, _ = read_vec3(work, j, _BY_NORMAL)
        sn, ss, _ = read_vec3(work, j, _BY_SHEAR)
        # The plastic strain, and the stress that it relieves, for a unit of each trial traction.
        opening = mix((1.0 - nn) / kn, normal, -sn / ks, tangential)
        sliding = mix(-ns / kn, normal, (1.0 - ss) / ks, tangential)
        first, second = times(tangent, opening), times(tangent, sliding)
        a, b = nn + damping + dot(normal, first), ns + dot(normal, second)
        c, d = sn + dot(tangential, first), ss + damping + dot(tangential, second)
        r = 1.0 / (a * d - b * c)
        sign *= math.copysign(1.0, r)
        u, v = work[j, RESIDUAL, 0] - dot(normal, relief), work[j, RESIDUAL, 1] - dot(tangential, relief)
        u, v = r * (d * u - b * v), r * (a * v - c * u)
        normal_pull = row_times(mix(r * d, normal, -r * b, tangential), tangent)
        shear_pull = row_times(mix(-r * c, normal, r * a, tangential), tangent)
        relief = mix(1.0, relief, 1.0, mix(u, first, v, second))
        tangent = add_outer(add_outer(tangent, -1.0, first, normal_pull), -1.0, second, shear_pull)
        put(work, j, STEP, (u, v, 0.0))
        put(work, j, _NORMAL_PULL, normal_pull)
        put(work, j, _SHEAR_PULL, shear_pull)
        put(work, j, _OPENING, opening)
        put(work, j, _SLIDING, sliding)
    strain, length = ZERO, 0.0
    for j in range(count - 1, -1, -1):
        u = work[j, STEP, 0] - dot(read_vec3(work, j, _NORMAL_PULL), strain)
        v = work[j, STEP, 1] - dot(read_vec3(work, j, _SHEAR_PULL), strain)
        put(work, j, STEP, (u, v, 0.0))
        strain = mix(1.0, strain, 1.0, mix(u, read_vec3(work, j, _OPENING), v, read_vec3(work, j, _SLIDING)))
        length += u * u + v * v
    step = times(inverse, mix(-1.0, residual, -1.0, strain))
    moved = times(intact, step)
    return step, tangent, math.copysign(math.sqrt(length + dot(moved, moved)), sign)


@inner
def source_rates(tables: MaterialTables, m: int, rock: Response, damping: float, work: Floats) -> Sources:
    """The rock's sources with their rates by the whole's strain, at the solution. Writes the sets' rates."""
    count = tables.sets[m + 1] - tables.sets[m]
    excess_rate = flow_rate = ZERO
    for j in range(count):
        put(work, j, RESIDUAL, ZERO)
    for k in range(3):
        x = newton_step(tables, m, rock.tangent, IDENTITY[k], damping, work)[0]
        excess_rate = mix(1.0, excess_rate, -dot(rock.sources.excess_rate, x), IDENTITY[k])
        flow_rate = mix(1.0, flow_rate, -dot(rock.sources.flow_rate, x), IDENTITY[k])
        for j in range(count):
            step = read_vec3(work, j, STEP)
            work[j, EXCESS_RATE, k] = -dot(read_vec3(work, j, _EXCESS_BY_TRIAL), step)
            work[j, FLOW_RATE, k] = -dot(read_vec3(work, j, _FLOW_BY_TRIAL), step)
    return Sources(rock.sources.excess, excess_rate, flow_rate)


@inner
def out_of_plane_tangent(
    tables: MaterialTables, m: int, rock: Response, damping: float, work: Floats
) -> Mat3:
    """The whole's, at the solution: Newton's step gives x for the residuals that each unit strain causes."""
    _, planes, elastic, sets = tables
    zz_by_x, by_zz, crossing = rock.out_of_plane
    row = x = ZERO
    for k in range(4):  # xx, yy and xy strain the whole; zz stresses the intact rock
        stress = by_zz if k == 3 else ZERO
        residual = times(read_mat3(elastic, m, SPRINGS), stress) if k == 3 else IDENTITY[k]
        for j in range(sets[m + 1] - sets[m]):
            put(work, j, RESIDUAL, times(read_mat3(planes, sets[m] + j, 0), stress))
        x = newton_step(tables, m, rock.tangent, residual, damping, work)[0]
        if k < 3:
            row = mix(1.0, row, -dot(zz_by_x, x), residual)
    return row, mix(1.0, by_zz, 1.0, times(rock.tangent, x)), (crossing[0] + dot(zz_by_x, x), 0.0, 0.0)
