"""The update of models with jointed rock that yields."""

from __future__ import annotations

import numpy as np

from febem.compute import kernel
from febem.materials.lanes import BLOCK
from febem.materials.law import has_law, well_inside
from febem.materials.mass import MODULI, NORMAL, RESISTANCE, STIFFNESS, TANGENTIAL, Masses, square, triple
from febem.materials.modes import FAILED, JOINT
from febem.materials.plane import BONDED, CONTACT, GAP, SLIP, next_state
from febem.materials.points import FIRST_SET, Points, distance, extremes, round_off, store
from febem.materials.series import OLD, OUTCOME, ROWS, put, series_return
from febem.materials.triples import dot


@kernel
def update_jointed(first: int, stride: int, masses: Masses, points: Points, viscosity: float) -> None:
    laws, planes, elastic, sets = masses
    material, stress, state, tangent, mode = points
    work = np.empty((state.shape[1] // 3, ROWS, 3))
    own = min(1, state.shape[1] - 1)
    for start in range(first, len(material), stride):
        for p in range(start, min(start + BLOCK, len(material))):
            m = np.int64(material[p])
            if m < 0:
                continue
            trial, zz = (stress[p, 0], stress[p, 1], stress[p, 3]), stress[p, 2]
            minor, diameter = extremes(trial, zz)
            inside = not has_law(laws, m) or well_inside(laws, m, state[p, own], minor, diameter)
            for row in range(sets[m], sets[m + 1]):
                j = row - sets[m]
                at = FIRST_SET + 3 * j
                old = (state[p, at + SLIP], state[p, at + GAP], state[p, at + CONTACT])
                put(work, j, OLD, old)
                normal, shear = (
                    dot(triple(planes, row, NORMAL), trial),
                    dot(triple(planes, row, TANGENTIAL), trial),
                )
                inside = (
                    inside
                    and old[CONTACT] == BONDED
                    and well_inside(laws, row, old[SLIP], normal, abs(shear))
                )
            if inside:
                continue
            found = series_return(masses, m, state[p, own], trial, zz, work)
            noise = round_off(trial, zz, elastic[m, MODULI, 1])
            changed = found.mode == FAILED or distance(found, trial, zz) > noise
            for j in range(sets[m + 1] - sets[m]):
                gap = max(work[j, OLD, GAP], work[j, OUTCOME, GAP])
                changed |= planes[sets[m] + j, RESISTANCE, 0] * gap > noise
            if not changed:
                continue
            store(stress, tangent, p, found, square(elastic, m, STIFFNESS), viscosity)
            flow = found.flow if found.flow * elastic[m, MODULI, 1] > 0.1 * noise else 0.0
            bits = found.mode
            if own:
                state[p, own] += (1.0 - viscosity) * flow
            for j in range(sets[m + 1] - sets[m]):
                slip, gap, yields = triple(work, j, OUTCOME)
                kn, ks, _ = triple(planes, sets[m] + j, RESISTANCE)
                slip = slip if slip * ks > 0.1 * noise else 0.0
                at = FIRST_SET + 3 * j
                new = next_state(triple(work, j, OLD), slip, gap, noise / kn, viscosity)
                state[p, at + SLIP], state[p, at + GAP], state[p, at + CONTACT] = new
                flow += slip
                bits |= JOINT if yields else 0
            state[p, 0] += (1.0 - viscosity) * flow
            mode[p] = bits
