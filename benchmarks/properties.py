"""Properties that any model must have, tried on seeded random ones. They need no reference answer.

Usage: python -m benchmarks.properties [COUNT [FIRST SEED]]
"""

import copy
import logging
import sys
import tempfile
import time
from collections import Counter
from random import Random

import numpy as np

import febem
from benchmarks.random_models import BOX, CELL, DEPTH, HALF_WIDTH, HEIGHT, random_model, with_joints
from febem.elements.solid import cell_areas
from tests.helpers.mirrored import given, whole

POINTS = np.array([(0.3, 4.1), (6.6, 0.4), (1.1, -5.7), (4.9, 5.2), (9.0, -3.0)]) - (0, DEPTH)
# Where nothing yields the answers agree to round-off; else to what the load steps and iterations leave.
ELASTIC, YIELDING = 1e-6, 2e-3
SLOW = 15  # seconds


def solved(tables: dict, **options) -> febem.Result:
    return febem.Model.from_dict(tables).solve(**options)


def differences(one, other, turn=None, stress=True) -> float:
    """The largest between two lists of stages, in movement, support forces and stress, each over its peak."""

    def figures(stages, turn):
        points = POINTS @ turn.T
        forces = [
            value
            for stage in stages
            for facts in stage.summary()["supports"].values()
            for key, value in facts.items()
            if key in ("max_thrust", "max_moment", "max_tension")
        ]
        found = [[stage.displacement(points) @ turn for stage in stages], [*forces, 0.01]]
        return found + [[stage.stress(points)[:, :2].sum(axis=1) for stage in stages]] * stress

    pairs = zip(figures(one, np.eye(2)), figures(other, np.eye(2) if turn is None else turn), strict=True)
    return np.max([np.abs(np.subtract(a, b)).max() / max(np.abs(a).max(), 1e-6) for a, b in pairs])


def allowed(result: febem.Result) -> float:
    return YIELDING if any(stage.iterations > 1 for stage in result.stages) else ELASTIC


def on_arrays(tables: dict, mesh: febem.Mesh) -> dict:
    return {key: value for key, value in tables.items() if key != "zones"} | {"mesh": mesh}


def reactions_balance_the_loads(random: Random) -> tuple[float, float]:
    tables = with_joints(random, random_model(random, boxed=True))
    if "xx" in tables["in_situ"]:
        tables["in_situ"]["xy"] = 0  # rollers leave the edges' shear to the rock beyond
    result = solved(tables)
    grid, model = result.grid, result.model
    areas = cell_areas(grid, np.arange(len(grid.cells)))
    weights = np.array([*(material.unit_weight for material in model.materials.values()), 0])
    original = np.full(len(areas), weights[0])
    for region, material in model.regions.items():
        original[grid.regions[region]] = model.materials[material].unit_weight
    on_top, worst, surcharges = tables["in_situ"].get("yy", 0), 0.0, {}
    for stage, found in zip(model.schedule, result.stages, strict=True):
        on_top, surcharges = stage.pressures.get("top", on_top), surcharges | stage.surcharges
        load = weights[found.snapshot.material] @ areas + on_top * 2 * HALF_WIDTH
        if stage.release and model.water:
            continue  # a share is of the effective stress, and the water is held whole or not at all
        load += sum(each.pressure * np.ptp(each.x) for each in surcharges.values())
        for region, share in stage.release.items():
            load += (1 - share) * (original * areas)[grid.regions[region]].sum()
        worst = np.maximum(
            worst, np.abs(np.sum(list(found.reactions.values()), axis=0) - (0, load)).max() / load
        )
    return worst, 1e-4 if model.water else 1e-5  # the table cuts through cells


def half_equals_whole(random: Random) -> tuple[float, float]:
    tables = random_model(random, boxed=True, symmetric=True)
    half = copy.deepcopy(tables)
    half["mesh"]["outline"] = [(0, -HEIGHT), (HALF_WIDTH, -HEIGHT), (HALF_WIDTH, 0), (0, 0)]
    half["restraints"] = [{"on": "left", "fix": random.choice(["x", "symmetry"])}, *BOX]
    if bolts := half["supports"].get("bolts"):
        bolts["lines"] = [line for line in bolts["lines"] if line[0][0] >= 0]
    for load in (load for stage in half["stages"] for load in stage.get("surcharges", {}).values()):
        load["x"] = (0, load["x"][1])
    own, full = solved(half), solved(on_arrays(tables, whole(given(febem.Model.from_dict(half)))))
    # Stress is fitted over patches of cells, which end at a line of symmetry.
    return differences(full.stages, own.stages, stress=False), allowed(full)


def _transformed(tables: dict, turn: np.ndarray) -> float:
    """The same cells and all on them, turned or mirrored."""
    model = febem.Model.from_dict(tables)
    mesh, moved = given(model), copy.deepcopy(tables)
    for fault in moved.get("faults", {}).values():
        fault["points"] = np.array(fault["points"]) @ turn.T
    for support in moved["supports"].values():
        if "lines" in support:
            support["lines"] = (np.array(support["lines"]) @ turn.T).tolist()
    for material in moved["materials"].values():
        for joints in material.get("joint_sets", ()):
            x, y = turn @ (np.cos(np.radians(joints["angle"])), np.sin(np.radians(joints["angle"])))
            joints["angle"] = np.degrees(np.arctan2(y, x))
    if turn[0, 0] == -1:
        for load in (load for stage in moved["stages"] for load in stage.get("surcharges", {}).values()):
            load["x"] = (-load["x"][1], -load["x"][0])
        if "profile" in moved["ground"]:
            moved["ground"]["profile"] = [(-x, y) for x, y in moved["ground"]["profile"][::-1]]
    if "xx" in (stress := moved["in_situ"]):
        tensor = turn @ [[stress["xx"], stress["xy"]], [stress["xy"], stress["yy"]]] @ turn.T
        stress |= {"xx": tensor[0, 0], "yy": tensor[1, 1], "xy": tensor[0, 1]}
    one = solved(on_arrays(tables, mesh) | {"openings": {}})
    other = solved(on_arrays(moved, mesh.replace(points=mesh.points @ turn.T)) | {"openings": {}})
    # A pattern's heads are set out to a 64th of a cell's side.
    is_patterned = "spacing" in tables["supports"].get("bolts", {})
    return differences(one.stages, other.stages, turn=turn), YIELDING if is_patterned else allowed(one)


def turned_equals_original(random: Random) -> tuple[float, float]:
    angle = random.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return _transformed(random_model(random, boxed=False, turnable=True), turn)


def mirrored_equals_original(random: Random) -> tuple[float, float]:
    return _transformed(random_model(random, boxed=random.random() < 0.5), np.diag([-1.0, 1.0]))


def idle_stage_moves_nothing(random: Random) -> tuple[float, float]:
    tables = with_joints(random, random_model(random, boxed=random.random() < 0.5))
    stages = tables["stages"]
    after = random.randrange(len(stages))
    idle = {"release": dict(stages[after].get("release", {}))}
    solid = {name for stage in stages[: after + 1] for name in stage.get("fill", ())}
    lined = "liner" in tables["supports"]
    if "bench" in tables["openings"] and not lined and "bench" not in str(stages[: after + 1]):
        solid.add("bench")
    if solid and random.random() < 0.7:  # to dig and release nothing is to do nothing
        del stages[after + 1 :]
        idle = {"excavate": sorted(solid), "release": idle["release"] | dict.fromkeys(solid, 0)}
    stages.insert(after + 1, idle)
    found = solved(tables).stages
    return differences(
        [found[after], found[-1]], [found[after + 1], found[-1]], stress="excavate" not in idle
    ), 1e-5


def typed_defaults_change_nothing(random: Random) -> tuple[float, float]:
    model = febem.Model.from_dict(random_model(random, boxed=random.random() < 0.5))
    plain = model.solve()
    typed = model.model_dump()
    typed["ground"]["far_field"] = model.has_far_field
    for name, material in typed["materials"].items():
        material["internal_length"] = plain.summary()["internal_lengths"].get(name)
    planes = [*typed["faults"].values(), *(j for m in typed["materials"].values() for j in m["joint_sets"])]
    for part in (*typed["materials"].values(), *planes):
        if (strength := part["strength"]) and not part["residual"]:
            strength["tensile_strength"] = (
                strength["s"] * strength["ucs"] / strength["mb"]
                if "ucs" in strength
                else strength["cohesion"] / np.tan(np.radians(strength["friction"]))
            )
    for stage in typed["stages"] if model.water is None else ():  # else naming a region props its wall
        stage["release"] = dict.fromkeys(stage["excavate"], 1.0) | stage["release"]
    return differences(plain.stages, solved(typed).stages), allowed(plain)


def extent_changes_little(random: Random) -> tuple[float, float]:
    """Movement only. A new extent means new cells, so a miss is tried again on finer ones.

    A net force makes movement grow with the extent, so a run that warns of one from water is let off.
    """
    tables = random_model(random, boxed=False)
    if liner := tables["supports"].get("liner"):  # where a part of it ends depends on the cells
        tables["supports"]["liner"] = {key: liner[key] for key in liner.keys() - {"arc", "part"}}
    for size in (CELL / 2, CELL / 4):
        near = solved(tables | {"mesh": {"size": size}})
        points, dug = near.grid.points, near.grid.cells[near.grid.regions["tunnel"], :3].ravel()
        extent = 2 * np.ptp(points[:, 0]) / np.ptp(points[dug], axis=0).max()
        far = solved(tables | {"mesh": {"size": size, "extent": extent}})
        one, other = (np.array([stage.displacement(POINTS) for stage in each.stages]) for each in (near, far))
        if (error := np.abs(one - other).max() / np.abs(other).max()) <= 0.02:
            break
    return error, np.inf if any("water props" in warning for warning in near.warnings) else 0.02


def resumed_equals_fresh(random: Random) -> tuple[float, float]:
    tables = with_joints(random, random_model(random, boxed=random.random() < 0.3))
    tables["stages"].append({})
    begun = tables | {"stages": tables["stages"][: random.randrange(1, len(tables["stages"]))]}
    with tempfile.TemporaryDirectory() as folder:
        solved(begun, out=folder)
        return differences(solved(tables).stages, solved(tables, out=folder, resume=True).stages), ELASTIC


PROPERTIES = (
    reactions_balance_the_loads,
    half_equals_whole,
    turned_equals_original,
    mirrored_equals_original,
    idle_stage_moves_nothing,
    typed_defaults_change_nothing,
    extent_changes_little,
    resumed_equals_fresh,
)


def trial(seed: int) -> tuple[float, float]:
    """The error that the seed's property leaves on its model, and the most that is allowed."""
    return PROPERTIES[seed % len(PROPERTIES)](Random(seed))


def main(count: int = 1000, first: int = 0) -> int:
    logging.disable(logging.WARNING)
    counts, worst = Counter(), Counter()
    for seed in range(first, first + count):
        name = PROPERTIES[seed % len(PROPERTIES)].__name__
        begun = time.process_time()
        try:
            error, limit = trial(seed)
            outcome, note = "held" if error <= limit else "BROKEN", f"{error:.2g} of {limit:g}"
            worst[name] = max(worst[name], error)
        except febem.ConvergenceError as failure:
            outcome, note = "collapsed", str(failure)
        except febem.ModelError as failure:
            outcome, note = "refused", str(failure)
        except Exception as failure:
            outcome, note = "BROKEN", repr(failure)
        counts[name, outcome] += 1
        seconds = time.process_time() - begun
        if outcome != "held" or seconds > SLOW:
            print(f"seed {seed}, {name}: {outcome} in {seconds:.0f} s: {note}", flush=True)
    outcomes = ("held", "BROKEN", "collapsed", "refused")
    print(f"{'':32}{''.join(f'{each:>10}' for each in outcomes)}  largest error")
    for name in (each.__name__ for each in PROPERTIES):
        print(f"{name:32}{''.join(f'{counts[name, each]:10}' for each in outcomes)}  {worst[name]:.1e}")
    print(f"{time.process_time():.0f} s of processor time")
    return int(any(outcome == "BROKEN" for _, outcome in counts))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
