"""Rings of regular quads round smooth, convex openings, as far out as there is room.

They give the best hoop stress, and seed no shear bands in rock whose dilation is below its friction.
"""

from __future__ import annotations

import math

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.mesh.generation.field import SizeField, sources
from febem.mesh.generation.skeleton import Skeleton

_SHARPEST = math.radians(19)
_THINNEST = 0.15
_STEEPEST = 0.35  # slope of a ring against the wall
_FIRST_DEPTH, _DEEPENING = 0.5, 1.12  # of a cell, over the size asked for


def with_collars(skeleton: Skeleton, sizes: SizeField, is_opening: Bools, is_fault: Bools) -> Skeleton:
    """`is_opening` is by face, and `is_fault` by chain."""
    for face in np.flatnonzero(~is_opening)[1:]:
        holes = []
        for loop in skeleton.loops(face)[1:]:
            inside = skeleton.beside[np.abs(loop) - 1, (loop > 0).astype(int)]
            if is_opening[inside].all() and not is_fault[skeleton.chains[np.abs(loop) - 1]].any():
                holes.append(-loop[::-1])
        for i, loop in enumerate(holes):
            rivals = np.abs(np.concatenate([loop[:0], *holes[i + 1 :]])) - 1
            skeleton = _with_collar(skeleton, sizes, int(face), loop, rivals)
    return skeleton


def _with_collar(skeleton: Skeleton, sizes: SizeField, face: int, loop: Ints, rivals: Ints) -> Skeleton:
    """`loop` runs anticlockwise. The `rivals` are sides that will want half of the room."""
    own, forward = np.abs(loop) - 1, loop > 0
    traces = np.where(forward[:, None, None], skeleton.traces[own], skeleton.traces[own, ::-1])
    parts = traces.shape[1] - 1
    wall = traces[:, :-1].reshape(-1, 2) @ np.array([1, 1j])
    ahead, behind = np.roll(wall, -parts) - wall, wall - np.roll(wall, parts)
    turns = np.angle(ahead / behind)
    if turns.min() < -1e-4 or turns.max() > _SHARPEST:
        return skeleton
    normals = -1j * (ahead / np.abs(ahead) ** 2 + behind / np.abs(behind) ** 2)
    normals /= np.abs(normals)
    others = np.setdiff1d(np.flatnonzero((skeleton.beside == face).any(axis=1)), own)
    room = [_distance_to(skeleton.traces[sides]) for sides in (others, rivals)]
    depths = _depths(wall[::parts], normals[::parts], sizes, *room)
    if not depths:
        return skeleton

    count, fine = len(loop), np.arange(len(wall)) / parts
    rings = _real(
        wall + normals * np.array([np.interp(fine, np.arange(count), d, period=count) for d in depths])
    )
    nodes = len(skeleton.points) + np.arange(len(depths) * count).reshape(-1, count)
    nodes = np.vstack([skeleton.sides[own, np.where(forward, 0, 1)], nodes])
    following = np.roll(nodes, -1, axis=1)
    quads = np.stack([nodes[:-1], nodes[1:], following[1:], following[:-1]], axis=2).reshape(-1, 4)
    beside = np.vstack([skeleton.beside, np.zeros((len(quads), 2), dtype=int)])
    beside[own, forward.astype(int)] = 0
    beside[-count:, 1] = face
    ring_traces = rings[:, (parts * np.arange(count)[:, None] + np.arange(parts + 1)) % len(wall)]
    return Skeleton(
        np.concatenate([skeleton.points, rings[:, ::parts].reshape(-1, 2)]),
        np.concatenate([skeleton.sides, quads[:, 1:3]]),
        np.concatenate([skeleton.traces, ring_traces.reshape(-1, parts + 1, 2)]),
        np.concatenate([skeleton.chains, np.tile(skeleton.chains[own], len(depths))]),
        beside,
        np.concatenate([skeleton.quads, quads]),
        np.concatenate([skeleton.quad_faces, np.full(len(quads), face)]),
    )


def _depths(
    wall: np.ndarray, normals: np.ndarray, sizes: SizeField, room: SizeField, shared: SizeField
) -> list[Floats]:
    """Each ring's distance from the wall, node by node, while its cells fit the sizes and the room."""
    depths: list[Floats] = []
    depth = np.zeros(len(wall))
    wanted, share = sizes(_real(wall)), _FIRST_DEPTH
    while True:
        step = np.full_like(wanted, wanted.min()) if np.ptp(wanted) < 0.2 * wanted.min() else wanted
        before, depth = depth, depth + share * (2 * step + np.roll(step, 1) + np.roll(step, -1)) / 4
        depth = _levelled(depth, wall + normals * before)
        ring = wall + normals * depth
        points, widths = _real(ring), np.abs(np.roll(ring, -1) - ring)
        wanted, share = sizes(points), min(1.0, share * _DEEPENING)
        fits = (
            (widths / wanted).max() < 1.7
            and np.median(widths / wanted) > 0.7
            and (depth - before > _THINNEST * wanted).all()
            and (room(points) > 1.2 * np.maximum(wanted, widths)).all()
            and (shared(points) > depth + wanted).all()
        )
        if not fits:
            return depths
        depths.append(depth)


def _levelled(depth: Floats, ring: np.ndarray) -> Floats:
    """The deepest ring within `depth` that is nowhere too steep."""
    rise = _STEEPEST * np.cumsum(np.tile(np.abs(ring - np.roll(ring, 1)), 3))
    thrice = np.tile(depth, 3)
    onward = np.minimum.accumulate(thrice - rise) + rise
    backward = np.minimum.accumulate((thrice + rise)[::-1])[::-1] - rise
    return np.minimum(onward, backward)[len(depth) : -len(depth)]


def _distance_to(traces: Floats) -> SizeField:
    return SizeField(sources(traces.reshape(-1, 2), 0.0, 1.0, 1.0))


def _real(points: np.ndarray) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)
