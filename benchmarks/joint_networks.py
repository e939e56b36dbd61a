"""Random networks, the cost of large ones, and their approach to the smeared set. Times are processor time.

Usage: python -m benchmarks.joint_networks random [COUNT] | size [SEGMENTS ...] | smeared
"""

import collections
import logging
import math
import resource
import sys
import time

import numpy as np

import febem

OPENINGS = [
    {"shape": "circle", "center": (0, 0), "radius": 5},
    {"shape": "horseshoe", "center": (0, 0), "width": 8, "height": 8},
    {"shape": "rectangle", "center": (0, 0), "width": 8, "height": 5},
]
SPRINGS = {"normal_stiffness": 2e4, "shear_stiffness": 5e3}
ROCK = {"young": 2e4, "poisson": 0.25}


def tunnel(**tables) -> febem.Model:
    defaults = {"materials": {"rock": ROCK}, "ground": {"material": "rock"}, "in_situ": {"xx": 8, "yy": 10}}
    return febem.Model(**defaults | {"openings": {"tunnel": OPENINGS[0]}} | tables)


def random_model(seed: int) -> febem.Model:
    """Two or three scattered sets round an unsupported opening, 100 deep. Sets may be almost parallel."""
    random, networks = np.random.default_rng(seed), {}
    for number in range(random.integers(2, 4)):
        network = SPRINGS | {"angle": random.uniform(0, 180), "spacing": random.uniform(1.5, 4), "reach": 1.8}
        network |= {"seed": seed, "angle_scatter": random.uniform(0, 10), "spacing_scatter": random.random()}
        cohesion, friction = random.choice([0, 0.05]), random.uniform(28, 45)
        network["strength"] = febem.MohrCoulomb(cohesion=cohesion, friction=friction)
        if number and random.random() < 0.5:
            network |= {"length": random.uniform(2, 8), "persistence": random.uniform(0.4, 0.95)}
            network["length_scatter"] = random.random()
        elif number and abs(math.remainder(network["angle"] - networks["set 0"]["angle"], 180)) > 45:
            network["between"] = "set 0"
        networks[f"set {number}"] = network
    return tunnel(
        materials={"rock": ROCK | {"unit_weight": 0.027}},
        ground={"material": "rock", "surface": 100},
        in_situ={"k": random.uniform(0.7, 1.5)},
        openings={"tunnel": OPENINGS[seed % 3]},
        networks=networks,
        mesh={"size": 1.2},
    )


def random_networks(count: int = 200) -> None:
    outcomes, iterations = collections.defaultdict(list), []
    for seed in range(count):
        try:
            stage, outcome = random_model(seed).solve().stages[-1], "solved"
        except febem.ConvergenceError as error:
            stage = error.result.stages[-1]
            outcome = "named a loose block" if stage.loose_blocks else "failed and named none"
        except febem.ModelError as error:
            outcomes[str(error)[:40]].append(seed)
            print(f"Seed {seed}: {error}", flush=True)
            continue
        outcomes[outcome].append(seed)
        iterations.append(stage.iterations)
        print(f"Seed {seed}: {outcome}, in {stage.iterations} iterations", flush=True)
    for outcome, seeds in outcomes.items():
        print(f"{len(seeds)} {outcome}, such as seeds {seeds[:10]}")
    print(f"Iterations: median {np.median(iterations):.0f}, most {max(iterations)}")
    print(f"{time.process_time():.0f} s in all")


def size(*counts: int) -> None:
    """Two square sets within three radii have about so many segments between their crossings."""
    contact = SPRINGS | {"strength": febem.MohrCoulomb(cohesion=0.05, friction=30)}
    for number, count in enumerate([100, *(counts or (2000, 20_000))]):
        spacing, start = 15 * math.sqrt(2 * math.pi / count), time.process_time()
        networks = {f"at {angle}": contact | {"angle": angle, "spacing": spacing} for angle in (30, 120)}
        result = tunnel(networks=networks).solve()
        stage, memory = result.stages[-1], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        slipped = np.mean(np.concatenate([each.yield_state.shear > 0 for each in stage.faults.values()]))
        if number:  # the first only loads the kernels
            print(
                f"{count} segments: {result.grid.points.size} unknowns, {stage.iterations} iterations, "
                f"{slipped:.0%} slipped, {time.process_time() - start:.1f} s, {memory:.2f} GB",
                flush=True,
            )


def wall_movement(spacing: float, explicit: bool) -> np.ndarray:
    """With an elastic set whose compliance is the same at any spacing."""
    springs = {key: value / spacing for key, value in SPRINGS.items()}
    joints = springs | {"angle": 30, "spacing": spacing, "explicit": explicit}
    stage = tunnel(materials={"rock": ROCK | {"joint_sets": [joints]}}).solve().stages[-1]
    bearings = np.radians(np.arange(0.3, 360, 2))
    return stage.displacement(5.01 * np.column_stack([np.cos(bearings), np.sin(bearings)]))


def smeared() -> None:
    limit = wall_movement(1, False)
    for spacing in (2, 1, 0.5, 0.25):
        error = np.linalg.norm(wall_movement(spacing, True) - limit) / np.linalg.norm(limit)
        print(f"Spacing {spacing}: the wall's movement differs by {error:.1%}, as a root mean square")


if __name__ == "__main__":
    logging.getLogger("febem").setLevel(logging.ERROR)
    {"random": random_networks, "size": size, "smeared": smeared}[sys.argv[1]](*map(int, sys.argv[2:]))
