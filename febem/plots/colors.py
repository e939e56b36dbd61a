"""Colours, and the bands that values are sorted into."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats
from febem.plots.figures import Indices, Scale
from febem.plots.numbers import round_levels

INK, GREY, ROCK, FAR_FIELD = "#1b1f24", "#7a828c", "#e9e6df", "#f3f4f6"
BLUE, ORANGE, GREEN, RED, PURPLE = "#0b62a4", "#d9730d", "#1b8a5a", "#d7191c", "#b0179b"
MATERIALS = [ROCK, "#cfe0c3", "#e8cfa9", "#c9d6e8", "#dcc8dc", "#c4dfdc", "#e6dfa8", "#d8bdb4", "#c8c8c8"]
EXCAVATIONS = ["#9ecbf0", "#f7bd8f", "#a5d99c", "#eea9c4", "#c3b3ea", "#f2dd72"]

# Lightness changes steadily along each, or along each half, so they survive grey print and colour blindness.
SEQUENTIAL = [
    "#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"
]  # fmt: skip
DIVERGING = ["#173f7a", "#2f78b5", "#93c2de", "#f4f2ee", "#f2a683", "#cc4c3b", "#7d0f22"]
HEAT = ["#fdeab0", "#fdd27f", "#f8954b", "#de4d3f", "#9c2160", "#42104f"]

_BANDS = 14


def blend(anchors: list[str], shares: Floats) -> list[str]:
    """The colours at `shares`, from 0 to 1, of the way along evenly spaced `anchors`."""
    table = np.array([list(bytes.fromhex(anchor[1:])) for anchor in anchors])
    mixed = [np.interp(shares, np.linspace(0, 1, len(anchors)), channel) for channel in table.T]
    return ["#" + bytes(color).hex() for color in np.rint(mixed).astype(int).T.tolist()]


def fair_limits(by_area: Floats, least: float, most: float) -> tuple[float, float]:
    """The extremes, unless they stand far out from nearly all of the picture, as at a sharp corner."""
    if not len(by_area):
        return least, most
    low, high = np.quantile(by_area, [0.003, 0.997]).tolist()
    reach = 0.4 * (high - low) or np.inf
    return max(min(least, low), low - reach), min(max(most, high), high + reach)


def even_levels(low: float, high: float, exact: bool) -> Floats:
    """Round levels that cover the range or, if `exact`, end at its ends."""
    levels = round_levels(low, high, _BANDS)
    fits = np.allclose(levels[[0, -1]], (low, high), rtol=0, atol=1e-6 * (high - low))
    return np.linspace(low, high, 11) if exact and not fits else levels


def make_scale(label: str, levels: Floats, anchors: list[str], least: float, most: float) -> Scale:
    """Colour the bands. Diverging colours are pale at zero."""
    slack = 2e-3 * np.diff(levels).min()
    below, above = bool(least < levels[0] - slack), bool(most > levels[-1] + slack)
    count = len(levels) - 1 + below + above
    shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    if anchors is DIVERGING:
        middles = levels[0] + (np.arange(count) + 0.5 - below) * (levels[1] - levels[0])
        shares = 0.5 + 0.5 * middles / (np.abs(middles).max() or 1)
    colors = blend(anchors, shares)
    return Scale(label, levels, colors[: 1 - below] + colors + colors[count - 1 + above :], (below, above))


def banded(values: Floats, levels: Floats) -> Indices:
    """The position, from 1, of each value's colour in a scale; 0 for NaN."""
    # The shift keeps round-off from speckling a field that is uniform at one of the levels.
    indices = np.isfinite(values).astype(np.uint8)
    for level in levels - 1e-4 * np.diff(levels).min():
        indices += values >= level
    return indices
