"""Very small models that combine features at random. Units: m, MN, MPa. Each is a model file's tables."""

import math
from random import Random

DEPTH, HALF_WIDTH, HEIGHT = 12.0, 20.0, 28.0
CELL = 2.0
BOX = [{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}]
STEEL = {"out_of_plane_spacing": 1.0, "diameter": 0.03, "young": 200_000}
LINER_EXTRAS = [
    {},
    {},
    {},
    {"contact": {"friction": 30, "cohesion": 0.05}},
    {"yields": True, "compressive_strength": 4, "tensile_strength": 0.2},
    {"reinforcement": [{"area": 0.001, "offset": 0.03, "young": 200_000, "yield_stress": 500}]},
]


def random_model(random: Random, boxed: bool, symmetric: bool = False, turnable: bool = False) -> dict:
    """A `symmetric` one is its own image in x = 0. Nothing in a `turnable` one knows which way is up."""
    kind = "uniform" if turnable else random.choice(["uniform", "depth", "depth"] + ["weight"] * boxed)
    model = {
        "materials": {"rock": _rock(random, symmetric, kind), "fill": _fill(random, kind)},
        "ground": {"material": "rock"},
        "in_situ": _in_situ(random, kind, symmetric),
        "mesh": {"size": CELL},
        "openings": _openings(random, symmetric),
        "output": {"report": False},
    }
    if kind != "uniform" or (not turnable and random.random() < 0.3):
        model["ground"]["surface"] = 0.0
    if boxed:
        left = -HALF_WIDTH
        model["mesh"]["outline"] = [(left, -HEIGHT), (HALF_WIDTH, -HEIGHT), (HALF_WIDTH, 0), (left, 0)]
        model["restraints"] = BOX
    if not turnable and random.random() < 0.3:
        model["materials"]["cover"] = _rock(random, symmetric, kind)
        model["zones"] = {"cover": {"shape": "layer", "bottom": -random.uniform(2, 6)}}
        model["regions"] = {"cover": "cover"}
    if random.random() < 0.35:
        model["faults"] = {"fault": _fault(random, symmetric)}
    model["supports"] = _supports(random, symmetric, turnable)
    if "faults" in model and model["faults"]["fault"]["points"][0][0] == 0 and "bolts" in model["supports"]:
        del model["supports"]["bolts"]["lines"][1]  # inside a fault, a bolt is bonded to one face only
    model["stages"] = _stages(random, model)
    if "surface" in model["ground"] and random.random() < 0.2:
        end = random.uniform(3, 9)
        load = {"pressure": 0.05, "x": (-end if symmetric else end - 7, end)}
        random.choice(model["stages"])["surcharges"] = {"yard": load}
    if kind == "depth" and not boxed and random.random() < 0.2:
        del model["ground"]["surface"]
        model["ground"]["profile"] = [(-12, 0), (random.uniform(-4, 4), 3), (12, random.choice([0, 3]))]
    if random.random() < 0.25:
        _add_water(random, model, kind, turnable)
    return model


def with_joints(random: Random, model: dict) -> dict:
    """Sometimes with a network of joints, which only a mesh that febem makes can have."""
    if random.random() < 0.15 and "zones" not in model:
        model["zones"] = {"jointed": {"shape": "rectangle", "center": (0, -DEPTH), "width": 15, "height": 13}}
        network = {"angle": random.uniform(20, 160), "spacing": 4, "within": "jointed"}
        model["networks"] = {"joints": network | {"normal_stiffness": 2000, "shear_stiffness": 800}}
    return model


def _add_water(random: Random, model: dict, kind: str, turnable: bool) -> None:
    if kind == "uniform" and "surface" in model["ground"]:
        return
    level = {"pressure": 0.04} if kind == "uniform" else {"table": -random.uniform(9, 12)}
    model["water"] = {"unit_weight": 0.00981, **level}
    if not turnable and kind != "uniform" and random.random() < 0.6:
        for material in model["materials"].values():
            material["permeability"] = 10 ** random.uniform(-7, -6)
        random.choice(model["stages"][:2])["drains"] = ["tunnel"]


def _strength(random: Random, cohesion: float) -> dict:
    friction = random.uniform(28, 40)
    dilation = random.choice([0, friction / 2, friction])
    return {"model": "mohr-coulomb", "cohesion": cohesion, "friction": friction, "dilation": dilation}


def _rock(random: Random, symmetric: bool, kind: str) -> dict:
    rock = {"young": random.uniform(300, 1500), "poisson": random.uniform(0.22, 0.35)}
    if kind != "uniform":
        rock["unit_weight"] = random.uniform(0.018, 0.026)
    law = random.choice(
        ["elastic", "elastic", "mohr-coulomb", "mohr-coulomb", "drucker-prager", "hoek-brown"]
    )
    if law == "hoek-brown":
        rock["strength"] = {"model": law, "ucs": random.uniform(2.5, 4), "mb": 2.0, "s": 0.02, "dilation": 8}
    elif law != "elastic":
        rock["strength"] = _strength(random, random.uniform(0.09, 0.15)) | {"model": law}
        if random.random() < 0.15:
            rock["residual"] = {"cohesion": 0.07, "strain": 0.02}
    if random.random() < 0.25:
        joints = {"spacing": 1.0, "normal_stiffness": 4000, "shear_stiffness": 1500}
        joints["angle"] = random.choice([0, 90]) if symmetric else random.uniform(0, 180)
        if random.random() < 0.4:
            joints["strength"] = _strength(random, 0.08)
        rock["joint_sets"] = [joints]
    return rock


def _fill(random: Random, kind: str) -> dict:
    return {"young": random.uniform(30, 300), "poisson": 0.3, "unit_weight": 0.015 * (kind != "uniform")}


def _in_situ(random: Random, kind: str, symmetric: bool) -> dict:
    if kind == "weight":
        return {"self_weight": True}
    if kind == "depth":
        return {"k": random.uniform(0.5, 1.3)}
    shear = 0 if symmetric else random.uniform(-0.03, 0.03)
    return {"xx": random.uniform(0.2, 0.35), "yy": random.uniform(0.2, 0.35), "zz": 0.25, "xy": shear}


def _openings(random: Random, symmetric: bool) -> dict:
    x = 0.0 if symmetric else random.uniform(-3, 3)
    width, height = random.uniform(4.5, 6), random.uniform(4, 5.5)
    shape = random.choice(["circle", "ellipse", "rectangle", "horseshoe", "benched", "benched"])
    sizes = {"radius": width / 2} if shape == "circle" else {"width": width, "height": height}
    if shape == "benched":
        bench = {"shape": "rectangle", "center": (x, -DEPTH - height / 2 - 1), "width": width, "height": 2.0}
        return {"tunnel": {"shape": "horseshoe", "center": (x, -DEPTH), **sizes}, "bench": bench}
    return {"tunnel": {"shape": shape, "center": (x, -DEPTH), **sizes}}


def _fault(random: Random, symmetric: bool) -> dict:
    y = -DEPTH + random.uniform(-1.2, 0.8)
    if symmetric:
        points = random.choice(
            [[(0, -4), (0, -21)], [(-8, y), (8, y)], [(-7, y - 3), (0, y + 5), (7, y - 3)]]
        )
    else:
        angle = random.uniform(0, math.pi)
        points = [(side * 8 * math.cos(angle), y + side * 8 * math.sin(angle)) for side in (-1, 1)]
    fault = {"points": points, "normal_stiffness": 2000, "shear_stiffness": 800}
    return fault | ({"strength": _strength(random, 0.06)} if random.random() < 0.5 else {})


def _supports(random: Random, symmetric: bool, turnable: bool) -> dict:
    supports = {}
    if random.random() < 0.6:
        liner = {"kind": "liner", "on": "tunnel", "young": 15_000, "poisson": 0.2}
        supports["liner"] = liner | {"thickness": random.uniform(0.1, 0.3)}
        if not turnable and random.random() < 0.3:
            supports["liner"] |= random.choice([{"arc": (-10, 190)}, {"part": ["roof", "walls"]}])
        supports["liner"] |= random.choice(LINER_EXTRAS)
    if random.random() < 0.5:
        bolts = {"kind": "bolts", "anchorage": random.choice(["grouted", "end"]), **STEEL}
        bolts |= random.choice([{}, {"pretension": 0.03}, {"yield_load": 0.04}])
        if bolts["anchorage"] == "grouted":
            bolts |= random.choice([{}, {"bond_strength": 0.2}, {"free_length": 1.0, "plate": 0.3}])
        if "pretension" in bolts and (bolts["anchorage"] == "end" or "free_length" in bolts):
            bolts["locked"] = random.random() < 0.5
        if symmetric or turnable or random.random() < 0.5:
            bolts["lines"] = [[(x, -DEPTH + 3.2), (1.5 * x, -DEPTH + 7)] for x in (-1.5, 0, 1.5)]
        else:
            bolts |= {"on": "tunnel", "length": 3.0, "spacing": 2.0, "arc": (20, 160)}
        supports["bolts"] = bolts
    return supports


def _stages(random: Random, model: dict) -> list[dict]:
    openings, supports = list(model["openings"]), list(model["supports"])
    share = random.choice([0, 0.3, 0.6])
    stages = [{"excavate": ["tunnel"], "release": {"tunnel": share}}, {"install": supports}]
    if random.random() < 0.3:
        stages = [{"excavate": ["tunnel"], "install": supports}]
    elif "bench" in openings and random.random() < 0.5:
        stages[-1]["release"] = {"tunnel": 0.7}
    if "bench" in openings:
        stages += [{"excavate": ["bench"], "release": {"bench": random.choice([0, 0.5, 1])}}, {}]
    endings = [
        {"changes": {name: {"young": 30_000} for name in supports if name == "liner"}},
        {"pressures": dict.fromkeys(openings, 0.05)},
        {"remove": supports},
        {"fill": dict.fromkeys(openings, "fill")},
    ]
    if "restraints" in model and "surface" in model["ground"] and "xx" not in model["in_situ"]:
        endings.append({"pressures": {"top": 0.04}})
    return stages + [ending for ending in endings if random.random() < 0.3]
