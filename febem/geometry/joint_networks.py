"""Where a model's networks lie, and their joints as straight lines."""

from __future__ import annotations

import math
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from febem.arrays import Floats
from febem.errors import ModelError
from febem.geometry.dxf import read_lines
from febem.geometry.joint_patterns import Disc, Pattern
from febem.geometry.outline import outline
from febem.geometry.pieces import XY, traced
from febem.model import Description, Dxf, Layer, Network, Opening

MOST_SEGMENTS = 100_000
LONGEST_SEGMENT = 3.0  # spacings
_REACH = 3.0  # radii
_REACH_OF_EXTENT = 0.75


class LaidNetwork(NamedTuple):
    """A network's joints, cut to its region. Coordinates are measured from the layout's origin."""

    lines: Floats  # (n, 2, 2)
    region: Any  # a Shapely polygon
    spacing: float  # infinite for traces
    detail: float  # the least of its typical lengths


def lay_networks(
    model: Description, origin: XY, discs: Floats, ground: Floats | None
) -> dict[str, LaidNetwork]:
    """`discs` (n, 3) are round the openings, and `ground` is the mesh's outline; both from the `origin`."""
    networks = model.joint_networks
    regions = {name: _region(model, each, origin, discs, ground) for name, each in networks.items()}
    for name, region in regions.items():
        if region.is_empty:
            raise ModelError(f"networks.{name}: its region holds no ground. Check within and reach.")
    _check_count({name: (networks[name], regions[name]) for name in networks if networks[name].spacing})
    laid = {}
    for name, network in networks.items():
        region, spacing = regions[name], network.spacing or math.inf
        if network.traces is None:
            lines = _of_pattern(name, networks, complex(*origin), region)
            detail = min(spacing, network.length or math.inf)
        else:
            traces = read_lines(network.traces) if isinstance(network.traces, Dxf) else network.traces
            pairs = [ends for trace in traces for ends in pairwise(trace) if ends[0] != ends[1]]
            check_segments(len(pairs), f"networks.{name}")
            lines = np.array(pairs) - origin
            detail = float(np.median([math.hypot(*np.ptp(trace, axis=0)) for trace in traces]))
        material = model.explicit_sets.get(name)
        lines = clipped(lines, _part_made_of(model, material, region, origin) if material else region)[0]
        if not len(lines):
            raise ModelError(f"networks.{name}: none of its joints lies in its region. Check where they are.")
        laid[name] = LaidNetwork(lines, region, spacing, detail)
    return laid


def clipped(lines: Floats, region: Any) -> tuple[Floats, Any]:
    """The parts (k, 2, 2) of lines in a polygon, each running as its line does; and which line that is."""
    shapely.prepare(region)
    shapes = shapely.linestrings(lines)
    cut = ~shapely.covers(region, shapes)
    shapes[cut] = shapely.intersection(shapes[cut], region)
    parts, source = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.length(parts) > 0
    ends = [shapely.get_coordinates(shapely.get_point(parts[is_line], end)) for end in (0, -1)]
    found, source = np.stack(ends, axis=1), source[is_line]
    backward = (np.diff(found, axis=1) * np.diff(lines[source], axis=1)).sum(axis=(1, 2)) < 0
    found[backward] = found[backward, ::-1]
    return found, source


def check_segments(count: float, path: str = "networks") -> None:
    """Refuse more joints than can be solved."""
    if count > MOST_SEGMENTS:
        raise ModelError(
            f"{path}: there would be about {float(f'{count:.2g}'):,.7g} joint segments or more, and the "
            f"limit is {MOST_SEGMENTS:,}. Check the spacing and its units, make the region smaller with "
            "reach or within, or smear the closest joints as a material's joint_sets."
        )


def _region(model: Description, network: Network, origin: XY, discs: Floats, ground: Floats | None) -> Any:
    zone = model.zones[network.within] if network.within else None
    limits = [] if ground is None else [shapely.Polygon(ground)]
    if zone is not None and not isinstance(zone, Layer):
        limits.append(_polygon(zone, f"zones.{network.within}", origin))
    if len(discs) and (network.reach or not (zone and limits)):
        reach = network.reach or min(_REACH, max(_REACH_OF_EXTENT * (model.mesh.extent or math.inf), 1.0))
        circles = shapely.buffer(shapely.points(discs[:, :2]), reach * discs[:, 2], quad_segs=12)
        limits.append(shapely.union_all(circles))
    region = shapely.intersection_all(limits)
    if isinstance(zone, Layer):
        region = _between_levels(region, zone.bottom, zone.top, origin)
    return _between_levels(region, None, model.ground.surface if ground is None else None, origin)


def _polygon(shape: Opening, path: str, origin: XY) -> Any:
    return shapely.Polygon(traced(outline(shape, path)) - origin)


def _between_levels(region: Any, bottom: float | None, top: float | None, origin: XY) -> Any:
    left, low, right, high = region.bounds
    low = low if bottom is None else max(low, bottom - origin[1])
    high = high if top is None else min(high, top - origin[1])
    return (region & shapely.box(left, low, right, high)).buffer(0) if low < high else shapely.Polygon()


def _part_made_of(model: Description, material: str, region: Any, origin: XY) -> Any:
    """A later zone covers an earlier one."""
    part = region if material == model.ground.material else shapely.Polygon()
    openings = {name: shape for name, shape in model.openings.items() if name in model.regions}
    for name, shape in (model.zones | openings).items():
        if isinstance(shape, Layer):
            inside = _between_levels(region, shape.bottom, shape.top, origin)
        else:
            inside = region & _polygon(shape, name, origin)
        part = part | inside if model.regions.get(name, model.ground.material) == material else part - inside
    return part.buffer(0)


def _check_count(sets: dict[str, tuple[Network, Any]]) -> None:
    """From areas and spacings alone, so that a slip in the units costs nothing."""
    counts, densities = {}, {}
    for name, (network, region) in sets.items():
        assert network.spacing
        densities[name] = density = network.jointed_share / network.spacing
        longest = min(LONGEST_SEGMENT * network.spacing, network.length or math.inf)
        counts[name] = max(region.area * density / longest, region.length / 4 / network.spacing)
    crossings = 0.0
    for (one, (first, here)), (other, (second, there)) in combinations(sets.items(), 2):
        sine = abs(math.sin(math.radians((first.angle or 0) - (second.angle or 0))))
        crossings += 2 * shapely.intersection(here, there).area * densities[one] * densities[other] * sine
    if counts:
        check_segments(
            max(sum(counts.values()), crossings), f"networks.{max(counts, key=counts.__getitem__)}"
        )


def _of_pattern(name: str, networks: dict[str, Network], origin: complex, region: Any) -> Floats:
    left, bottom, right, top = region.bounds
    disc = Disc(complex(left + right, bottom + top) / 2, math.hypot(right - left, top - bottom) / 2)
    pattern, beds = Pattern(name, networks[name], origin), networks[name].between
    ends = pattern.cross_joints(Pattern(beds, networks[beds], origin), disc) if beds else pattern.joints(disc)
    return np.stack([ends.real, ends.imag], axis=-1)
