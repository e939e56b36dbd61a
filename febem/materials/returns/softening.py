"""Softening and hardening, as a scalar equation around a return at fixed strength."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from febem.compute import inner
from febem.materials.criteria.envelope import Envelope, between
from febem.materials.criteria.law import StrengthLaw
from febem.materials.small_algebra import Mat3, Moduli, Vec3, add_outer, mix


class Returned(NamedTuple):
    stress: Vec3
    derivative: Mat3  # by the trial stress
    flow: float  # the step's plastic shear strain or slip
    gradient: Vec3  # of the flow, by the trial stress
    mode: int


@inner
def progress(law: StrengthLaw, history: float) -> float:
    """How far the plastic strain `history` has taken the strength towards its residual, 0 to 1."""
    return min(history / law.span, 1.0) if history > 0.0 else 0.0


@inner
def softened(law: StrengthLaw, history: float, offset: float) -> Envelope:
    """The strength after a plastic strain. Constants that weaken nonlocally follow it plus the `offset`."""
    bond = progress(law, history + offset * law.nonlocal_cohesion)
    weight = progress(law, history + offset * law.nonlocal_shape)
    envelope = between(law.peak, law.residual, weight)
    if bond == weight:
        return envelope
    other = between(law.peak, law.residual, bond)
    kind, _, shape, shear_scale, dilation, _ = envelope
    return Envelope(kind, other.cohesion_term, shape, shear_scale, dilation, other.cutoff)


def with_softening(
    fixed_return: Callable[[Envelope, Moduli, Vec3], Returned],
) -> Callable[[StrengthLaw, float, Moduli, Vec3], Returned]:
    """The return whose progress ω solves ω = ω_old + flow(ω) / span.

    Where that would snap back, ω stops once flow(ω) = gain × flow(ω_old), and the next step goes on.
    """

    def softening_return(law: StrengthLaw, history: float, moduli: Moduli, trial: Vec3) -> Returned:
        start = progress(law, history)
        first = fixed_return(between(law.peak, law.residual, start), moduli, trial)
        if law.gain == 1.0 or start == 1.0 or first.flow <= 0.0:
            return first
        span = law.span
        noise = 1e-15 * (span + (abs(trial[0]) + abs(trial[1]) + abs(trial[2])) / moduli[1])
        low, high = start, 2.0
        before, last_residual = start, -min(1.0, law.gain - 1.0) * first.flow
        weight = min(start + first.flow / span, 1.0)
        for attempt in range(100):
            found = fixed_return(between(law.peak, law.residual, weight), moduli, trial)
            ordinary, limited = (weight - start) * span - found.flow, found.flow - law.gain * first.flow
            residual = max(ordinary, limited)
            if weight == 1.0 and residual <= 0.0:
                return found
            if abs(residual) <= noise or high - low < 1e-15 or attempt == 99:
                break
            if residual < 0.0:
                low = weight
            else:
                high = weight
            guess = weight - residual * (weight - before) / (residual - last_residual)
            if not low < guess < high or attempt % 8 == 7:
                guess = 1.0 if high > 1.0 else 0.5 * (low + high)
            before, last_residual, weight = weight, residual, min(guess, 1.0)
        # A difference quotient spares every criterion the derivatives by its constants.
        nudge = 1e-7 if weight < 0.5 else -1e-7
        nudged = fixed_return(between(law.peak, law.residual, weight + nudge), moduli, trial)
        stress_rate = mix(1.0 / nudge, nudged.stress, -1.0 / nudge, found.stress)
        flow_rate = (nudged.flow - found.flow) / nudge
        if ordinary >= limited:
            pull, resistance = found.gradient, span - flow_rate
        else:
            pull, resistance = mix(law.gain, first.gradient, -1.0, found.gradient), flow_rate
        derivative = add_outer(found.derivative, 1.0 / max(resistance, 1e-3 * span), stress_rate, pull)
        return Returned(found.stress, derivative, found.flow, found.gradient, found.mode)

    # Numba names machine code after the function, so the copies need names of their own.
    softening_return.__qualname__ = f"softening_{fixed_return.__name__}"
    return inner(softening_return)
