"""The checks drawn over the numerical result."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from febem.checks.findings import Check, Curve, Graph
from febem.errors import ModelError

if TYPE_CHECKING:
    from febem.results import StageValues

_STYLES = (("#000000", "-"), ("#00a651", "--"), ("#7b3294", ":"))


def draw_checks(checks: Sequence[Check], stage: StageValues, path: Path) -> None:
    """Save one figure: all curves over the stage's yielded rock, and a panel for each graph."""
    from matplotlib.figure import Figure

    curves = [curve for check in checks for curve in check.curves]
    graphs = [(check.title, graph) for check in checks for graph in check.graphs]
    count = bool(curves) + len(graphs)
    figure = Figure(figsize=(max(6 * count, 7.5), 6 if curves else 4.5), layout="constrained")
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise ModelError(f"{path}: give a file that ends in .png, .svg or .pdf.")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    if curves:
        _draw_curves(panels.pop(0), stage, curves)
    for panel, (title, graph) in zip(panels, graphs, strict=True):
        _draw_graph(panel, title, graph)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def _draw_curves(ax: Any, stage: StageValues, curves: list[Curve]) -> None:
    from febem.plots import plot_stage

    yielded = stage.grid.centers[stage.snapshot.yielded.any(axis=1)]
    points = np.vstack([yielded, *(curve.points for curve in curves)])
    margin = 0.15 * np.ptp(points, axis=0).max()
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    plot_stage(stage, "yield" if stage.yielded_area else "displacement", ax, view=(left, right, bottom, top))
    lines = [
        ax.plot(*curve.points.T, color=color, linestyle=style, linewidth=1.6, label=curve.label, zorder=9)[0]
        for curve, (color, style) in zip(curves, _STYLES, strict=False)
    ]
    ax.figure.legend(handles=lines, loc="outside lower center", ncols=2)


def _draw_graph(ax: Any, title: str, graph: Graph) -> None:
    ax.plot(graph.bearing, graph.analytical, color="black", label="analytical")
    ax.plot(graph.bearing, graph.numerical, "o", color="#d55e00", markersize=2.5, label="numerical")
    ax.set(title=title, xlabel="bearing from the centre (degrees)", ylabel=graph.quantity)
    ax.set(xlim=(0, 360), xticks=range(0, 361, 45))
    ax.grid(alpha=0.3)
    ax.legend()
