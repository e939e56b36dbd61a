"""The factor of safety and the analytical checks, as parts of the report."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from febem.checks import Check
from febem.plots import charts, maps, overlays, requests
from febem.plots.colors import BLUE, GREEN, INK, ORANGE
from febem.plots.figures import Box, Chart, Polyline
from febem.plots.numbers import shown
from febem.plots.scene import Scene
from febem.plots.section import Section
from febem.report.drawing import drawn
from febem.report.parts import Part, TextTable
from febem.results.run_values import SafetyValues


def safety_verdict(safety: SafetyValues) -> str:
    """The factor and its bracket, in a sentence."""
    stands, fails = safety.bracket
    if fails is None:
        return f"The factor of safety is at least {shown(stands)}: no failure was found."
    return f"The factor of safety is between {shown(stands)}, where the ground stands, and {shown(fails)}."


def safety_part(safety: SafetyValues, section: Section) -> Part:
    """The curve, the mechanism, and the weakened ground."""
    scene = Scene(safety.stage, section, section.close_up(safety.stage.snapshot))
    mechanism = maps.mechanism_map(scene, safety.mechanism)
    mechanism.lines += overlays.structures(scene)
    mechanism.note = "Movement at failure, relative to the largest."
    if safety.bracket[1] is None:
        mechanism.title, mechanism.note = "Movement in the last reduction", "Relative to the largest."
    weakened = [requests.stage_map(scene, field) for field in ("plastic_strain", "yield")]
    for picture in weakened:
        picture.title += f", with the strength divided by {shown(safety.factor)}"
    figures = [drawn(figure) for figure in (mechanism, *weakened)] + [
        drawn(charts.safety_chart(safety.search))
    ]
    paragraphs = [f"{safety_verdict(safety)} It is found by reducing the strength in the last stage."]
    paragraphs.append(("Criterion. " if safety.bracket[1] else "") + safety.criterion)
    return Part("Factor of safety", paragraphs=paragraphs, figures=figures)


def check_part(check: Check, last: Scene) -> Part:
    """A check that applies, with its curves over the `last` stage."""
    rows = [[name, shown(exact), shown(found), _percent(share)] for name, exact, found, share in check.rows]
    columns = 4 if any(row.numerical is not None for row in check.rows) else 2
    header = ["Quantity", "Analytical", "Numerical", "Difference"][:columns]
    part = Part(
        check.title, tables=[TextTable("", header, [row[:columns] for row in rows])], notes=list(check.notes)
    )
    if check.curves:
        reach = Box.around(np.concatenate([curve.points for curve in check.curves]))
        reach = reach.grown(0.1 * reach.width, 0.1 * reach.height)
        view = Box.around(np.concatenate([np.reshape(box, (2, 2)).T for box in (reach, last.view)]))
        picture = requests.stage_map(Scene(last.stage, last.section, view), "yield")
        picture.title, picture.note = "The analytical outline over the computed yield", ""
        picture.lines += [
            Polyline(curve.points, color, 1.3, curve.label, dashed=color != INK, cased=True)
            for curve, color in zip(check.curves, cycle([INK, BLUE, GREEN]))
        ]
        part.figures.append(drawn(picture))
    for graph in check.graphs:
        lines = [
            Polyline(np.column_stack([graph.bearing, graph.numerical]), ORANGE, 0, "numerical", dots=3),
            Polyline(np.column_stack([graph.bearing, graph.analytical]), INK, 0.8, "analytical"),
        ]
        label = graph.quantity[0].upper() + graph.quantity[1:]
        part.figures.append(drawn(Chart(label, "Bearing from the centre, degrees from +x", label, lines)))
    return part


def _percent(share: float | None) -> str:
    if share is None:
        return "–"
    return f"{100 * share:+.2f} %".replace("-", "−") if abs(share) >= 5e-5 else "0.00 %"
