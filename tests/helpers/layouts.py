"""Random valid layouts of openings, zones, faults and surfaces, rich in near misses."""

import math

import numpy as np
import shapely

from febem.geometry.outline import outline
from febem.geometry.pieces import traced
from febem.model import Description, Layer


def random_layout(seed):
    """The keys of an elastic Description in which no rock is left hanging once all is dug."""
    rng = np.random.default_rng(seed)
    while True:
        keys = _candidate(rng)
        if _is_valid(Description.from_dict(keys)):
            return _moved(keys, 10.0 ** rng.integers(-1, 3), rng.choice([0, 0, 1]) * np.array([5e5, 6.5e6]))


def polygon_of(shape, span=1e9):
    """An opening or a zone, as a Shapely polygon."""
    if isinstance(shape, Layer):
        bottom = -span if shape.bottom is None else shape.bottom
        return shapely.box(-span, bottom, span, span if shape.top is None else shape.top)
    return shapely.Polygon(traced(outline(shape), step=0.005))


def _miss(rng):
    return float(rng.choice([0, 1, 1, -1]) * 10 ** rng.uniform(-5, -1))


def _shape(rng, center, radius):
    kind = rng.choice(["circle", "ellipse", "rectangle", "horseshoe", "polygon"])
    if kind == "circle":
        return {"shape": "circle", "center": center, "radius": radius}
    if kind == "polygon":
        count = rng.integers(4, 9)
        angles = (np.arange(count) + rng.uniform(0, 0.7, count)) * math.tau / count
        spokes = (
            radius * rng.uniform(0.6, 1.3, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        )
        return {"shape": "polygon", "points": center + spokes}
    width, height = 2 * radius * rng.uniform(0.5, 1.4, 2)
    keys = {"shape": str(kind), "center": center, "width": width, "height": height}
    if kind != "ellipse" and rng.random() < 0.5:
        keys["corner_radius"] = min(width, height) * rng.uniform(0.03, 0.5)
    return keys | {"angle": rng.choice([0, rng.uniform(0, 360)])}


def _ring(keys):
    description = Description.from_dict(_rock() | {"openings": {"it": keys}})
    return traced(outline(description.openings["it"]), step=math.pi / 36)


def _rock():
    joints = [{"angle": 30, "spacing": 1, "normal_stiffness": 1e4, "shear_stiffness": 4e3}]
    return {
        "materials": {
            "rock": {"young": 8e3, "poisson": 0.25, "joint_sets": joints},
            "soft": {"young": 2e3, "poisson": 0.3},
        },
        "ground": {"material": "rock"},
        "in_situ": {"xx": 2, "yy": 1},
    }


def _candidate(rng):
    openings = [_shape(rng, np.zeros(2), 1.0)]
    for _ in range(rng.integers(0, 3)):
        rings = np.concatenate([_ring(shape) for shape in openings])
        shape = _shape(rng, rng.uniform(-3, 3, 2) * rng.choice([1, 1, 1, 10]), rng.uniform(0.4, 1.3))
        if rng.random() < 0.4:  # set it against the floor or the side of the others
            axis, ring = rng.integers(2), _ring(shape)
            shift = (
                rings[np.argmin(rings[:, axis])] - ring[np.argmax(ring[:, axis])] + (_miss(rng), _miss(rng))
            )
            shape = _moved(shape, 1, shift)
        openings.append(shape)
    rings = np.concatenate([_ring(shape) for shape in openings])

    def on_a_wall():
        return rings[rng.integers(len(rings))] + (_miss(rng), _miss(rng))

    keys = _rock()
    top = rings[:, 1].max()
    surface = rng.choice([top + _miss(rng), top + rng.uniform(0.1, 8), top - rng.uniform(0, 1)])
    if rng.random() < 0.5:
        keys["ground"]["surface"] = surface

    faults = []
    for _ in range(rng.integers(0, 4)):
        ends = [rng.uniform(-6, 6, 2), on_a_wall(), np.array([rng.uniform(-5, 5), surface + _miss(rng)])]
        if faults:
            start, end = faults[-1][:2]
            ends.append(start + rng.uniform(0, 1) * (end - start) + _miss(rng))
        start, end = rng.uniform(-6, 6, 2), ends[rng.integers(len(ends))]
        if rng.random() < 0.15:  # along the floor, or grazing it
            level = rings[:, 1].min() + _miss(rng)
            start, end = np.array([-5, level]), np.array([rng.uniform(0, 5), level])
        bend = [(start + end) / 2 + rng.uniform(-0.3, 0.3, 2)] if rng.random() < 0.2 else []
        faults.append(np.array([start, *bend, end]))

    zones = []
    for kind in rng.integers(0, 3, rng.integers(0, 3)):
        if kind == 0:
            level = rng.choice([rng.uniform(-3, 3), rings[:, 1].min() + _miss(rng), top + _miss(rng)])
            zones.append({"shape": "layer", "top": level, "bottom": level - 10 ** rng.uniform(-1.3, 0.7)})
        elif kind == 1:
            zones.append(_shape(rng, rng.uniform(-2, 2, 2), rng.uniform(0.5, 3)))
        else:
            strip = {
                "width": rng.uniform(4, 16),
                "height": rng.uniform(0.02, 0.1),
                "angle": rng.uniform(0, 180),
            }
            zones.append({"shape": "rectangle", "center": on_a_wall(), **strip})

    if rng.random() < 0.2:
        keys["restraints"] = [{"on": side, "fix": "xy"} for side in ("left", "right", "bottom")]
    springs = {"normal_stiffness": 1e5, "shear_stiffness": 1e4}
    return keys | {
        "openings": {f"opening {i}": shape for i, shape in enumerate(openings)},
        "zones": {f"zone {i}": shape for i, shape in enumerate(zones)},
        "regions": {f"zone {i}": "soft" for i in range(len(zones))},
        "faults": {f"fault {i}": {"points": points, **springs} for i, points in enumerate(faults)},
    }


def _is_valid(description):
    surface = description.ground.surface
    ground = shapely.box(-500, -500, 500, 500 if surface is None else surface)
    openings = [polygon_of(shape) for shape in description.openings.values()]
    faults = [shapely.LineString(fault.points) for fault in description.faults.values()]
    rock = ground.difference(shapely.union_all(openings))
    return (
        all(opening.intersection(ground).area > 0.2 for opening in openings)
        and all(rock.buffer(-margin).geom_type == "Polygon" for margin in (1e-6, 0.003, 0.01))
        and all(fault.is_simple and fault.intersection(rock.buffer(-0.05)).length > 0.5 for fault in faults)
        and all(
            a.intersection(b.buffer(0.01)).length < 0.15 for i, a in enumerate(faults) for b in faults[:i]
        )
        and all(polygon_of(zone).intersection(ground).area > 0.05 for zone in description.zones.values())
    )


def _moved(value, scale, shift, key=""):
    if isinstance(value, dict):
        return {name: _moved(item, scale, shift, name) for name, item in value.items()}
    if key in ("center", "points"):
        return (np.asarray(value) * scale + shift).tolist()
    if key in ("surface", "top", "bottom"):
        return float(value * scale + shift[1])
    if key in ("radius", "width", "height", "corner_radius"):
        return float(value * scale)
    return value.item() if isinstance(value, np.generic) else value
