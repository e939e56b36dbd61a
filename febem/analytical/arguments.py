"""Checks on the arguments of the public functions."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from febem.arrays import Floats
from febem.errors import ModelError, suggestion
from febem.model import Material, UniformStress

# Points on a meshed wall lie slightly inside the true one.
_WALL_TOLERANCE = 1e-3


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`, both included."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ModelError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ModelError(f"{name} must be {allowed}, not {float(value):g}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if number(name, value) <= 0:
        raise ModelError(f"{name} must be above 0, not {float(value):g}.")
    return float(value)


def array(name: str, values: Any) -> Floats:
    """Finite numbers, in any shape."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise ModelError(f"the rows of {name} differ in length. Give a regular array of numbers.") from None
    if given.dtype.kind not in "iuf" or not np.isfinite(given).all():
        raise ModelError(f"{name} must hold finite numbers only.")
    return given.astype(float)


def choice(name: str, value: Any, *known: str) -> str:
    """One of the `known` keywords, in any letter case."""
    word = value.strip().lower() if isinstance(value, str) else None
    if word not in known:
        raise ModelError(f'unknown {name} "{value}". {suggestion(str(value), known)}')
    return word


def require(name: str, value: Any, *kinds: type) -> None:
    """Refuse a value of any other class."""
    if not isinstance(value, kinds):
        names = " or ".join(f"febem.{kind.__name__}" for kind in kinds)
        raise ModelError(f"{name} must be a {names} for this method, not {type(value).__name__}.")


def require_isotropic(material: Material) -> None:
    """Refuse jointed rock."""
    require("material", material, Material)
    if material.joint_sets:
        raise ModelError(
            "material has joint_sets, but this method is for isotropic rock. "
            "Remove them, or use analytical.lekhnitskii for an elastic, unlined hole."
        )


def offsets(points: Any, center: tuple[float, float]) -> Floats:
    """Points (n, 2), or one point, measured from `center`: (n, 2)."""
    given = array("points", points)
    if given.size and (given.ndim not in (1, 2) or given.shape[-1] != 2):
        raise ModelError(f"points must be [x, y] pairs, of shape (n, 2), not of shape {given.shape}.")
    return given.reshape(-1, 2) - center


def require_in_rock(radii: Floats) -> None:
    """Refuse points whose distance from the centre, as a share of the wall's, puts them in the opening."""
    inside = np.flatnonzero(radii < 1 - _WALL_TOLERANCE)
    if inside.size:
        raise ModelError(f"points[{inside[0]}] lies inside the opening. Give points on its wall or beyond.")


def mean_and_deviator(in_situ: UniformStress) -> tuple[float, complex]:
    """The in-plane mean stress and S exp(2iβ), for a major stress of mean + S along the bearing β."""
    require("in_situ", in_situ, UniformStress)
    xx, yy, _, xy = in_situ.components
    return (xx + yy) / 2, complex((xx - yy) / 2, xy)
