"""A bolt in grout: tension with shear in its steel, and its equilibrium along its own length.

Bars that yield in series, and grout that slips, stall Newton's method for the whole model. Each trial first
slides every bolt's joints into balance with the rock as it lies, which is a small convex problem.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import inner, kernel

_BEYOND = 1 + 1e-10
_FLOOR = 1e-9  # of its stiffness: what a joint keeps when all round it gives way


class Chains(NamedTuple):
    """Runs of bars that are joined end to end."""

    first: Ints  # (chains + 1,): each one's first bar
    has_tendon: Bools  # (chains,): then its first joint is left to the whole model
    lengths: Floats  # (bars,)


class Limits(NamedTuple):
    """Infinite where there is none."""

    tension: float
    shear: float
    bond: float  # of half the force per length


@inner
def _steel(
    pull: float, shear: float, axial: float, across: float, limits: Limits
) -> tuple[float, float, float, float, float]:
    """The closest tension and shear on the ellipse, and the tangent's three entries."""
    a, b = pull / limits.tension, shear / limits.shear
    if a * a + b * b <= _BEYOND:
        return pull, shear, axial, 0.0, across
    rate_a, rate_b = axial / limits.tension**2, across / limits.shear**2
    multiplier, keep_a, keep_b = 0.0, 1.0, 1.0
    for _ in range(50):  # Newton's method on 1 / size, which is nearly linear and never overshoots
        keep_a, keep_b = 1 / (1 + multiplier * rate_a), 1 / (1 + multiplier * rate_b)
        square_a, square_b = (a * keep_a) ** 2, (b * keep_b) ** 2
        size = math.sqrt(square_a + square_b)
        if size < 1 + 1e-14:
            break
        multiplier += (size - 1) * size**2 / (square_a * rate_a * keep_a + square_b * rate_b * keep_b)
    normal_a, normal_b = a * keep_a / limits.tension, b * keep_b / limits.shear
    axial, across = axial * keep_a, across * keep_b
    # What is left is the stiffness along the ellipse.
    along = axial * across / (axial * normal_a**2 + across * normal_b**2)
    return (
        pull * keep_a,
        shear * keep_b,
        along * normal_b**2,
        -along * normal_a * normal_b,
        along * normal_a**2,
    )


@kernel
def return_steel(trial: Floats, stiffness: Floats, limits: Limits, returned: Floats, tangent: Floats) -> None:
    """Fill the first two columns of `returned` (n, 4), and their corner of `tangent` (n, 4, 4)."""
    for bar in range(len(trial)):
        found = _steel(trial[bar, 0], trial[bar, 1], stiffness[bar, 0], stiffness[bar, 1], limits)
        returned[bar, 0], returned[bar, 1], tangent[bar, 0, 0], tangent[bar, 0, 1], tangent[bar, 1, 1] = found
        tangent[bar, 1, 0] = tangent[bar, 0, 1]


@inner
def _balance(
    start: int, stop: int, trial: Floats, stiffness: Floats, broken: Bools, lengths: Floats, limits: Limits,
    step: Floats, share: float, work: Floats,
) -> float:  # fmt: skip
    """With the joints slid by a `share` of a `step`: the force along that step.

    `work` takes each joint's force, its stiffness, and that between it and the next.
    """
    work[0, 0] = work[0, 1] = slope = 0.0
    for joint in range(stop - start):
        bar = start + joint
        length, axial = lengths[bar], stiffness[bar, 0]
        pull = trial[bar, 0] + axial * share * (step[joint + 1] - step[joint]) / length
        pull, _, tangent, _, _ = _steel(pull, trial[bar, 1], axial, stiffness[bar, 1], limits)
        if broken[bar]:
            pull = tangent = 0.0
        work[joint, 2] = spring = max(tangent, _FLOOR * axial) / length
        work[joint, 0] -= pull
        work[joint, 1] += spring
        work[joint + 1, 0], work[joint + 1, 1] = pull, spring
        for end in range(2):
            bond = trial[bar, 2 + end] + stiffness[bar, 2] * share * step[joint + end]
            work[joint + end, 0] += length * min(max(bond, -limits.bond), limits.bond)
            work[joint + end, 1] += length * stiffness[bar, 2] * (1.0 if abs(bond) <= limits.bond else 1e-6)
    for joint in range(stop - start + 1):
        slope += work[joint, 0] * step[joint]
    return slope


@kernel
def slide_into_balance(
    trial: Floats, stiffness: Floats, broken: Bools, chains: Chains, limits: Limits
) -> None:
    """Change the `trial` stresses (n, 4) by the slips that balance each joint."""
    work, step = np.zeros((len(trial) + 1, 3)), np.zeros(len(trial) + 1)
    for chain in range(len(chains.has_tendon)):
        start, stop, held = chains.first[chain], chains.first[chain + 1], int(chains.has_tendon[chain])
        count = stop - start
        for _ in range(200):
            _balance(start, stop, trial, stiffness, broken, chains.lengths, limits, step, 0.0, work)
            unbalanced = size = 0.0
            for joint in range(held, count + 1):
                unbalanced = max(unbalanced, abs(work[joint, 0]))
                size = max(size, min(abs(trial[start + min(joint, count - 1), 0]), limits.tension))
            if not unbalanced > 1e-11 * size:
                break
            for joint in range(held + 1, count + 1):  # the tridiagonal system
                ratio = work[joint - 1, 2] / work[joint - 1, 1]
                work[joint, 1] -= ratio * work[joint - 1, 2]
                work[joint, 0] += ratio * work[joint - 1, 0]
            step[0], step[count] = 0.0, -work[count, 0] / work[count, 1]
            for joint in range(count - 1, held - 1, -1):
                step[joint] = (work[joint, 2] * step[joint + 1] - work[joint, 0]) / work[joint, 1]
            first = _balance(start, stop, trial, stiffness, broken, chains.lengths, limits, step, 0.0, work)
            low, high, share = 0.0, 1.0, 1.0
            for _ in range(70):  # bisection for the least energy along the step
                slope = _balance(
                    start, stop, trial, stiffness, broken, chains.lengths, limits, step, share, work
                )
                if abs(slope) <= -1e-3 * first or (share == 1 and slope < 0):
                    break
                low, high = (share, high) if slope < 0 else (low, share)
                share = (low + high) / 2
            for joint in range(count):
                bar, near, far = start + joint, share * step[joint], share * step[joint + 1]
                trial[bar, 0] += stiffness[bar, 0] * (far - near) / chains.lengths[bar]
                trial[bar, 2] += stiffness[bar, 2] * near
                trial[bar, 3] += stiffness[bar, 3] * far
