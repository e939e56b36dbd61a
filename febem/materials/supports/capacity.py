"""How near a liner's forces are to its strength. A utilisation is 1 at the limit, and grows with the forces.

Plain concrete that is modelled as elastic is held to its first crack or crushing (Carranza-Torres and
Diederichs, 2009). Concrete that yields, or has bars, is held to its fully plastic section.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats
from febem.materials.supports.section import SETS, Fibres, fibres_of
from febem.model import Liner

FAILURES = ("crushing", "tension", "bending", "shear", "steel sets")
_NOISE = 1e-6  # of the compressive strength: less is within the solver's tolerance
_LEAST_TENSION = 1e-4  # of it: with none, the faintest forces could be anywhere on the plastic limit


class Forces(NamedTuple):
    """Per unit length of tunnel; the moment is about the middle of the thickness."""

    thrust: Floats
    shear: Floats
    moment: Floats


class PlasticLimit:
    """The thrusts and moments that fibres can carry. Each of its edges is a hinge about one fibre."""

    def __init__(self, fibres: Fibres, tensile: Floats) -> None:
        self._fibres, self._tensile = fibres, tensile
        self.least_thrust = -float(fibres.area @ tensile)
        self.most_thrust = float(fibres.area @ fibres.compressive)
        arms = fibres.lever - fibres.lever[:, None]
        self._work = [
            (turn * arms).clip(min=0) @ (fibres.area * fibres.compressive)
            + (-turn * arms).clip(min=0) @ (fibres.area * tensile)
            for turn in (1, -1)
        ]

    def utilisation(self, thrust: Floats, moment: Floats) -> Floats:
        """The factor by which both could be divided to reach the limit."""
        about = moment[..., None] - thrust[..., None] * self._fibres.lever
        return np.asarray(np.maximum(about / self._work[0], -about / self._work[1]).max(axis=-1))

    def moments(self, thrust: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest at each thrust."""
        about = thrust[..., None] * self._fibres.lever
        return (about - self._work[1]).max(axis=-1), (about + self._work[0]).min(axis=-1)

    def outline(self) -> Floats:
        """(n, 2): moment and thrust round the limit."""
        thrust = np.linspace(self.least_thrust, self.most_thrust, 121)
        least, most = self.moments(thrust)
        return np.column_stack([np.concatenate([most, least[::-1]]), np.concatenate([thrust, thrust[::-1]])])


def is_plastic(liner: Liner) -> bool:
    """Whether its concrete is held to the fully plastic section."""
    return liner.yields or bool(liner.reinforcement)


def concrete_limit(liner: Liner) -> PlasticLimit:
    """That of the cracked concrete with its bars. Needs a `compressive_strength`."""
    fibres = fibres_of(liner)
    fibres = fibres.only(fibres.part != SETS)
    return PlasticLimit(fibres, np.maximum(fibres.residual, _LEAST_TENSION * fibres.compressive))


def set_limits(liner: Liner) -> tuple[float, float]:
    """The thrust and the moment that each alone would make one steel set yield."""
    sets = liner.steel_sets
    assert sets and sets.yield_stress
    return sets.yield_stress * sets.area, sets.yield_stress * sets.inertia / sets.half_depth


def utilisations(liner: Liner, concrete: Forces, one_set: Forces | None) -> Floats:
    """(..., failures): for each of FAILURES; 0 where the strength that it needs is not stated."""
    found: dict[str, Floats] = {}
    if liner.compressive_strength:
        found |= _of_concrete(liner, liner.compressive_strength, concrete)
    if one_set and liner.steel_sets and liner.steel_sets.yield_stress:
        thrust, moment = set_limits(liner)
        used = np.abs(one_set.thrust) / thrust + np.abs(one_set.moment) / moment
        found["steel sets"] = used.clip(max=1) if liner.yields else used
    return np.stack([found.get(name, np.zeros_like(concrete.thrust)) for name in FAILURES], axis=-1)


def face_tension(liner: Liner, concrete: Forces) -> Floats:
    """The greatest tensile stress in the uncracked concrete, or 0."""
    tension = 6 * np.abs(concrete.moment) / liner.thickness**2 - concrete.thrust / liner.thickness
    return np.asarray(tension * (tension > _NOISE * (liner.compressive_strength or 0)))


def _of_concrete(liner: Liner, crushes: float, forces: Forces) -> dict[str, Floats]:
    cracks, thickness = liner.tensile_strength, liner.thickness
    axial, bending = forces.thrust / thickness, 6 * np.abs(forces.moment) / thickness**2
    found = {"crushing": (axial + bending).clip(min=0) / crushes}
    if cracks:
        found["tension"] = face_tension(liner, forces) / cracks
    if is_plastic(liner):
        used = concrete_limit(liner).utilisation(forces.thrust, forces.moment)
        if cracks > liner.cracked_strength:  # it may be the stronger for not having cracked
            used = np.minimum(used, np.maximum(found["crushing"], found["tension"]))
        used = used.clip(max=1) if liner.yields else used
        is_crushing, is_pulled = axial > bending, -axial > bending
        found = {"crushing": used * is_crushing, "tension": used * is_pulled}
        found["bending"] = used * ~(is_crushing | is_pulled)
    if cracks:
        # Bars take the pull, and leave the concrete its strength in shear.
        middle = (axial.clip(min=0) if is_plastic(liner) else axial) / 2
        radius = np.hypot(middle, 1.5 * forces.shear / thickness)
        # The principal stresses at mid-thickness; without shear they only repeat the other checks.
        principal = np.maximum((radius + middle) / crushes, (radius - middle) / cracks)
        sheared = (radius - np.abs(middle)) / cracks if liner.yields else principal
        found["shear"] = sheared * (1 - 1e-9)
    return found
