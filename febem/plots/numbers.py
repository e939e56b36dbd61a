"""Round numbers for scales, and numbers as an engineer writes them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from febem.arrays import Floats


def round_step(least: float) -> float:
    """The first of 1, 2, 2.5 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= least * (1 - 1e-9))


def round_levels(low: float, high: float, count: int) -> Floats:
    """About `count` even steps at most, which cover the range. Round-off is not a range."""
    size = max(abs(low), abs(high))
    if high - low <= 1e-4 * size or size < 1e-200:
        step = round_step(0.05 * size) if size >= 1e-200 else 1.0
        return (round(low / step) + np.array([-1.0, 1.0])) * step
    step = round_step((high - low) / count)
    return np.arange(math.floor(low / step + 1e-3), math.ceil(high / step - 1e-3) + 1, dtype=float) * step


def ticks(low: float, high: float, count: int) -> Floats:
    """Round numbers inside the range, at most `count` steps apart."""
    step = round_step((high - low) / count)
    return np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1, dtype=float) * step


def tick_labels(values: Floats | Sequence[float], plain: bool = False) -> list[str]:
    """With just the digits that tell them apart; if `plain`, as coordinates are, never with a power."""
    array = np.asarray(values, dtype=float)
    size = float(np.abs(array).max(initial=0))
    power = math.floor(math.log10(size)) if size and not plain and not 1e-3 <= size < 1e6 else 0
    array = array / 10.0**power
    slack = 1e-3 * (np.diff(array).min() if len(array) > 1 else size / 10.0**power)
    digits = next((n for n in range(12) if np.abs(array.round(n) - array).max(initial=0) <= slack), 12)
    suffix = f"e{power}" if power else ""
    return [
        f"{value:.{digits}f}{suffix}".replace("-", "−") if abs(value) > slack else "0"
        for value in array.tolist()
    ]


def cleaned(value: float, scale: float) -> float:
    """Zero for what is only round-off beside `scale`."""
    return 0.0 if abs(value) < 1e-8 * scale else float(value)


def shown(value: float | None, digits: int = 4) -> str:
    """So many significant digits, with a power of ten only for the very small and large."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded == 0 or 1e-4 <= abs(rounded) < max(1e7, 10**digits):
        return np.format_float_positional(rounded, trim="-").replace("-", "−")
    mantissa, power = f"{rounded:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}".replace("-", "−")


def place(point: Floats | Sequence[float], size: float) -> str:
    """A point, to a ten-thousandth or so of `size`."""
    digits = 3 - math.floor(math.log10(size))
    return "({}, {})".format(*(shown(round(float(value), digits), 12) for value in point))
