"""Free sides that lie against other cells: cracks, unjoined parts, hanging nodes and overlaps."""

from __future__ import annotations

import numpy as np

from febem.mesh.grid import Grid
from febem.mesh.raw import RawMesh
from febem.mesh.topology import free_sides, parts, side_places
from febem.mesh.winding import place_text, winding_numbers

_STEP = 1e-4  # of a side's length: a narrower gap counts as none
_JOIN = "In Gmsh let the surfaces share their curves, or use BooleanFragments or Coherence."


def check_contacts(raw: RawMesh, grid: Grid) -> list[str]:
    """Refuse a mesh with rock just outside a free side, unless that is a crack. Returns the warnings."""
    sides = free_sides(grid)
    places = side_places(grid, sides)
    outward = -1j * (places[:, 1] - places[:, 0])
    beside = places[:, 2] + _STEP * outward * [[1], [-1]]
    outside, inside = winding_numbers(places, beside.ravel()).reshape(2, -1)
    touching = np.flatnonzero((outside != 0) | (inside > 1))
    if not len(touching):
        return []
    from scipy.spatial import KDTree

    start, end, middle = places[touching].T
    distance, nearest = KDTree(np.c_[places[:, :2].real, places[:, :2].imag]).query(
        np.c_[end.real, start.real, end.imag, start.imag]
    )
    is_matched = (distance <= 10 * _STEP * np.abs(end - start)) & (outside[touching] != 0)
    cells, opposite = grid.cell_of(sides[touching]), grid.cell_of(sides[nearest])
    if not is_matched.all():
        is_deep = ~is_matched & (winding_numbers(places, middle - 0.1 * outward[touching]) > 1)
        for i in np.flatnonzero(is_deep)[:1]:
            raise raw.error(
                f"parts of the mesh overlap: {raw.element(cells[i])} lies on top of others at "
                f"{place_text(middle[i])}. Cut the inner surface out of the outer one. {_JOIN}"
            )
        i = np.argmin(is_matched)
        raise raw.error(
            f"{raw.element(cells[i])} touches its neighbours without sharing nodes at "
            f"{place_text(middle[i])}: their sides do not match (hanging nodes), so no force would pass. "
            f"{_JOIN}"
        )
    labels, _ = parts(grid, np.ones(len(grid.cells), bool))
    for i in np.flatnonzero(labels[cells] != labels[opposite])[:1]:
        raise raw.error(
            f"two parts touch without sharing nodes: {raw.element(cells[i])} and {raw.element(opposite[i])} "
            f"meet at {place_text(middle[i])}, but no force would pass. Merge the coincident nodes. {_JOIN} "
            "For a fault, join them too: febem splits the mesh itself."
        )
    return [
        f"{len(touching) // 2} pairs of sides coincide without sharing nodes, as at {place_text(middle[0])}. "
        "They are kept as a crack, whose faces are free and can pass through each other. If that is not "
        "meant, merge the nodes; for contact and friction, merge them and add a fault."
    ]
