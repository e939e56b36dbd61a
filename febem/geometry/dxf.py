"""The one closed outline in a DXF drawing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from febem.errors import ModelError, suggestion, warn
from febem.geometry.pieces import XY, Arc, Line, Piece, as_xy, bulged, enclosed_area, encloses, traced

_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"}
_JOINING = 1e-4  # ends this close, as a share of the drawing's size, are one point
_DEEPEST_BLOCK = 32


def read_loop(file: Path, layer: str | None) -> list[Piece]:
    """The pieces of the outline, end to end. Text, dimensions and hatching are passed over."""
    drawn = _curves_by_layer(file)
    chosen = [name for name in drawn if layer is None or name.casefold() == layer.casefold()]
    if not drawn:
        raise ModelError(f"{file}: its model space holds no lines, arcs, polylines or splines.")
    if layer is not None and not chosen:
        raise ModelError(f'{file}: nothing is drawn on a layer "{layer}". {suggestion(layer, drawn)}')
    advice = ""
    if len(chosen) > 1:
        advice = f" Or name the outline's layer: one of {', '.join(f'{name!r}' for name in chosen)}."
    try:
        loops = _joined([piece for name in chosen for entity in drawn[name] for piece in _pieces(entity)])
        outer = _outermost(loops)
    except ValueError as error:
        raise ModelError(f"{file}: {error}{advice}") from None
    if len(loops) > 1:
        warn(
            f"{file}: of {len(loops)} closed outlines only the outermost is used, with all that it holds. "
            "To use an inner one, give it a layer of its own and name that."
        )
    return outer


def _curves_by_layer(file: Path) -> dict[str, list[Any]]:
    import ezdxf
    from ezdxf import recover

    if not file.is_file():
        raise ModelError(f"{file}: there is no such DXF file. Paths are relative to the model file.")
    drawn: dict[str, list[Any]] = {}
    try:
        try:
            drawing = ezdxf.readfile(file)
        except (OSError, ezdxf.DXFError):
            drawing, _ = recover.readfile(file)
        for layer, entity in _unpacked(drawing.modelspace(), "0", 0):
            drawn.setdefault(layer, []).append(entity)
    except Exception as error:  # a damaged file can raise nearly anything
        raise ModelError(
            f"{file}: it cannot be read as DXF ({error}). Export the drawing again, as DXF and not DWG."
        ) from None
    return drawn


def _unpacked(entities: Iterable[Any], inherited: str, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > _DEEPEST_BLOCK:
        raise ValueError("a block contains itself")
    for entity in entities:
        if entity.dxftype() != "INSERT" and entity.dxftype() not in _CURVES:
            continue
        layer = inherited if entity.dxf.layer == "0" else entity.dxf.layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _unpacked(copy.virtual_entities(), layer, depth + 1)
        else:
            yield layer, entity


def _pieces(entity: Any) -> list[Piece]:
    from ezdxf.math import ConstructionEllipse

    kind, values = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Line(as_xy(values.start.xyz), as_xy(values.end.xyz))]
    if kind == "SPLINE":
        curve = entity.construction_tool()
        size = float(np.ptp([point.xyz for point in curve.control_points], axis=0).max())
        knots = sorted(set(curve.knots()[curve.degree : curve.count + 1]))
        return [arc for span in pairwise(knots) for arc in _fitted(curve, *span, 1e-5 * size)]
    if kind in ("LWPOLYLINE", "POLYLINE"):
        parts = (part for part in entity.virtual_entities() if part.dxftype() in _CURVES)
        return [piece for part in parts for piece in _pieces(part)]
    if kind == "ELLIPSE":
        ellipse = entity.construction_tool()
    else:
        angles = (values.start_angle, values.end_angle) if kind == "ARC" else (0, 360)
        ellipse = ConstructionEllipse.from_arc(values.center, abs(values.radius), values.extrusion, *angles)
    normal, major = ellipse.extrusion.normalize(), ellipse.major_axis
    if abs(normal.z) < 1 - 1e-9:
        raise ValueError(
            f"the {kind} at {_place(ellipse.center.xyz)} is not in the x-y plane. Redraw it there."
        )
    sense = math.copysign(1, normal.z)
    radii = (major.magnitude, major.magnitude * ellipse.ratio)
    arc = Arc(
        as_xy(ellipse.center.xyz), radii, sense * ellipse.start_param, sense * ellipse.param_span, major.angle
    )
    return [*arc.quartered()]


def _fitted(curve: Any, first: float, last: float, tolerance: float, depth: int = 0) -> list[Piece]:
    """Circular arcs that stay within `tolerance` of a stretch of a spline."""
    points = np.array([point.xyz[:2] for point in curve.points(np.linspace(first, last, 5))])
    start, _, middle, _, end = points @ np.array([1, 1j])
    if start != middle != end != start:
        half_sweep = float(np.angle((end - middle) / (middle - start)))
        piece = bulged(as_xy(points[0]), as_xy(points[4]), math.tan(half_sweep / 2))
        if np.abs(piece.at(piece.nearest(points)) - points).max() <= tolerance:
            return [piece]
    if depth == 10:
        return [Line(as_xy(points[0]), as_xy(points[4]))]
    halves = pairwise((first, (first + last) / 2, last))
    return [piece for half in halves for piece in _fitted(curve, *half, tolerance, depth + 1)]


def _joined(pieces: list[Piece]) -> list[list[Piece]]:
    """Order loose pieces into loops, dropping those drawn twice."""
    if not pieces or not (size := float(np.ptp(traced(pieces), axis=0).max() or pieces[0].length)):
        raise ValueError("the drawing has no length in the x-y plane. Draw the outline there.")
    pieces = [piece for piece in pieces if piece.length > 1e-9 * size]
    pieces = _without_overlaps(pieces, _JOINING * size)
    ends = np.array([(piece.start, piece.end) for piece in pieces]).reshape(-1, 2) @ np.array([1, 1j])
    unused = np.ones(len(ends), dtype=bool)
    loops: list[list[Piece]] = []
    for end in ends:
        if (meeting := np.count_nonzero(np.abs(ends - end) <= 1e-7 * size)) > 2:
            place = _place((end.real, end.imag))
            raise ValueError(
                f"{meeting} ends meet at {place}, so the outline branches. Delete the extra lines."
            )
    while unused.any():
        first = entry = int(np.argmax(unused))
        loops.append([])
        while not loops[-1] or entry != first:
            loops[-1].append(pieces[entry // 2].reversed() if entry % 2 else pieces[entry // 2])
            unused[[entry, entry ^ 1]] = False
            gaps = np.where(unused, np.abs(ends - ends[entry ^ 1]), np.inf)
            gaps[first] = abs(ends[first] - ends[entry ^ 1])
            entry = int(np.argmin(gaps))
            if gaps[entry] > _JOINING * size:
                raise ValueError(
                    f"the outline is open at {_place(loops[-1][-1].end)}: the nearest free end is "
                    f"{gaps[entry]:.3g} away. Close the gap, or delete the stray line."
                )
    return [_welded(loop, 1e-9 * size) for loop in loops]


def _outermost(loops: list[list[Piece]]) -> list[Piece]:
    outer = max(loops, key=lambda loop: abs(enclosed_area(loop)))
    if not all(encloses(traced(outer), traced(loop)).all() for loop in loops if loop is not outer):
        places = ", ".join(_place(loop[0].start) for loop in loops[:4])
        raise ValueError(
            f"there are {len(loops)} closed outlines (through {places}). Give each its own layer."
        )
    return outer


def _without_overlaps(pieces: list[Piece], tolerance: float) -> list[Piece]:
    """Drop each piece that lies wholly along a longer or an earlier one."""
    marks = np.array([piece.at([0, 0.5, 1]) for piece in pieces])
    lengths = np.array([piece.length for piece in pieces])
    kept = np.ones(len(pieces), dtype=bool)
    for i in np.argsort(-np.round(lengths / lengths.max(), 7), kind="stable"):
        near = np.flatnonzero(kept & (np.abs(marks[:, 1] - marks[i, 1]).max(axis=1) <= lengths[i] / 2))
        if kept[i] and len(near := near[near != i]):
            feet = pieces[i].at(np.clip(pieces[i].nearest(marks[near]), 0, 1))
            kept[near] = np.abs(feet - marks[near]).max(axis=(1, 2)) > np.minimum(
                tolerance, lengths[near] / 20
            )
    return [piece for piece, keep in zip(pieces, kept, strict=True) if keep]


def _welded(loop: list[Piece], negligible: float) -> list[Piece]:
    """Close the small gaps, by moving the ends of lines and circular arcs."""
    for i in range(len(loop)):
        before, after = loop[i - 1], loop[i]
        if math.dist(before.end, after.start) <= negligible:
            continue
        if isinstance(after, Line):
            loop[i] = Line(before.end, after.end)
        elif isinstance(before, Line):
            loop[i - 1] = Line(before.start, after.start)
        elif after.radii[0] == after.radii[1]:
            loop[i] = bulged(before.end, after.end, math.tan(after.sweep / 4))
    return loop


def _place(point: XY) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"
