"""Level beds of ground, one above another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from febem.arrays import Floats, Ints
from febem.model import Description, Layer


class Beds(NamedTuple):
    """From the bottom up. The first and the last have no end."""

    contacts: Floats  # (n,): elevations
    materials: Ints  # (n + 1,): positions in the model's materials

    @classmethod
    def stated(cls, model: Description) -> Beds:
        """Those of the model's layers, in the ground's material."""
        names = list(model.materials)
        layers = {name: zone for name, zone in model.zones.items() if isinstance(zone, Layer)}
        contacts = np.unique(
            [y for zone in layers.values() for y in (zone.bottom, zone.top) if y is not None]
        )
        bottoms = np.append(-np.inf, contacts)
        materials = np.full(len(bottoms), names.index(model.ground.material), np.int32)
        for name, zone in layers.items():
            inside = np.ones(len(bottoms), bool) if zone.bottom is None else bottoms >= zone.bottom
            inside &= zone.top is None or bottoms < zone.top
            materials[inside] = names.index(model.regions.get(name, model.ground.material))
        return cls(contacts, materials).merged()

    def merged(self) -> Beds:
        """Without the contacts between beds of one material."""
        changes = np.diff(self.materials) != 0
        return Beds(self.contacts[changes], self.materials[np.append(True, changes)])

    def below(self, elevation: float) -> Beds:
        """Without the beds that lie wholly above an elevation."""
        count = int(np.searchsorted(self.contacts, elevation))
        return Beds(self.contacts[:count], self.materials[: count + 1])

    def material_at(self, y: Floats) -> Ints:
        """On a contact, that of the bed beneath."""
        return self.materials[np.searchsorted(self.contacts, y)]

    def integral(self, values: Floats, low: Floats, high: Floats | float) -> Floats:
        """(p, ...): that of `values` by material, from each `low` elevation up to `high`."""
        limits = np.append(-np.inf, self.contacts), np.append(self.contacts, np.inf)
        thickness = np.clip(np.asarray(high)[..., None], *limits) - np.clip(low[:, None], *limits)
        return np.einsum("pb,b...->p...", thickness, values[self.materials])
