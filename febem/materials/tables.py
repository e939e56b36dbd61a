"""The constants of a model's materials, in the arrays that kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.compute import inner
from febem.materials.criteria.law import StrengthLaw, make_law, pack, regularised
from febem.materials.elasticity import IN_PLANE, compliance, joint_compliance, resolution, stiffness
from febem.materials.small_algebra import Mat3, Vec3
from febem.model import JointSet, Material

# The rows of `MaterialTables.elastic`: four matrices, then (λ, G, whether the joints add any compliance).
STIFFNESS, INTACT, SPRINGS, OUT_OF_PLANE, MODULI = 0, 3, 6, 9, 12


class MaterialTables(NamedTuple):
    """Rows of `laws` and `planes` are the m rocks, then the joint sets that have a strength."""

    laws: Floats
    planes: Floats  # (rows, 3, 3): normal and shear traction from stress, then the mass's moduli for both
    elastic: Floats  # (m, 13, 3)
    sets: Ints  # (m + 1,): material i has the joint sets in rows sets[i] to sets[i + 1]


def material_tables(
    materials: Sequence[Material], reductions: float | Sequence[float]
) -> tuple[MaterialTables, list[list[StrengthLaw | None]]]:
    """The arrays, and each material's laws: the rock's, then those of the joint sets that have one."""
    count = len(materials)
    elastic = np.zeros((count, 13, 3))
    rocks: list[StrengthLaw | None] = []
    joints: list[list[StrengthLaw]] = []
    planes = [np.zeros((3, 3))] * count
    factors = np.broadcast_to(reductions, count).tolist()
    for material, rows, reduction in zip(materials, elastic, factors, strict=True):
        shear = material.young / (2 + 2 * material.poisson)
        lame = 2 * shear * material.poisson / (1 - 2 * material.poisson)
        whole, springs = stiffness(material)[IN_PLANE], joint_compliance(material)
        intact = np.array([[lame + 2 * shear, lame, 0], [lame, lame + 2 * shear, 0], [0, 0, shear]])
        out_of_plane = [[lame, lame, 0], [lame, lame, 0], [lame + 2 * shear, 0, 0]]  # of the intact rock
        rows[:] = np.vstack([whole, intact, springs, out_of_plane, [lame, shear, float(springs.any())]])
        deviators = np.array([[1.0, -1.0, 0.0], [0.0, 0.0, 1.0]])
        softest = 1 / np.linalg.eigvalsh(deviators @ compliance(material) @ deviators.T)[-1]
        is_nonlocal = bool(material.internal_length)
        rocks.append(_law(material, reduction, is_nonlocal, float(softest), float(softest) / shear))
        joints.append([])
        for joint_set in material.joint_sets:
            tractions = resolution(joint_set.angle)
            moduli = np.diag(tractions @ whole @ tractions.T)
            if law := _law(joint_set, reduction, is_nonlocal, float(moduli[1]), 1.0):
                joints[-1].append(law)
                planes.append(np.vstack([tractions, [*moduli, 0.0]]))
    table = pack([(law, False) for law in rocks] + [(law, True) for laws in joints for law in laws])
    sets = count + np.cumsum([0, *map(len, joints)], dtype=np.int64)
    laws = [[rock, *others] for rock, others in zip(rocks, joints, strict=True)]
    return MaterialTables(table, np.array(planes).reshape(-1, 3, 3), elastic, sets), laws


def _law(
    part: Material | JointSet, reduction: float, is_nonlocal: bool, modulus: float, softness: float
) -> StrengthLaw | None:
    if part.strength is None:
        return None
    span = part.residual.strain if part.residual else 0.0
    on_plane = isinstance(part, JointSet)
    law = make_law(part.strength, part.residual_strength, span, reduction, on_plane, modulus, softness)
    return regularised(law, on_plane) if is_nonlocal else law


@inner
def read_vec3(array: Floats, index: int, row: int) -> Vec3:
    return array[index, row, 0], array[index, row, 1], array[index, row, 2]


@inner
def read_mat3(array: Floats, index: int, row: int) -> Mat3:
    return read_vec3(array, index, row), read_vec3(array, index, row + 1), read_vec3(array, index, row + 2)
