"""Baker's (2004) envelope, τ = Pa A (σ / Pa + T)^n, fitted to Mohr circles at failure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from febem.analytical import arguments
from febem.analytical.criteria import criterion
from febem.analytical.search import bisect
from febem.arrays import Floats
from febem.errors import ModelError
from febem.model import Baker, HoekBrown


class BakerFit(NamedTuple):
    """`error` is the widest gap between a circle and the envelope, as a share of the largest radius."""

    strength: Baker
    error: float


def baker_from_triaxial(minor: ArrayLike, major: ArrayLike, *, reference_pressure: float) -> BakerFit:
    """The envelope, with ½ ≤ n ≤ 1 and T ≥ 0, of least squared distance from the tests' Mohr circles.

    `minor` and `major` are σ3 and σ1 at failure. `reference_pressure` is Pa, in the same units.
    """
    from scipy.optimize import least_squares

    reference = arguments.positive("reference_pressure", reference_pressure)
    low, high = arguments.array("minor", minor), arguments.array("major", major)
    if low.ndim != 1 or low.shape != high.shape:
        raise ModelError("minor and major must be lists of equal length, with one value for each test.")
    if len(np.unique(low)) < 3:
        raise ModelError("three parameters need tests at three or more different values of minor.")
    if (high <= low).any():
        test = int(np.argmax(high <= low))
        raise ModelError(f"major[{test}] is not above minor[{test}]. Give σ3, then σ1, compression positive.")
    unit = float((high - low).max()) / 2
    centres, radii = (high + low) / (2 * unit), (high - low) / (2 * unit)
    if not np.polyfit(low / unit, radii, 1)[0] > 1e-9:
        raise ModelError(
            "major − minor does not rise with minor, so no Baker envelope fits. Check the tests, "
            "or use MohrCoulomb with no friction."
        )

    bounds = ([1e-12, 0.5, 0], [np.inf, 1, np.inf])
    fits = [
        least_squares(_gaps, (0.7, n, 0.1), bounds=bounds, args=(centres, radii), x_scale="jac", gtol=1e-13)
        for n in (0.55, 0.95)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    if not best.success:
        raise ModelError("the fit of Baker's envelope did not converge. Check the tests for outliers.")
    scale, n, shift = best.x
    strength = Baker(
        scale=scale * (unit / reference) ** (1 - n),
        curvature=n,
        shift=shift * unit / reference,
        reference_pressure=reference,
    )
    return BakerFit(strength, float(np.abs(best.fun).max()))


def baker_from_hoek_brown(
    strength: HoekBrown, *, max_confinement: float, reference_pressure: float
) -> BakerFit:
    """The envelope that best follows `strength` for σ3 from its tensile limit to `max_confinement`.

    The dilation and any tensile strength carry over.
    """
    arguments.require("strength", strength, HoekBrown)
    mb, s, _ = strength.parameters
    limit = -s * strength.ucs / mb
    # Crowd the circles towards the tip, where the envelope bends most.
    minor = (
        limit
        + (arguments.positive("max_confinement", max_confinement) - limit) * np.linspace(0, 1, 33)[1:] ** 2
    )
    major = minor + criterion(strength).difference(minor)
    fitted, error = baker_from_triaxial(minor, major, reference_pressure=reference_pressure)
    return BakerFit(
        fitted.replace(dilation=strength.dilation, tensile_strength=strength.tensile_strength), error
    )


def _gaps(parameters: Floats, centres: Floats, radii: Floats) -> Floats:
    """How far each circle falls short of τ = scale x^n, where x = σ + shift."""
    scale, n, shift = parameters
    along = centres + shift
    foot = bisect(lambda x: x + n * scale**2 * x ** (2 * n - 1) - along, 0, np.maximum(along, 1e-30))
    return np.sign(along) * np.hypot(foot - along, scale * foot**n) - radii
