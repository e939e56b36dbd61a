"""The yielded ring round a circular tunnel under equal in-plane stresses, and its ground reaction curve.

The rock is Mohr-Coulomb (Salençon 1969) or Hoek-Brown, and perfectly plastic or brittle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from febem.analytical import arguments
from febem.analytical.criteria import Curved, Linear, criterion, flow_factor
from febem.analytical.search import bisect
from febem.arrays import Floats
from febem.errors import ModelError
from febem.model import Circle, HoekBrown, Material, MohrCoulomb, UniformStress

_PANELS = 256
_GAUSS = 0.5 + np.array([-0.5, 0, 0.5]) * math.sqrt(0.6)
_WEIGHTS = np.array([5, 8, 5]) / 18
# ln(plastic radius / radius) beyond which the ring counts as unbounded.
_DEEPEST = math.log(1e6)


class _Yield(NamedTuple):
    peak: Linear | Curved
    residual: Linear | Curved
    flow_factor: float


class Tunnel:
    """A tunnel and its rock, before a wall pressure is chosen. Profiles are in t = ln(r / radius)."""

    def __init__(self, opening: Circle, material: Material, in_situ: UniformStress, edge_flow: bool) -> None:
        arguments.require("opening", opening, Circle)
        arguments.require_isotropic(material)
        self.mean, deviator = arguments.mean_and_deviator(in_situ)
        if self.mean <= 0 or abs(deviator) > 1e-9 * self.mean:
            raise ModelError(
                "the ring needs an in_situ stress with xx = yy, compressive, and no xy. "
                "For unequal stresses use analytical.plastic_zone."
            )
        self.opening, self.material, self.edge_flow = opening, material, edge_flow
        self.zz = in_situ.components[2]
        self.law = _yield_law(material)
        self.critical = 0.0
        if self.law and self.law.peak.difference(0) < 2 * self.mean:
            peak = self.law.peak
            self.critical = float(bisect(lambda p: peak.difference(p) - 2 * (self.mean - p), 0, self.mean))

    def depth(self, pressure: float) -> float:
        """The t of the plastic radius."""
        if self.law is None or pressure >= self.critical:
            return 0.0
        depth = self.law.residual.depth(pressure, self.critical)
        return depth if depth < _DEEPEST else math.inf

    def ring(self, pressure: float) -> PlasticRing:
        """The solution for one wall pressure."""
        pressure = arguments.number("pressure", pressure, 0, self.mean)
        depth = self.depth(pressure)
        if depth == math.inf:
            raise ModelError(
                f"with a wall pressure of {pressure:g} the yielded ring grows without end: the rock "
                "has too little cohesion, at its peak or residual. Give a higher pressure."
            )
        self._require_in_plane_yield(max(pressure, self.critical))
        closure = float(self.inward(pressure, np.zeros(1))[0])
        return PlasticRing(pressure, self.critical, self.opening.radius * math.exp(depth), closure, self)

    def _require_in_plane_yield(self, radial: float) -> None:
        if self.law is None or not self.edge_flow:
            return
        minor, major = min(radial, self.zz), max(2 * self.mean - radial, self.zz)
        if major - minor > self.law.peak.difference(minor) + 1e-9 * self.mean:
            raise ModelError(
                f"in_situ.zz ({self.zz:g}) is not the intermediate stress where yield starts, as the ring "
                f"requires: that takes a zz from {radial:g} to {2 * self.mean - radial:g}. "
                "Pass edge_flow=False to ignore zz."
            )

    def stresses(self, pressure: float, t: Floats) -> Floats:
        """Radial, hoop and out-of-plane stress: (3, n)."""
        depth = self.depth(pressure)
        relief = (self.mean - max(pressure, self.critical)) * np.exp(2 * (depth - t))
        stresses = np.array([self.mean - relief, self.mean + relief, np.full_like(t, self.zz)])
        if depth:
            stresses[:, t < depth] = self._yielded(pressure, t[t < depth])[:3]
        return stresses

    def inward(self, pressure: float, t: Floats) -> Floats:
        """Inward displacement u. In the ring, d(u r^K)/dr = r^K `_source`, with K the flow factor."""
        depth, young, poisson = self.depth(pressure), self.material.young, self.material.poisson
        edge_strain = (1 + poisson) / young * (self.mean - max(pressure, self.critical))
        strain = edge_strain * np.exp(2 * (depth - t))
        if self.law and depth:
            rate, inside = self.law.flow_factor + 1, t[t < depth]

            def integral(start: Floats, end: Floats) -> Floats:
                at = start[:, None] + (end - start)[:, None] * _GAUSS
                return (end - start) * (np.exp(rate * (at - depth)) * self._source(pressure, at) @ _WEIGHTS)

            edges = np.linspace(0, depth, _PANELS + 1)
            beyond = np.append(np.cumsum(integral(edges[:-1], edges[1:])[::-1])[::-1], 0)
            after = np.searchsorted(edges, inside)
            outer = beyond[after] + integral(inside, edges[after])
            strain[t < depth] = (edge_strain - outer) * np.exp(rate * (depth - inside))
        return strain * self.opening.radius * np.exp(t)

    def _yielded(self, pressure: float, t: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """σr, σθ, σz, and how far flow on the criterion's two edges has raised and lowered σz."""
        assert self.law is not None
        residual, poisson = self.law.residual, self.material.poisson
        radial = residual.radial_stress(pressure, t)
        hoop = radial + residual.difference(radial)
        axial = self.zz + poisson * (radial + hoop - 2 * self.mean)
        if not self.edge_flow:
            return radial, hoop, axial, np.zeros_like(t), np.zeros_like(t)
        # What a brittle drop at the ring's edge adds to σz stays there.
        dropped = self.zz + poisson * (2 * (self.critical - self.mean) + residual.difference(self.critical))
        raised = np.maximum(radial - axial, max(self.critical - float(dropped), 0))
        lowered = np.maximum(axial + raised - hoop, 0)
        return radial, hoop, axial + raised - lowered, raised, lowered

    def _source(self, pressure: float, t: Floats) -> Floats:
        """εr + K εθ: the elastic strains, and the plastic strain that flow along the tunnel brings."""
        assert self.law is not None
        radial, hoop, axial, raised, lowered = self._yielded(pressure, t)
        radial, hoop, axial = radial - self.mean, hoop - self.mean, axial - self.zz
        nu, k = self.material.poisson, self.law.flow_factor
        elastic = radial - nu * (hoop + axial) + k * (hoop - nu * (radial + axial))
        return (elastic + raised - k * lowered) / self.material.young


def _yield_law(material: Material) -> _Yield | None:
    peak, residual = material.strength, material.residual_strength or material.strength
    if peak is None:
        return None
    arguments.require("the material's strength", peak, MohrCoulomb, HoekBrown)
    assert isinstance(peak, MohrCoulomb | HoekBrown) and isinstance(residual, MohrCoulomb | HoekBrown)
    if material.residual and material.residual.strain:
        raise ModelError(
            "the ring is for perfectly plastic or brittle rock, but residual.strain is not 0. "
            "Bracket the answer with strain = 0 and with no residual, or use analytical.plastic_zone."
        )
    return _Yield(criterion(peak), criterion(residual), flow_factor(residual.dilation))


@dataclass(frozen=True)
class PlasticRing:
    """The rock yields below `critical_pressure`, out to `plastic_radius`. The wall moves in by `closure`."""

    pressure: float
    critical_pressure: float
    plastic_radius: float
    closure: float
    _tunnel: Tunnel = field(repr=False, compare=False)

    def displacement(self, points: ArrayLike) -> Floats:
        """ux and uy, counted from the in-situ state: (n, 2)."""
        outward, t = self._polar(points)
        return -self._tunnel.inward(self.pressure, t)[:, None] * outward

    def stress(self, points: ArrayLike) -> Floats:
        """Total xx, yy, zz and xy, compression positive: (n, 4)."""
        outward, t = self._polar(points)
        radial, hoop, axial = self._tunnel.stresses(self.pressure, t)
        (cos, sin), excess = outward.T, radial - hoop
        return np.column_stack([hoop + excess * cos**2, hoop + excess * sin**2, axial, excess * sin * cos])

    def _polar(self, points: ArrayLike) -> tuple[Floats, Floats]:
        scaled = arguments.offsets(points, self._tunnel.opening.center) / self._tunnel.opening.radius
        radii = np.hypot(*scaled.T)
        arguments.require_in_rock(radii)
        return scaled / radii[:, None], np.log(radii)


class RingReaction(NamedTuple):
    """The wall's inward movement and the plastic radius at each wall pressure: each (n,)."""

    pressure: Floats
    closure: Floats
    plastic_radius: Floats


def plastic_ring(
    opening: Circle,
    material: Material,
    in_situ: UniformStress,
    pressure: float = 0.0,
    *,
    edge_flow: bool = True,
) -> PlasticRing:
    """A circular tunnel in Mohr-Coulomb or Hoek-Brown rock, unloaded to a wall `pressure`.

    A `residual` of the material is reached at once. With `edge_flow` the rock also flows along the tunnel
    where σz meets σθ or σr; without, σz is taken to stay intermediate, as in the textbook solutions.
    """
    return Tunnel(opening, material, in_situ, edge_flow).ring(pressure)


def ground_reaction(
    opening: Circle,
    material: Material,
    in_situ: UniformStress,
    pressures: ArrayLike | None = None,
    *,
    edge_flow: bool = True,
) -> RingReaction:
    """`plastic_ring` at each of `pressures`: by default 101, from in situ to 0, less any that cannot hold."""
    tunnel = Tunnel(opening, material, in_situ, edge_flow)
    if pressures is None:
        pressures = [p for p in np.linspace(tunnel.mean, 0, 101) if tunnel.depth(p) < math.inf]
    rings = [tunnel.ring(p) for p in arguments.array("pressures", pressures).ravel()]
    rows = np.array([(ring.pressure, ring.closure, ring.plastic_radius) for ring in rings])
    return RingReaction(*rows.reshape(-1, 3).T)
