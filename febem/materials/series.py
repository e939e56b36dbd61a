"""The return of intact rock and joint sets in series: they share one stress, and their strains add.

The unknowns are the intact rock's strain x beyond the trial, and a trial traction y for each joint set.
With σ(x) and t(y) their own returns, N the tractions from stress and r a set's moduli, the equations are

    x + C_joints (σ − σ_trial) + Σ Nᵀ (y − t) / r = 0,     N σ − t = 0.
"""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Floats
from febem.compute import inner
from febem.materials.intact import Response, intact_return
from febem.materials.law import has_law, read_law, well_inside
from febem.materials.mass import (
    INTACT,
    MODULI,
    NORMAL,
    RESISTANCE,
    SPRINGS,
    STIFFNESS,
    TANGENTIAL,
    Masses,
    square,
    triple,
)
from febem.materials.modes import FAILED
from febem.materials.plane import BONDED, CONTACT, GAP, SLIP, plane_return
from febem.materials.points import extremes
from febem.materials.softening import Returned
from febem.materials.triples import (
    IDENTITY,
    ZERO,
    Square,
    Triple,
    add_outer,
    dot,
    invert,
    mix,
    product,
    times,
    weigh,
)

# The rows of a joint set's scratch, (sets, ROWS, 3). Pairs are (normal, shear).
(
    OLD,
    OUTCOME,
    _TRIAL,
    _BASE,
    _STEP,
    _MISS,
    _BY_NORMAL,
    _BY_SHEAR,
    _NORMAL_PULL,
    _SHEAR_PULL,
    _OPENING,
    _SLIDING,
    _MISSED,
    ROWS,
) = range(14)
_LEAST_DRAG = 1e-11
_MOST_TRIES = 3000


@inner
def put(array: Floats, index: int, row: int, values: Triple) -> None:
    array[index, row, 0], array[index, row, 1], array[index, row, 2] = values


@inner
def _balance(
    masses: Masses, m: int, history: float, trial: Triple, zz: float, x: Triple, work: Floats
) -> tuple[Response, Triple, float]:
    """The rock's response, the strain that is missing, and the size of all misses as a stress."""
    laws, planes, elastic, sets = masses
    moduli = (elastic[m, MODULI, 0], elastic[m, MODULI, 1])
    intact = square(elastic, m, INTACT)
    stress, zz = mix(1.0, trial, 1.0, times(intact, x)), zz + moduli[0] * (x[0] + x[1])
    minor, diameter = extremes(stress, zz)
    if has_law(laws, m) and not well_inside(laws, m, history, minor, diameter):
        rock = intact_return(read_law(laws, m), history, moduli, stress, zz)
    else:
        rock = Response(stress, zz, intact, 0.0, 0)
    miss = mix(1.0, x, 1.0, times(square(elastic, m, SPRINGS), mix(1.0, rock.stress, -1.0, trial)))
    size = 0.0
    for row in range(sets[m], sets[m + 1]):
        j = row - sets[m]
        normal, tangential = triple(planes, row, NORMAL), triple(planes, row, TANGENTIAL)
        kn, ks, _ = triple(planes, row, RESISTANCE)
        y, old = triple(work, j, _TRIAL), triple(work, j, OLD)
        if old[CONTACT] == BONDED and well_inside(laws, row, old[SLIP], y[0], abs(y[1])):
            found = Returned(y, IDENTITY, 0.0, ZERO, 0)
        else:
            found = plane_return(read_law(laws, row), old, (kn, ks), y[0], y[1])
        t = found.stress
        miss = mix(1.0, miss, 1.0, mix((y[0] - t[0]) / kn, normal, (y[1] - t[1]) / ks, tangential))
        excess = (dot(normal, rock.stress) - t[0], dot(tangential, rock.stress) - t[1], 0.0)
        size += dot(excess, excess)
        put(work, j, _MISS, excess)
        put(work, j, OUTCOME, (found.flow, t[2], float(found.mode)))
        put(work, j, _BY_NORMAL, found.derivative[0])
        put(work, j, _BY_SHEAR, found.derivative[1])
    as_stress = times(square(elastic, m, STIFFNESS), miss)
    return rock, miss, math.sqrt(size + dot(as_stress, as_stress))


@inner
def _step(
    masses: Masses, m: int, rock: Square, miss: Triple, drag: float, work: Floats
) -> tuple[Triple, Square, bool]:
    """Newton's step, shortened by `drag`, eliminating one joint set at a time.

    Gives the step in x, the tangent of the whole, and whether the Jacobian's determinant is positive.
    """
    _, planes, elastic, sets = masses
    springs, intact = square(elastic, m, SPRINGS), square(elastic, m, INTACT)
    jacobian = ((1.0 + drag, 0.0, 0.0), (0.0, 1.0 + drag, 0.0), (0.0, 0.0, 1.0 + drag))
    for k in range(3):
        jacobian = add_outer(jacobian, 1.0, springs[k], mix(1.0, rock[k], drag, intact[k]))
    inverse, determinant = invert(jacobian)
    stable = determinant > 0.0
    tangent = product(rock, inverse)
    change = mix(-1.0, times(tangent, miss), 0.0, ZERO)
    for row in range(sets[m], sets[m + 1]):
        j = row - sets[m]
        normal, tangential = triple(planes, row, NORMAL), triple(planes, row, TANGENTIAL)
        kn, ks, _ = triple(planes, row, RESISTANCE)
        nn, ns, _ = triple(work, j, _BY_NORMAL)
        sn, ss, _ = triple(work, j, _BY_SHEAR)
        # The plastic strain, and the stress that it relieves, for a unit of each trial traction.
        opening, sliding = (
            mix((1.0 - nn) / kn, normal, -sn / ks, tangential),
            mix(-ns / kn, normal, (1.0 - ss) / ks, tangential),
        )
        first, second = times(tangent, opening), times(tangent, sliding)
        a, b = nn + drag + dot(normal, first), ns + dot(normal, second)
        c, d = sn + dot(tangential, first), ss + drag + dot(tangential, second)
        r = 1.0 / (a * d - b * c)
        stable = stable == (r > 0.0)
        u, v = work[j, _MISS, 0] + dot(normal, change), work[j, _MISS, 1] + dot(tangential, change)
        u, v = r * (d * u - b * v), r * (a * v - c * u)
        normal_pull = weigh(mix(r * d, normal, -r * b, tangential), tangent)
        shear_pull = weigh(mix(-r * c, normal, r * a, tangential), tangent)
        change = mix(1.0, change, -1.0, mix(u, first, v, second))
        tangent = add_outer(add_outer(tangent, -1.0, first, normal_pull), -1.0, second, shear_pull)
        put(work, j, _STEP, (u, v, 0.0))
        put(work, j, _NORMAL_PULL, normal_pull)
        put(work, j, _SHEAR_PULL, shear_pull)
        put(work, j, _OPENING, opening)
        put(work, j, _SLIDING, sliding)
    strain = ZERO
    for j in range(sets[m + 1] - sets[m] - 1, -1, -1):
        u = work[j, _STEP, 0] - dot(triple(work, j, _NORMAL_PULL), strain)
        v = work[j, _STEP, 1] - dot(triple(work, j, _SHEAR_PULL), strain)
        put(work, j, _STEP, (u, v, 0.0))
        strain = mix(1.0, strain, 1.0, mix(u, triple(work, j, _OPENING), v, triple(work, j, _SLIDING)))
    return times(inverse, mix(-1.0, miss, -1.0, strain)), tangent, stable


@inner
def series_return(masses: Masses, m: int, history: float, trial: Triple, zz: float, work: Floats) -> Response:
    """`work` brings each set's OLD state, and takes back its OUTCOME: slip, gap and mode."""
    _, planes, elastic, sets = masses
    first, count = sets[m], sets[m + 1] - sets[m]
    intact = square(elastic, m, INTACT)
    scale = max(abs(trial[0]), abs(trial[1]), abs(trial[2]), abs(zz))
    for j in range(count):
        y = (
            dot(triple(planes, first + j, NORMAL), trial),
            dot(triple(planes, first + j, TANGENTIAL), trial),
            0.0,
        )
        put(work, j, _TRIAL, y)
        scale = max(scale, planes[first + j, RESISTANCE, 0] * work[j, OLD, GAP])
    x = base = step = missed = ZERO
    before = best = reach = math.inf
    share = length = 0.0
    for _ in range(_MOST_TRIES):
        rock, miss, size = _balance(masses, m, history, trial, zz, x, work)
        if size <= 1e-13 * scale:
            tangent = _step(masses, m, rock.tangent, miss, _LEAST_DRAG, work)[1]
            return Response(rock.stress, rock.zz, tangent, rock.flow, rock.mode)
        as_stress = times(square(elastic, m, STIFFNESS), miss)
        along = dot(as_stress, missed)
        for j in range(count):
            along += dot(triple(work, j, _MISS), triple(work, j, _MISSED))
        kept = min(max(along / (before * before), 0.0), 1.0)
        surprise = size * size - 2.0 * kept * along + (kept * before) ** 2
        if size < 0.9 * best or surprise <= 0.25 * before * before or share * length < 1e-3 * before:
            reach = min(2.0 * reach, 10.0 * max(size, scale))
            drag = _LEAST_DRAG
            while True:
                step, _, stable = _step(masses, m, rock.tangent, miss, drag, work)
                moved = times(intact, step)
                length = dot(moved, moved)
                for j in range(count):
                    length += dot(triple(work, j, _STEP), triple(work, j, _STEP))
                length = math.sqrt(length)
                if (stable and length <= reach) or not drag < 100.0:
                    break
                drag = max(3.0 * drag, min(1.5 * drag * length, size) / reach, 0.1 * size / reach)
            base, before, best, missed, share = x, size, min(best, size), as_stress, 1.0
            for j in range(count):
                put(work, j, _BASE, triple(work, j, _TRIAL))
                put(work, j, _MISSED, triple(work, j, _MISS))
        else:
            share *= 0.3
            reach = share * length
        x = mix(1.0, base, share, step)
        for j in range(count):
            put(work, j, _TRIAL, mix(1.0, triple(work, j, _BASE), share, triple(work, j, _STEP)))
    return Response(rock.stress, rock.zz, intact, 0.0, FAILED)
