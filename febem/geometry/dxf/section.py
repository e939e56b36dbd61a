"""The one outline, or the one open line, that a drawing or its layer holds, in the model's coordinates."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError, suggestion, warn
from febem.geometry.dxf.curves import Curve
from febem.geometry.dxf.drawing import Drawing, content_of, read_drawing
from febem.geometry.dxf.joining import joined, only_line, outermost, thinned
from febem.geometry.dxf.plane import plane_of
from febem.geometry.pieces import XY, Piece
from febem.geometry.simplification import polyline

if TYPE_CHECKING:
    from febem.model.shapes import Dxf

# By $INSUNITS: the unit, and the metres in it.
_UNITS = {1: ("inches", 0.0254), 2: ("feet", 0.3048), 4: ("millimetres", 0.001), 5: ("centimetres", 0.01)}
_WIDEST_OPENING, _WIDEST_GROUND = 500, 20_000  # in metres


@dataclass(frozen=True)
class _File:
    """Known by its content, so that it is parsed once however often it is asked for."""

    digest: bytes
    path: Path = field(compare=False)


def read_loop(source: Dxf, is_opening: bool = True) -> list[Piece]:
    """The pieces of the outline, end to end."""
    (pieces,), notes = _read(source, True, _WIDEST_OPENING if is_opening else _WIDEST_GROUND)
    for note in notes:
        warn(note)
    return pieces


def read_line(source: Dxf) -> tuple[tuple[XY, ...], list[str]]:
    """The points of a line in the direction drawn, with chords for its curves; and the warnings to give."""
    (pieces,), notes = _read(source, False, _WIDEST_GROUND)
    return tuple(map(tuple, polyline(pieces).tolist())), notes


def read_lines(source: Dxf) -> list[tuple[XY, ...]]:
    """The points of every line as it was drawn, for lines that may cross and need not join."""
    chains, notes = _read(source, None, _WIDEST_GROUND)
    for note in notes:
        warn(note)
    return [tuple(map(tuple, polyline(pieces).tolist())) for pieces in chains]


def _read(source: Dxf, closed: bool | None, widest: float) -> tuple[list[list[Piece]], list[str]]:
    """The one closed or open chain of pieces; with None, one for each curve."""
    file = _File(hashlib.sha256(content_of(source.file)).digest(), source.file)
    place = f'{source.file}, layer "{source.layer}"' if source.layer else str(source.file)
    try:
        chains, notes = _section(
            file, source.layer, source.scale, source.offset, source.tolerance, closed, widest
        )
    except ValueError as error:
        raise ModelError(f"{place}: {error}") from None
    return [list(pieces) for pieces in chains], [f"{place}: {note}" for note in notes]


@lru_cache(maxsize=2)
def _drawing(file: _File) -> Drawing:
    return read_drawing(file.path, content_of(file.path))


@lru_cache(maxsize=256)
def _section(
    file: _File,
    layer: str | None,
    scale: float | None,
    offset: XY | None,
    tolerance: float | None,
    closed: bool | None,
    widest: float,
) -> tuple[list[list[Piece]], list[str]]:
    drawing, notes = _drawing(file), list[str]()
    chosen = _chosen(drawing, layer, notes)
    curves = [curve for on_layer in chosen.values() for curve in on_layer]
    try:
        points = _samples(curves)
        if not np.isfinite(points).all():
            raise ValueError("a coordinate is not a number. Export the drawing again.")
        plane = plane_of(points, _surroundings(drawing))
        # Joined where they were drawn, so that errors give places that can be found in the drawing.
        matrix = plane.matrix
        flat = curves if plane.is_plan else [curve.mapped(matrix) for curve in curves]
        if closed is None:
            drawn = [pieces for curve in flat if (pieces := list(curve.pieces()))]
            kept = chains = [thinned(pieces, False, tolerance, scale or 1.0, notes) for pieces in drawn]
        else:
            pieces = [piece for curve in flat for piece in curve.pieces()]
            chains = joined(thinned(pieces, closed, tolerance, scale or 1.0, notes), closed)
            kept = [outermost(chains) if closed else only_line(chains)]
    except ValueError as error:
        names = ", ".join(repr(drawing.names[name]) for name in list(chosen)[:20])
        raise ValueError(f"{error}{f' Or name its layer: one of {names}.' * (len(chosen) > 1)}") from None
    if len(chains) > len(kept):
        notes.append(
            f"of {len(chains)} closed outlines only the outermost is used, with all that it holds. "
            "To use an inner one, give it a layer of its own and name that."
        )
    if scale or offset:
        x, y = np.divide(offset or (0, 0), -(scale or 1)).tolist()
        kept = [[piece.local((x, y), 1 / (scale or 1)) for piece in pieces] for pieces in kept]
    line = np.concatenate([polyline(pieces) for pieces in kept])
    if not plane.is_plan:
        x_axis, y_axis = (
            ", ".join(f"{value:.3g}" for value in axis.round(6) + 0.0) for axis in plane.axes[:2]
        )
        (left, bottom), (right, top) = line.min(axis=0), line.max(axis=0)
        notes.append(
            f"it is not in the x-y plane, so it is read in its own, with x along ({x_axis}) and y along "
            f"({y_axis}). It spans x = {left:.8g} to {right:.8g} and y = {bottom:.8g} to {top:.8g}."
        )
    if scale is None:
        notes += _doubts_of_units(drawing.units, float(np.ptp(line, axis=0).max()), widest)
    return kept, notes


def _chosen(drawing: Drawing, layer: str | None, notes: list[str]) -> dict[str, list[Curve]]:
    """What can be seen. A named layer is switched on, and if all on it is hidden then that is shown."""
    if layer is None:
        contents = {
            name: [item.content for item in items if not item.is_hidden]
            for name, items in drawing.items.items()
            if name not in drawing.unseen_layers
        }
    elif items := drawing.items.get(layer.casefold()):
        shown = [item for item in items if not item.is_hidden] or items
        contents = {layer.casefold(): [item.content for item in shown]}
    else:
        known = [drawing.names[name] for name in drawing.items]
        raise ValueError(f"no line, arc, polyline or spline is on that layer. {suggestion(layer, known)}")
    unread = sorted({each for found in contents.values() for each in found if isinstance(each, str)})
    chosen = {name: [each for each in found if not isinstance(each, str)] for name, found in contents.items()}
    chosen = {name: curves for name, curves in chosen.items() if curves}
    if unread:
        notes.append(
            f"febem cannot read {', '.join(unread[:5])}. If that is the shape, redraw it as a polyline."
        )
    if chosen:
        return chosen
    if unread:
        raise ValueError(notes[-1])
    if drawing.items:
        names = ", ".join(repr(drawing.names[name]) for name in list(drawing.items)[:20])
        raise ValueError(f"all its lines are hidden, frozen or switched off. Name the layer: one of {names}.")
    raise ValueError("its model space holds no lines, arcs, polylines or splines.")


def _samples(curves: list[Curve]) -> Floats:
    return np.concatenate([curve.samples() for curve in curves])


def _surroundings(drawing: Drawing) -> Iterator[Floats]:
    layers = [[item.content for item in items] for items in drawing.items.values()]
    drawn = [curves for layer in layers if (curves := [each for each in layer if not isinstance(each, str)])]
    points = [found for curves in drawn if np.isfinite(found := _samples(curves)).all()]
    yield from (np.concatenate(points), *points)


def _doubts_of_units(units: int, size: float, widest: float) -> list[str]:
    if units in _UNITS:
        name, metres = _UNITS[units]
        doubt = f"the drawing states that it is in {name}, and is read as {size:.6g} across"
    elif size > widest:
        doubt, metres = f"it is {size:.6g} across, which suggests millimetres", 0.001
    else:
        return []
    return [f"{doubt}. For a model in metres set scale = {metres:g}; if it is right as it is, set scale = 1."]
