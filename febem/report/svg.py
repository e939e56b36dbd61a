"""A frame with axes, and lines inside it, as SVG. All text passes through `text`, which escapes it."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.plots.figures import Box, Polyline

LETTER = 6.4  # the width of a digit
_FINE = 10  # path coordinates are whole numbers of this many to a unit
_STROKE = 1.15  # units to a point


class PlotArea(NamedTuple):
    """The rectangle of the picture in which `box` is shown."""

    box: Box
    x: float
    y: float
    width: float
    height: float

    def inside(self, points: Floats) -> Floats:
        """Points (n, 2) from the frame's top left corner."""
        box = self.box
        return (points - (box.left, box.top)) * (self.width / box.width, -self.height / box.height)

    def across(self, value: float) -> float:
        """Where an x is in the picture."""
        return self.x + self.width * (value - self.box.left) / self.box.width

    def down(self, value: float) -> float:
        """Where a y is."""
        return self.y + self.height * (self.box.top - value) / self.box.height

    def clipped(self, content: Iterable[str]) -> str:
        """The frame's content, in the coordinates of `path`, and its border."""
        place = f'x="{self.x:.1f}" y="{self.y:.1f}" width="{self.width:.1f}" height="{self.height:.1f}"'
        view = f"0 0 {self.width * _FINE:.0f} {self.height * _FINE:.0f}"
        return f'<svg {place} viewBox="{view}">{"".join(content)}</svg><rect class="frame" {place}/>'

    def image(self, address: str) -> str:
        """An image that fills the frame."""
        size = f'width="{self.width * _FINE:.0f}" height="{self.height * _FINE:.0f}"'
        return f'<image {size} preserveAspectRatio="none" href="{address}"/>'

    def axes(self, xs: dict[str, float], ys: dict[str, float]) -> str:
        """Ticks with their labels."""
        bottom = self.y + self.height
        marks = [f"M{self.across(x):.1f} {bottom:.1f}v3" for x in xs.values()]
        marks += [f"M{self.x:.1f} {self.down(y):.1f}h-3" for y in ys.values()]
        labels = [text(self.across(x), bottom + 14, label) for label, x in xs.items()]
        labels += [text(self.x - 5, self.down(y) + 3.8, label, "end") for label, y in ys.items()]
        return f'<path class="frame" d="{"".join(marks)}"/>{"".join(labels)}'

    def path(self, line: Polyline) -> str:
        """What of a line can be seen, in no more points than can be told apart; "" if nothing."""
        points = self.inside(line.points)
        drawn = _stroked(_outline(self._visible(points)), line) if line.width and len(points) > 1 else ""
        if line.dots:
            seen = points[((points > -1) & (points < (self.width + 1, self.height + 1))).all(axis=1)]
            _, distinct = np.unique(np.rint(seen) @ (1, 1e4), return_index=True)
            marks = "".join(f"M{x} {y}h0" for x, y in np.rint(seen[distinct] * _FINE).astype(int).tolist())
            drawn += _stroked(marks, line._replace(width=line.dots, dashed=False))
        return drawn

    def _visible(self, points: Floats) -> Floats:
        """The points of segments that may cross the frame, with the others as breaks."""
        low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
        near = (high[:, 0] >= 0) & (high[:, 1] >= 0) & (low[:, 0] <= self.width) & (low[:, 1] <= self.height)
        kept = np.append(near, False) | np.append(False, near)
        gaps = np.flatnonzero(~np.append(near, True)[kept]) + 1
        return np.insert(points[kept].clip(-1e5, 1e5), gaps, np.nan, axis=0)


def text(x: float, y: float, words: str, anchor: str = "middle", kind: str = "") -> str:
    """`kind` is a class of the page's style sheet; "upright" text reads upward."""
    place = (
        f'transform="translate({x:.1f} {y:.1f})rotate(-90)"'
        if kind == "upright"
        else f'x="{x:.1f}" y="{y:.1f}"'
    )
    return f'<text {place} class="{anchor} {kind}">{escape(words)}</text>'


def swatch(line: Polyline) -> str:
    """A line's sample, for a legend."""
    sample = _stroked("M20 50h160", line._replace(cased=False)) if line.width else ""
    if line.dots:
        sample += _stroked("M100 50h0", line._replace(width=line.dots + 1, dashed=False))
    return f'<svg viewBox="0 0 200 100">{sample}</svg>'


def patch(color: str) -> str:
    """A colour's sample."""
    sample = f'<rect class="frame" x="3" width="14" height="10" style="fill:{color}"/>'
    return f'<svg viewBox="0 0 20 10">{sample}</svg>'


def _outline(points: Floats) -> str:
    is_break = np.isnan(points[:, 0])
    starts, ends = np.append(True, is_break[:-1]), np.append(is_break[1:], True)
    square = np.floor(points / 0.7)
    moves = np.append(True, (square[1:] != square[:-1]).any(axis=1))
    kept = (~is_break & (moves | starts | ends)) if len(points) else is_break
    whole = np.rint(points[kept] * _FINE).astype(int)
    starts = starts[: len(kept)][kept].tolist()
    steps = np.diff(whole, axis=0, prepend=[[0, 0]]).tolist()
    parts = [f"m{x} {y}" if start else f" {x} {y}" for start, (x, y) in zip(starts, steps, strict=True)]
    return "".join(parts).replace(" -", "-")


def _stroked(outline: str, line: Polyline) -> str:
    if not outline:
        return ""
    if line.filled:
        return f'<path style="fill:{line.color}" d="{outline}"/>'
    width = line.width * _STROKE * _FINE
    dashes = ' stroke-dasharray="40 35"' if line.dashed else ""
    casing = f'<path class="casing" stroke-width="{width + 9:.0f}" d="{outline}"/>' if line.cased else ""
    return f'{casing}<path stroke="{line.color}" stroke-width="{width:.0f}"{dashes} d="{outline}"/>'
