"""The update of models with jointed rock that yields."""

from __future__ import annotations

from febem.compute import BLOCK, lean_kernel
from febem.materials.criteria.law import has_law, row_of, well_inside
from febem.materials.joints.plane import BONDED, CONTACT, GAP, SLIP, next_state
from febem.materials.joints.return_mapping import series_return
from febem.materials.joints.series import EXCESS_RATE, FLOW_RATE, OFFSET, OLD, OUTCOME, TRIAL, put
from febem.materials.modes import FAILED, JOINT
from febem.materials.points import (
    FIRST_SET,
    PLASTIC_SHEAR,
    ROCK_SHEAR,
    Points,
    distance,
    extremes,
    note_flow,
    offset_of,
    rock_column,
    round_off,
    store,
)
from febem.materials.returns.regularised import Sources, scaled
from febem.materials.small_algebra import ZERO, dot
from febem.materials.tables import MODULI, MaterialTables, read_mat3, read_vec3


@lean_kernel
def update_jointed(first: int, stride: int, tables: MaterialTables, points: Points, viscosity: float) -> None:
    laws, planes, elastic, sets = tables
    material, stress, state, tangent, mode, _, scratch, local_size = points
    work = scratch[first // BLOCK]
    own, with_zz = rock_column(local_size), tangent.shape[1] == 4
    with_sources = state.shape[1] > local_size
    for start in range(first, len(material), stride):
        for p in range(start, min(start + BLOCK, len(material))):
            m = row_of(material, p)
            if m < 0:
                continue
            trial, zz = (stress[p, 0], stress[p, 1], stress[p, 3]), stress[p, 2]
            minor, diameter = extremes(trial, zz)
            history, offset = state[p, own], offset_of(state, p, local_size, 0)
            inside = not has_law(laws, m) or well_inside(laws, m, history + abs(offset), minor, diameter)
            count, gaps = sets[m + 1] - sets[m], 0.0
            for j in range(count):
                row, at = sets[m] + j, FIRST_SET + 3 * j
                old = (state[p, at + SLIP], state[p, at + GAP], state[p, at + CONTACT])
                normal, tangential, (kn, _, _) = read_mat3(planes, row, 0)
                y = (dot(normal, trial), dot(tangential, trial), 0.0)
                put(work, j, OLD, old)
                put(work, j, TRIAL, y)
                put(work, j, OUTCOME, ZERO)
                work[j, OFFSET, 0] = offset_of(state, p, local_size, 1 + j)
                slip = old[SLIP] + abs(work[j, OFFSET, 0])
                inside &= (old[CONTACT] == BONDED) & well_inside(laws, row, slip, y[0], abs(y[1]))
                gaps += kn * old[GAP]
            if inside:
                continue
            found = series_return(
                tables, m, history, offset, trial, zz, viscosity, with_zz, with_sources, work
            )
            if found.mode == FAILED:
                mode[p] = FAILED
                continue
            noise = round_off(trial, zz, elastic[m, MODULI, 1])
            if max(distance(found, trial, zz), gaps) <= noise:
                continue
            store(stress, tangent, p, found)
            # A part that only touches its limit has not yielded, and must not break if it is brittle.
            least = 0.1 * noise
            flows = found.flow * elastic[m, MODULI, 1] > least
            flow, bits = found.flow * flows, found.mode * flows
            if own == ROCK_SHEAR:
                state[p, ROCK_SHEAR] += flow
            note_flow(points, p, 0, flow, found.sources)
            for j in range(count):
                slip, gap, excess = read_vec3(work, j, OUTCOME)
                kn, ks, _ = read_vec3(planes, sets[m] + j, 2)
                slip *= slip * ks > least
                at = FIRST_SET + 3 * j
                new = next_state(read_vec3(work, j, OLD), slip, gap, least / kn, viscosity)
                state[p, at + SLIP], state[p, at + GAP], state[p, at + CONTACT] = new
                sources = Sources(excess, read_vec3(work, j, EXCESS_RATE), read_vec3(work, j, FLOW_RATE))
                note_flow(points, p, 1 + j, (1.0 - viscosity) * slip, scaled(sources, 1.0 - viscosity))
                flow += (1.0 - viscosity) * slip
                bits |= JOINT * ((slip > 0.0) | (gap * kn > least))
            state[p, PLASTIC_SHEAR] += flow
            mode[p] = bits
