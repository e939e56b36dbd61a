"""The update of models whose yielding rock has no joints."""

from __future__ import annotations

from febem.compute import BLOCK, lean_kernel
from febem.materials.criteria.law import has_law, read_law, row_of, well_inside
from febem.materials.points import (
    PLASTIC_SHEAR,
    Points,
    blended,
    distance,
    extremes,
    note_flow,
    offset_of,
    round_off,
    store,
)
from febem.materials.returns.intact import Response, intact_return
from febem.materials.returns.regularised import NO_SOURCES
from febem.materials.tables import MODULI, OUT_OF_PLANE, STIFFNESS, MaterialTables, read_mat3


@lean_kernel
def update_isotropic(
    first: int, stride: int, tables: MaterialTables, points: Points, viscosity: float
) -> None:
    laws, _, elastic, _ = tables
    material, stress, state, tangent, mode, _, _, local_size = points
    with_zz = tangent.shape[1] == 4
    for start in range(first, len(material), stride):
        for p in range(start, min(start + BLOCK, len(material))):
            m = row_of(material, p)
            if m < 0 or not has_law(laws, m):
                continue
            trial, zz = (stress[p, 0], stress[p, 1], stress[p, 3]), stress[p, 2]
            minor, diameter = extremes(trial, zz)
            history, offset = state[p, PLASTIC_SHEAR], offset_of(state, p, local_size, 0)
            if well_inside(laws, m, history + abs(offset), minor, diameter):
                continue
            moduli = (elastic[m, MODULI, 0], elastic[m, MODULI, 1])
            found = intact_return(read_law(laws, m), history, offset, moduli, trial, zz, with_zz, 0.0)
            if found.mode != 0 and distance(found, trial, zz) > round_off(trial, zz, moduli[1]):
                in_plane, out_of_plane = read_mat3(elastic, m, STIFFNESS), read_mat3(elastic, m, OUT_OF_PLANE)
                found = blended(
                    found, Response(trial, zz, in_plane, out_of_plane, 0.0, NO_SOURCES, 0), viscosity
                )
                store(stress, tangent, p, found)
                state[p, PLASTIC_SHEAR] += found.flow
                note_flow(points, p, 0, found.flow, found.sources)
                mode[p] = found.mode
