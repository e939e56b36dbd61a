"""A study's plots: response, distribution and sensitivity."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from febem.arrays import Bools
from febem.errors import ModelError, suggestion
from febem.study.columns import require_columns
from febem.study.jobs import COLLAPSED
from febem.study.statistics import varies
from febem.study.study_result import StudyResult, label

_MOST_OUTPUTS, _MOST_LINES = 4, 8
_BLUE, _RED = "#0072b2", "#b00020"
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "axes.axisbelow": True,
}


def pictures(study: StudyResult) -> dict[str, bytes]:
    """Each kind of plot as a PNG file; none if no run gave a value."""
    found = {}
    for kind in _KINDS if _chosen_outputs(study) else ():
        content = io.BytesIO()
        with rc_context(_STYLE):
            draw(study, kind, None, Figure).savefig(content, format="png", dpi=110)
        found[kind] = content.getvalue()
    return found


def draw(study: StudyResult, kind: str, outputs: Sequence[str] | None, new_figure: Callable[..., Any]) -> Any:
    """A figure with a panel, or a row of panels, for each output."""
    if kind not in _KINDS:
        raise ModelError(f'There is no plot "{kind}". {suggestion(str(kind), _KINDS)}')
    outputs = outputs or _chosen_outputs(study)
    require_columns(outputs, study.outputs, "plot")
    if not outputs:
        raise ModelError("No run gave a value, so there is nothing to plot.")
    with rc_context(_STYLE):
        figure = new_figure(layout="constrained")
        _KINDS[kind](figure, study, outputs)
        figure.suptitle(", ".join(f"{count} {status}" for status, count in study.counts.items()))
    return figure


def _chosen_outputs(study: StudyResult) -> list[str]:
    """Those asked for. Else those with limits, safety, yield, support forces and the larger movements."""
    if study._settings.plot:
        return list(study._settings.plot)
    values = {output: column[np.isfinite(column)] for output in study.outputs if len(column := study[output])}
    known = [output for output in study.outputs if len(values[output])]
    moves = [output for output in known if output.endswith((".ux", ".uy"))]
    moves.sort(key=lambda output: -np.abs(values[output]).max())
    forces = [output for output in known if output.endswith((".max_thrust", ".max_tension", ".max_slip"))]
    wanted = [*study._settings.limits, "safety_factor", *moves[:1], "yielded_area", *forces, *moves[1:]]
    wanted = [output for output in dict.fromkeys(wanted) if output in known]
    changing = [output for output in wanted if varies(values[output])]
    return changing[: max(_MOST_OUTPUTS, len(study._settings.limits))] or wanted[:1]


def _panels(figure: Any, count: int, height: float) -> list[Any]:
    across = min(count, 2)
    down = math.ceil(count / across)
    figure.set_size_inches(5.2 * across, height * down + 0.4)
    return [figure.add_subplot(down, across, number + 1) for number in range(count)]


def _short(path: str) -> str:
    return textwrap.fill(path.removeprefix("materials."), 34)


def _groups(study: StudyResult, without: str | None = None) -> dict[str, Bools]:
    """The runs at each point of the grid, with one path left free."""
    paths = [path for path, values in study._settings.listed.items() if path != without and len(values) > 1]
    ends = [path.rpartition(".")[2] for path in paths]
    names = ends if len(set(ends)) == len(ends) else paths
    labels = np.array(
        [", ".join(f"{n} {label(row[p])}" for n, p in zip(names, paths, strict=True)) for row in study.rows]
    )
    return {name: labels == name for name in dict.fromkeys(labels.tolist())}


def _response(figure: Any, study: StudyResult, outputs: Sequence[str]) -> None:
    paths, collapsed = list(study._settings.vary), study["status"] == COLLAPSED
    figure.set_size_inches(max(3.8 * len(paths), 6), 2.3 * len(outputs) + 0.8)
    panels = figure.subplots(len(outputs), len(paths), squeeze=False, sharex="col", sharey="row")
    for path, column in zip(paths, panels.T, strict=True):
        x, groups = study[path], _groups(study, path)
        if x.dtype != float or not np.isfinite(x).all():
            x, names = study._levels[path], study._settings.listed[path]
            labels = [textwrap.fill(label(name)[:60], 20) for name in names]
            column[-1].set_xticks(range(len(names)), labels, rotation=30, ha="right")
        style = "." if study._settings.sampled else "o-"
        for output, ax in zip(outputs, column, strict=True):
            y, few = study[output], 1 < len(groups) <= _MOST_LINES
            for name, runs in groups.items():
                order = np.flatnonzero(runs)[x[runs].argsort()]
                look = {"label": name[:50]} if few else {"color": _BLUE, "alpha": 0.7}
                ax.plot(x[order], y[order], style, markersize=4, linewidth=1, **look)
            if collapsed.any():
                foot = np.full(collapsed.sum(), 0.03)
                ax.plot(
                    x[collapsed], foot, "x", color=_RED, transform=ax.get_xaxis_transform(), label="collapse"
                )
            _limit_lines(study, output, ax.axhline)
        column[-1].set_xlabel(_short(path))
        if column[0].get_legend_handles_labels()[0]:
            column[0].legend(fontsize=7, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    for output, ax in zip(outputs, panels[:, 0], strict=True):
        ax.set_ylabel(output)


def _distribution(figure: Any, study: StudyResult, outputs: Sequence[str]) -> None:
    groups = _groups(study) if study._settings.sampled else {}
    for output, ax in zip(outputs, _panels(figure, len(outputs), 3), strict=True):
        values = study[output]
        known = np.isfinite(values)
        if len(groups) > 1:
            for name, runs in groups.items():
                if (runs & known).any():
                    ax.ecdf(values[runs & known], label=name[:50])
            ax.set_ylabel("share of the runs with a value")
            if len(groups) <= _MOST_LINES and known.any():
                ax.legend(fontsize=7)
        else:
            middle = values[known].mean() if known.any() else 0.0
            span = None if varies(values[known]) else middle + np.array([-0.5, 0.5]) * (abs(middle) or 1)
            bins = int(np.clip(np.sqrt(known.sum()) * 1.5, 5, 40))
            ax.hist(values[known], bins, range=span, color=_BLUE, edgecolor="white")
            ax.set_ylabel("runs")
        _limit_lines(study, output, ax.axvline)
        ax.set_xlabel(output)
        ax.locator_params(axis="x", nbins=5)


def _sensitivity(figure: Any, study: StudyResult, outputs: Sequence[str]) -> None:
    panels = _panels(figure, len(outputs), 1.3 + 0.35 * len(study._settings.vary))
    for output, ax in zip(outputs, panels, strict=True):
        found = sorted(study.sensitivity(output).items(), key=lambda pair: pair[1].share)
        bars = ax.barh(
            [_short(path) for path, _ in found], [each.share for _, each in found], 0.6, color=_BLUE
        )
        ranks = ["" if each.correlation is None else f"ρ {each.correlation:+.2f}" for _, each in found]
        ax.bar_label(bars, ranks, padding=3, fontsize=8)
        ax.set(title=output, xlim=(0, 1.25), xticks=np.linspace(0, 1, 5))
        ax.set_xlabel("share of variance (ρ: rank correlation)" if found else "it does not change")


def _limit_lines(study: StudyResult, output: str, line: Callable[..., Any]) -> None:
    for _, value in study._settings.limits.get(output, ()):
        if value is not None:
            line(value, color=_RED, linestyle="--", linewidth=1)


_KINDS = {"response": _response, "distribution": _distribution, "sensitivity": _sensitivity}
