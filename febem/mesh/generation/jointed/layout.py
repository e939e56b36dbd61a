"""A model's joints in the local coordinates of its brief."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from febem.arrays import Floats, Ints
from febem.geometry.pieces import XY
from febem.model import Description

NO_JOINT = -1  # the network of a line that only parts two materials
_SNAP = 0.02  # of the closest spacing


@dataclass(frozen=True)
class Layout:
    """Layouts with the same `key` give the same mesh."""

    key: tuple[object, ...]
    names: tuple[str, ...]
    lines: Floats = field(compare=False)  # (n, 2, 2)
    networks: Ints = field(compare=False)  # (n,)
    spacings: Floats = field(compare=False)  # by network
    explicit: dict[str, Floats] = field(compare=False)  # by material: the edge of its explicit joints
    tolerance: float = 0.0


def layout_of(model: Description, origin: XY, unit: float, discs: Floats, ground: Floats | None) -> Layout:
    """`discs` (n, 3) round the openings, and the user's outline, are in local coordinates."""
    import shapely

    from febem.geometry.joint_networks import lay_networks

    laid = lay_networks(model, origin, discs * unit, None if ground is None else ground * unit)
    parts = [each.lines for each in laid.values()]
    networks = np.repeat(np.arange(len(laid)), [len(part) for part in parts])
    explicit = {}
    for name, material in model.explicit_sets.items():
        if material not in explicit:
            rings = map(shapely.get_coordinates, shapely.get_parts(laid[name].region.boundary))
            explicit[material] = np.concatenate([np.stack([r[:-1], r[1:]], axis=1) for r in rings]) / unit
    # Rounding hides the round-off of the user's units and position.
    lines = np.round(np.concatenate([np.concatenate(parts) / unit, *explicit.values()]), 9) + 0.0
    networks = np.append(networks, np.full(len(lines) - len(networks), NO_JOINT))
    spacings = np.array([each.spacing / unit for each in laid.values()])
    return Layout(
        (lines.tobytes(), networks.tobytes(), spacings.tobytes(), tuple(explicit)),
        tuple(laid),
        lines,
        networks,
        spacings,
        explicit,
        float(f"{_SNAP * min(each.detail for each in laid.values()) / unit:.4g}"),
    )
