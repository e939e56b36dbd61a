"""Curved cells: middle nodes on the true lines, subdivision, and the test of their shape."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.mesh.generation.faces import Tangled
from febem.reference.cells import NODES, OWN_NODES, QUAD, TRIANGLE, cell_shapes

_KINDS = {4: QUAD, 3: TRIANGLE}  # by the number of corners
_NODES = {corners: NODES[kind, OWN_NODES[kind]] for corners, kind in _KINDS.items()}
# By the parent's nodes; 8 is a quad's centre.
_CHILDREN = {
    3: np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]),
    4: np.array([(0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)]),
}


@dataclass(frozen=True)
class CurvedCells:
    """Quads and triangles, anticlockwise, and the sides that lie on the drawing's lines."""

    points: Floats
    blocks: tuple[Ints, Ints]  # quads, triangles
    faces: tuple[Ints, Ints]  # of each cell
    sides: Ints  # (sides, 2)
    traces: Floats  # (sides, 2^k + 1, 2): evenly spaced points of the true line along each
    chains: Ints  # (sides,)


def curved(cells: CurvedCells, middles: list[Floats] | None = None) -> CurvedCells:
    """Add middle nodes: on the true line, or else at `middles` (by block), or else half way."""
    count = len(cells.points)
    ends = np.concatenate(
        [np.stack([b, np.roll(b, -1, axis=1)], axis=2).reshape(-1, 2) for b in cells.blocks]
    )
    keys, first, side = np.unique(
        ends.min(axis=1) * count + ends.max(axis=1), return_index=True, return_inverse=True
    )
    if middles is None:
        added = cells.points[ends[first]].mean(axis=1)
    else:
        added = np.concatenate([block.reshape(-1, 2) for block in middles])[first]
    wanted = cells.sides.min(axis=1) * count + cells.sides.max(axis=1)
    drawn = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    uses = np.bincount(side)
    uses[drawn] = np.maximum(uses[drawn], 2)
    for lost in np.flatnonzero(keys[drawn] != wanted)[:1]:
        raise Tangled(cells.traces[lost, 0])
    for unpaired in np.flatnonzero(uses != 2)[:1]:
        raise Tangled(added[unpaired])
    added[drawn] = cells.traces[:, cells.traces.shape[1] // 2]
    quads, triangles = cells.blocks
    blocks = (
        np.hstack([quads, count + side[: quads.size].reshape(-1, 4)]),
        np.hstack([triangles, count + side[quads.size :].reshape(-1, 3)]),
    )
    sides = np.column_stack([cells.sides, count + drawn])
    return CurvedCells(
        np.concatenate([cells.points, added]), blocks, cells.faces, sides, cells.traces, cells.chains
    )


def subdivided(cells: CurvedCells) -> CurvedCells:
    """Cut each curved cell into four."""
    quads, triangles = cells.blocks
    centers = _shape(4, np.zeros((1, 2)))[0] @ cells.points[quads]
    with_centers = np.column_stack([quads, len(cells.points) + np.arange(len(quads))])
    blocks = (with_centers[:, _CHILDREN[4]].reshape(-1, 4), triangles[:, _CHILDREN[3]].reshape(-1, 3))
    middles = []
    for corners, block in zip((4, 3), cells.blocks, strict=True):
        children = np.concatenate([_NODES[corners], [(0, 0)]])[_CHILDREN[corners]]
        places = (children + np.roll(children, -1, axis=1)).reshape(-1, 2) / 2
        middles.append(_shape(corners, places) @ cells.points[block])
    half = cells.traces.shape[1] // 2
    linear = CurvedCells(
        np.concatenate([cells.points, centers]),
        blocks,
        (cells.faces[0].repeat(4), cells.faces[1].repeat(4)),
        np.concatenate([cells.sides[:, [0, 2]], cells.sides[:, [2, 1]]]),
        np.concatenate([cells.traces[:, : half + 1], cells.traces[:, half:]]),
        np.tile(cells.chains, 2),
    )
    return curved(linear, middles)


def with_open_cusps(cells: CurvedCells) -> CurvedCells:
    """Straighten the sides of cells in a cusp, where two lines that touch leave no angle between them."""
    middles = []
    for corners, block in zip((4, 3), cells.blocks, strict=True):
        in_gap = block[np.isin(block[:, :corners], cells.sides).all(axis=1)]
        middles.append(in_gap[_is_distorted(corners, cells.points[in_gap]), corners:].ravel())
    chosen = np.isin(cells.sides[:, 2], np.concatenate(middles))
    points, traces = cells.points.copy(), cells.traces.copy()
    traces[chosen] = np.linspace(traces[chosen, 0], traces[chosen, -1], traces.shape[1], axis=1)
    points[cells.sides[chosen, 2]] = traces[chosen].mean(axis=1)
    return replace(cells, points=points, traces=traces)


def check_shapes(cells: CurvedCells) -> None:
    """Raise Tangled unless each curved cell's Jacobian is positive, and nowhere tiny beside its largest."""
    for corners, block in zip((4, 3), cells.blocks, strict=True):
        for bad in np.flatnonzero(_is_distorted(corners, cells.points[block]))[:1]:
            raise Tangled(cells.points[block[bad]].mean(axis=0))


def _is_distorted(corners: int, nodes: Floats) -> Bools:
    places = np.concatenate([_NODES[corners], _NODES[corners][:corners].mean(axis=0, keepdims=True)])
    nodes = nodes - nodes[:, :1]
    # Central differences are exact for these polynomials.
    along, across = (
        (_shape(corners, places + step) - _shape(corners, places - step)) @ nodes for step in np.eye(2)
    )
    jacobians = along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0]
    return jacobians.min(axis=1) <= 0.02 * np.abs(jacobians).max(axis=1)


def _shape(corners: int, places: Floats) -> Floats:
    """(places, 2 × corners): blocks hold no absent nodes."""
    return cell_shapes(_KINDS[corners], places).take(OWN_NODES[_KINDS[corners]], axis=1)
