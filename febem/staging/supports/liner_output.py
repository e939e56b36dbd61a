"""A liner's output, from the history of its elements."""

from __future__ import annotations

import numpy as np

from febem.arrays import Floats, Ints
from febem.elements.beam import LinerState, at_beam_nodes, nearest_at_nodes
from febem.fem.sides import frames
from febem.fem.stress_points import History
from febem.materials.supports.capacity import Forces, PlasticLimit, face_tension, utilisations
from febem.materials.supports.section import CRACKED, SETS, Fibres, Section, SectionState
from febem.mesh import Grid
from febem.model import Liner
from febem.reference.cells import LINE_NODES, LINE_SIMPSON


def section_output(liner: Liner, sides: Ints, history: History) -> LinerState:
    """Its forces at the nodes, and how near they are to its strength."""
    if history.stress.shape[-1] > len(Forces._fields):
        return _shell_output(liner, sides, history)
    section, set_forces, closed = Section(liner), None, None
    if section.has_fibres:
        fibres, state = section.fibres, SectionState.of(history.state)
        is_set = fibres.part == SETS
        bending = fibres.area * fibres.modulus * (fibres.lever - section.centroid) ** 2
        shears = history.stress[..., 1] * bending[is_set].sum() / bending.sum()
        concrete = _forces(
            liner, fibres.only(~is_set), state.stress[..., ~is_set], history.stress[..., 1] - shears
        )
        whole = concrete
        if sets := liner.steel_sets:
            steel = _forces(liner, fibres.only(is_set), state.stress[..., is_set], shears)
            whole = Forces(*np.add(concrete, steel))
            about_itself = steel._replace(moment=steel.moment + sets.offset * steel.thrust)
            set_forces = sets.spacing * np.array(about_itself)
        if liner.yielding_elements:
            closed = nearest_at_nodes(state.closed[..., 0] / section.gap_strain)
    else:
        whole = concrete = Forces(*np.moveaxis(at_beam_nodes(history.stress), -1, 0).copy())
    damage = np.column_stack([history.yielded, history.yielded[:, 0] | history.yielded[:, 1]])
    if liner.compressive_strength and not liner.yields:
        damage = damage | (CRACKED * (face_tension(liner, concrete) > liner.tensile_strength)).astype(
            np.uint8
        )
    return LinerState(
        sides,
        *whole,
        utilisations(liner, concrete, None if set_forces is None else Forces(*set_forces))
        if liner.is_rated
        else None,
        damage,
        None if set_forces is None else np.moveaxis(set_forces, 0, -1),
        closed,
    )


def _shell_output(liner: Liner, sides: Ints, history: History) -> LinerState:
    """A shell of revolution is checked along its section and round the axis."""
    along = history.stress[..., :3]
    around = np.zeros_like(along)
    around[..., ::2] = history.stress[..., 3:] + liner.poisson * along[..., ::2]
    state, hoop = (section_output(liner, sides, history._replace(stress=each)) for each in (along, around))
    if state.utilisations is not None and hoop.utilisations is not None:
        state = state._replace(utilisations=np.maximum(state.utilisations, hoop.utilisations))
    if state.damage is not None and hoop.damage is not None:
        state = state._replace(damage=state.damage | hoop.damage)
    return state._replace(hoop_thrust=hoop.thrust, hoop_moment=hoop.moment)


def contact_output(
    grid: Grid, state: LinerState, contact: Floats, tether: Floats, stiffness: float
) -> LinerState:
    """With the tractions (k, 3, 2) of its contact, and the movement that its tether has measured."""
    closure, slip = np.moveaxis(tether / stiffness, -1, 0)
    gap = np.where(contact[..., 0] > 0, 0, (-closure).clip(min=0))
    lengths = frames(grid, state.sides, LINE_NODES).jacobian * LINE_SIMPSON[1]
    tethered = float((np.linalg.norm(tether, axis=-1) * lengths).sum())
    carried = float(np.hypot(state.thrust, state.shear).max(initial=0))
    return state._replace(
        contact=np.dstack([contact, gap, slip]), unheld=np.array(tethered / (tethered + carried or 1))
    )


def _forces(liner: Liner, fibres: Fibres, stress: Floats, shear: Floats) -> Forces:
    """At the nodes, from those at the Gauss points; but never beyond what the fibres could carry."""
    at_points = np.stack([stress @ fibres.area, shear, stress @ (fibres.area * fibres.lever)], axis=-1)
    thrust, shear, moment = np.moveaxis(at_beam_nodes(at_points), -1, 0).copy()
    if liner.yields and np.isfinite(fibres.compressive).all():
        limit = PlasticLimit(fibres, fibres.tensile)
        thrust = thrust.clip(limit.least_thrust, limit.most_thrust)
        moment = moment.clip(*limit.moments(thrust))
    return Forces(thrust, shear, moment)
