"""The capacity of an elastic liner of rectangular section (Carranza-Torres and Diederichs, 2009).

Per unit length, with thickness t, the faces carry N/t ± 6|M|/t², and the middle carries the principal
stresses N/2t ± √((N/2t)² + (3Q/2t)²). A factor of safety is a strength over such a stress.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.model import Liner
from febem.plots.colors import BLUE, GREY, INK, RED
from febem.plots.figures import Chart, Polyline
from febem.plots.numbers import shown
from febem.results.lines.liners import LinerProfile

_ENVELOPES = {1.0: INK, 1.5: GREY, 2.0: "#b3b9c1"}


class Capacity(NamedTuple):
    """Factors of safety at each point of a liner; infinite where there is no such stress."""

    crushing: Floats
    cracking: Floats  # 0 wherever a liner with no tensile strength is in tension
    shear: Floats | None  # None without a tensile strength, as any shear at all would then give 0

    @property
    def least(self) -> Floats:
        """The least of the three."""
        return np.min([each for each in self if each is not None], axis=0)

    def verdict(self) -> str:
        """The least factor, and what sets it."""
        modes = {"crushing": self.crushing, "tension": self.cracking, "shear": self.shear}
        factors = {mode: each.min(initial=np.inf) for mode, each in modes.items() if each is not None}
        mode = min(factors, key=lambda mode: factors[mode])
        if np.isinf(factors[mode]):
            return "It carries no load."
        text = f"The least factor of safety is {shown(factors[mode], 3)}, in {mode}"
        if self.shear is None and mode == "tension":
            text += ", as no tensile strength is given"
        if mode != "crushing":
            text += f"; against crushing it is {shown(factors['crushing'], 3)}"
        return text + "."


def capacity(liner: Liner, profile: LinerProfile) -> Capacity:
    """Needs the liner's `compressive_strength`."""
    crushes, cracks, t = liner.compressive_strength, liner.tensile_strength, liner.thickness
    assert crushes is not None

    def factor(strength: float, stress: Floats) -> Floats:
        loaded = stress > 1e-6 * crushes  # less is within the solver's tolerance
        return np.where(loaded, strength / np.where(loaded, stress, 1), np.inf)

    axial, bending = profile.thrust / t, 6 * np.abs(profile.moment) / t**2
    radius = np.hypot(axial / 2, 1.5 * profile.shear / t)
    shear = np.minimum(factor(crushes, axial / 2 + radius), factor(cracks, radius - axial / 2))
    return Capacity(
        factor(crushes, axial + bending), factor(cracks, bending - axial), shear if cracks else None
    )


def capacity_charts(name: str, liner: Liner, profile: LinerProfile) -> list[Chart]:
    """Thrust against moment and, given a tensile strength, against shear, inside their envelopes."""
    crushes, cracks, t = liner.compressive_strength, liner.tensile_strength, liner.thickness
    assert crushes is not None
    found = capacity(liner, profile)

    def chart(force: str, values: Floats, factors: Floats, half: Floats, note: str) -> Chart:
        envelope = np.concatenate([half, half[::-1] * (-1, 1)])
        lines = [
            Polyline(envelope / factor, color, 1.0, f"factor {factor:g}", dashed=factor > 1.5)
            for factor, color in _ENVELOPES.items()
        ]
        points = np.column_stack([values, profile.thrust])
        lines.append(Polyline(points[factors >= 1], BLUE, 0, "within capacity", dots=2.5))
        lines.append(Polyline(points[factors < 1], RED, 0, "beyond capacity", dots=2.5))
        return Chart(f"Capacity of {name}: thrust and {force.lower()}", force, "Thrust", lines, note=note)

    half = np.array([[0, -cracks], [(crushes + cracks) * t / 12, (crushes - cracks) / 2], [0, crushes]]) * t
    charts = [chart("Moment", profile.moment, np.minimum(*found[:2]), half, found.verdict())]
    if found.shear is not None:
        corner = crushes - cracks
        spread = np.linspace(0, 1, 24) ** 2
        axial = np.concatenate([crushes * spread - cracks, (crushes - (crushes - corner) * spread)[::-1]])
        squared = np.minimum(crushes * (crushes - axial), cracks * (cracks + axial)).clip(min=0)
        half = np.column_stack([np.sqrt(squared) / 1.5, axial]) * t
        note = f"The least factor in shear is {shown(found.shear.min(initial=np.inf), 3)}."
        charts.append(chart("Shear", profile.shear, found.shear, half, note))
    return charts
