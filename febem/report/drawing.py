"""The report's figures. Matplotlib would take longer over them than a small model takes to solve."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from febem.arrays import Floats
from febem.plots.figures import Box, Chart, Indices, Map, Polyline, Scale, Viewport
from febem.plots.numbers import round_levels, tick_labels, ticks
from febem.report import svg
from febem.report.png import png_address
from febem.report.svg import LETTER, PlotArea, text

_HALF, _FULL = 420, 860  # widths: two figures to a row, or one
_SHARPNESS = 2  # pixels to a unit
_MOST_EDGES = 60_000  # points; a finer mesh is drawn into the image


class Figure(NamedTuple):
    """`title`, `note` and the legend's labels are plain text, for the page to escape."""

    title: str
    note: str
    svg: Markup
    legend: list[tuple[Markup, str]]
    wide: bool = False


def drawn(figure: Map | Chart, wide: bool = False) -> Figure:
    """As SVG. A map of a long, low view is `wide` anyway."""
    if isinstance(figure, Chart):
        return _chart(figure)
    return _map(figure, wide or figure.view.height < 0.4 * figure.view.width)


def _map(picture: Map, wide: bool) -> Figure:
    view, total = picture.view, _FULL if wide else _HALF
    ys = _labelled(ticks(view.bottom, view.top, int(np.clip(9 * view.height / view.width, 5, 7))), plain=True)
    left = 8 + LETTER * max(map(len, ys), default=1)
    width = min(total - left - 16, (520 if wide else 400) * view.width / view.height)
    frame = PlotArea(view, left + (total - left - 16 - width) / 2, 6, width, width * view.height / view.width)
    viewport = Viewport(view, round(_SHARPNESS * frame.width), round(_SHARPNESS * frame.height))
    image, colors, lines = picture.paint(viewport), picture.colors, picture.lines
    if picture.edges is not None and view.holds(picture.edges.points).sum() > _MOST_EDGES:
        image, colors = _with_edges(image, colors, picture.edges, viewport)
    elif picture.edges is not None:
        lines = [picture.edges, *lines]
    paths = [frame.path(line) for line in lines]
    parts = [frame.clipped([frame.image(png_address(image, colors)), *paths])]
    parts.append(frame.axes(_spaced(view.left, view.right, width, plain=True), ys))
    for (x, y), label in picture.labels:
        if view.holds(np.array([[x, y]]))[0]:
            rightward = frame.across(x) < frame.x + 0.75 * width
            at = frame.across(x) + (5 if rightward else -5), max(frame.down(y) - 4, frame.y + 11)
            parts.append(text(*at, label, "start" if rightward else "end", "label"))
    height = frame.y + frame.height + 20
    if picture.scale is not None:
        parts.append(_color_bar(picture.scale, total, height + 4))
        height += 32
    legend = {label: svg.patch(color) for label, color in picture.patches}
    legend |= {line.label: svg.swatch(line) for line, path in zip(lines, paths, strict=True) if path}
    return _figure(picture, parts, total, height, legend)


def _with_edges(
    image: Indices, colors: list[str], edges: Polyline, pixels: Viewport
) -> tuple[Indices, list[str]]:
    """Darken the pixels that the edges pass through."""
    points = pixels.in_pixels(edges.points)
    start, step = points[:-1], np.diff(points, axis=0)
    length = np.abs(step).max(axis=1)
    near = (np.abs(start - (pixels.columns / 2, pixels.rows / 2)).max(axis=1) - length) < max(image.shape) / 2
    counts = np.ceil(length[near].clip(1, 2 * max(image.shape))).astype(int)
    which = np.repeat(np.flatnonzero(near), counts)
    share = (np.arange(len(which)) - np.repeat(counts.cumsum() - counts, counts)) / np.repeat(counts, counts)
    column, row = np.rint(start[which] + share[:, None] * step[which]).astype(int).T
    seen = (column >= 0) & (column < pixels.columns) & (row >= 0) & (row < pixels.rows)
    image[row[seen], column[seen]] += np.uint8(len(colors) + 1)
    darker = ["#" + bytes(2 * part // 3 for part in bytes.fromhex(color[1:])).hex() for color in colors]
    return image, [*colors, "#aaaaaa", *darker]


def _color_bar(scale: Scale, total: float, top: float) -> str:
    width, bands = min(total - 70, 480), len(scale.levels) - 1
    left, step = (total - width) / 2, width / bands
    parts = [
        f'<rect x="{left + i * step:.1f}" y="{top:.1f}" width="{step + 0.3:.1f}" height="10" fill="{color}"/>'
        for i, color in enumerate(scale.colors[1:-1])
    ]
    ends = (left, -11, scale.colors[0]), (left + width, 11, scale.colors[-1])
    for extends, (x, tip, color) in zip(scale.extends, ends, strict=True):
        if extends:
            parts.append(f'<path style="fill:{color}" d="M{x:.1f} {top:.1f}l{tip} 5l{-tip} 5z"/>')
    labels = tick_labels(scale.levels)
    every = math.ceil((LETTER * max(map(len, labels)) + 9) / step)
    first = labels.index("0") % every if "0" in labels else 0
    if every > 1:
        labels = tick_labels(scale.levels[first::every])
    for i, label in zip(range(first, bands + 1, every), labels, strict=True):
        parts += [f'<path class="frame" d="M{left + i * step:.1f} {top + 10:.1f}v3"/>']
        parts += [text(left + i * step, top + 24, label)]
    return "".join(parts)


def _chart(chart: Chart) -> Figure:
    lines = [line for line in chart.lines if len(line.points)]
    if chart.logarithmic:
        lines = [
            line._replace(points=np.column_stack([line.points[:, 0], np.log10(line.points[:, 1])]))
            for line in lines
        ]
    points = np.concatenate([np.empty((0, 2)), *(line.points for line in lines)])
    points = points[np.isfinite(points).all(axis=1)]
    left, right, bottom, top = Box.around(points if len(points) else np.zeros((1, 2)))
    if chart.logarithmic:
        step = math.ceil((top - bottom + 1) / 7)
        powers = range(step * math.floor(bottom / step), step * math.ceil(top / step) + 1, step)
        ys = {f"1e{power}".replace("-", "−") if power else "1": float(power) for power in powers}
    elif chart.y_names:
        ys = {name: place for place, name in enumerate(chart.y_names)}
    else:
        low, high = (min(bottom, 0), max(top, 0)) if chart.from_zero else (bottom, top)
        ys = _labelled(round_levels(low, high, 7))
    if right - left <= 1e-9 * abs(right):
        left, right = round_levels(left, right, 2)[[0, -1]]
    box = Box(left, right, min(ys.values()), max(ys.values()))
    box = box.grown(0.025 * box.width, 0.5 if chart.y_names else 0.03 * box.height or 1)
    x = 24 + LETTER * max(map(len, ys))
    frame = PlotArea(box, x, 18 if chart.marks else 6, _HALF - x - 16, 178 if chart.marks else 190)
    xs = _spaced(box.left, box.right, min(frame.width, 30 * box.width) if chart.counted else frame.width)
    xs = {name: place for place, name in enumerate(chart.x_names)} or xs
    rules = [f"M{frame.across(x):.1f} {frame.y}v{frame.height}" for x in xs.values()]
    rules += [f"M{frame.x:.1f} {frame.down(y):.1f}h{frame.width:.1f}" for y in ys.values()]
    parts = [f'<path class="rule" d="{"".join(rules)}"/>']
    parts += [frame.clipped(map(frame.path, lines)), frame.axes(xs, ys)]
    parts += [text(frame.x + frame.width / 2, 226, chart.x_label)]
    parts += [text(11, frame.y + frame.height / 2, chart.y_label, kind="upright")]
    for place, name in chart.marks:
        parts.append(f'<path class="frame" d="M{frame.across(place):.1f} {frame.y}v-3"/>')
        parts.append(text(frame.across(place), frame.y - 6, name))
    return _figure(chart, parts, _HALF, 231, {line.label: svg.swatch(line) for line in lines})


def _labelled(values: Floats, plain: bool = False) -> dict[str, float]:
    return dict(zip(tick_labels(values, plain), values.tolist(), strict=True))


def _spaced(low: float, high: float, width: float, plain: bool = False) -> dict[str, float]:
    """As many ticks as have room for their labels."""
    letters = max(map(len, tick_labels(ticks(low, high, 8), plain)), default=1)
    return _labelled(ticks(low, high, int(np.clip(width / (LETTER * letters + 22), 2, 9))), plain)


def _figure(
    source: Map | Chart, parts: list[str], width: int, height: float, legend: dict[str, str]
) -> Figure:
    opening = Markup('<svg role="img" aria-label="{}" viewBox="0 0 {} {:.0f}">').format(
        source.title, width, height
    )
    keys = [(Markup(sample), label) for label, sample in legend.items() if label]
    return Figure(source.title, source.note, opening + Markup("".join(parts) + "</svg>"), keys, width > _HALF)
