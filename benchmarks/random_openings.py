"""Everyday openings in yielding rock on two meshes: how far the answers differ, and the iterations they need.

python -m benchmarks.random_openings [COUNT [FIRST]]
"""

import sys
import time
from typing import NamedTuple

import numpy as np

import febem

DIVISIONS = (20, 40)  # cells across the opening's width


class Run(NamedTuple):
    movement: float  # the largest, of the wall
    lopsided: float  # the relative difference between the left and the right wall's mean movement
    area: float
    iterations: int
    seconds: float


def random_model(seed: int) -> febem.Model:
    """The larger in-situ stress is 0.7 to 1.8 times the rock mass's unconfined strength."""
    rng = np.random.default_rng(seed)
    width = rng.uniform(5, 14)
    size = {"center": (0, 0), "width": width, "height": width * rng.uniform(0.7, 1.2)}
    corners = {"corner_radius": width * rng.uniform(0.05, 0.15)} if rng.random() < 0.5 else {}
    shape = (febem.Horseshoe, febem.Rectangle, febem.Ellipse)[seed % 3]
    opening = shape(**size) if shape is febem.Ellipse else shape(**size, **corners)
    dilation = rng.uniform(0, 10) * (rng.random() < 0.7)
    if rng.random() < 0.5:
        strength = febem.MohrCoulomb(
            cohesion=rng.uniform(1, 4), friction=rng.uniform(28, 48), dilation=dilation
        )
        unconfined = 2 * strength.cohesion * np.tan(np.radians(45 + strength.friction / 2))
    else:
        strength = febem.HoekBrown(
            ucs=rng.uniform(40, 130), gsi=rng.uniform(45, 75), mi=rng.uniform(8, 25), dilation=dilation
        )
        _, s, a = strength.parameters
        unconfined = strength.ucs * s**a
    young = 1000 * unconfined * rng.uniform(0.6, 1.5)
    stresses = unconfined * rng.uniform(0.7, 1.8) * rng.permutation([1, rng.uniform(0.6, 1)])
    joint_sets = []
    if rng.random() < 1 / 3:
        springs = {"spacing": 1, "normal_stiffness": young * rng.uniform(1, 4), "shear_stiffness": young / 2}
        plane = febem.MohrCoulomb(cohesion=0.2 * unconfined, friction=rng.uniform(30, 40), dilation=dilation)
        slips = rng.random() < 0.5
        joint_sets = [febem.JointSet(angle=rng.uniform(0, 180), strength=plane if slips else None, **springs)]
    return febem.Model(
        materials={
            "rock": febem.Material(young=young, poisson=0.25, strength=strength, joint_sets=joint_sets)
        },
        ground=febem.Ground(material="rock"),
        in_situ=febem.UniformStress(xx=stresses[0], yy=stresses[1]),
        openings={"opening": opening},
    )


def solved(model: febem.Model, divisions: int) -> Run:
    started, opening = time.process_time(), model.openings["opening"]
    stage = model.with_values({"mesh.size": opening.width / divisions}).solve().stages[-1]
    wall = stage.wall()
    heights = np.linspace(-0.3, 0.3, 25) * opening.height
    sides = []
    for sign in (-1, 1):
        own = (sign * wall.points[:, 0] > 0) & (np.abs(wall.points[:, 1]) < 0.35 * opening.height)
        order = np.argsort(wall.points[own, 1])
        sides.append(
            np.interp(heights, wall.points[own, 1][order], wall.normal_displacement[own][order]).mean()
        )
    movement = np.linalg.norm(wall.displacement, axis=1).max()
    lopsided = 0.0 if model.materials["rock"].joint_sets else abs(sides[0] / sides[1] - 1)
    return Run(movement, lopsided, stage.yielded_area, stage.iterations, time.process_time() - started)


def main(count: int = 100, first: int = 0) -> None:
    differences, lopsided, iterations = [], [], []
    for seed in range(first, first + count):
        model = random_model(seed)
        rock = model.materials["rock"]
        coarse, fine = (solved(model, divisions) for divisions in DIVISIONS)
        differences.append(abs(coarse.movement / fine.movement - 1))
        lopsided.append(max(coarse.lopsided, fine.lopsided))
        iterations.append(fine.iterations)
        joints = "".join(
            " slipping joints" if each.strength else " elastic joints" for each in rock.joint_sets
        )
        print(
            f"{seed:3} {model.openings['opening'].shape:9} {rock.strength.model + joints:28} "
            f"differ {differences[-1]:6.2%}, lopsided {coarse.lopsided:5.2%} and {fine.lopsided:5.2%}, "
            f"areas {coarse.area:5.1f} and {fine.area:5.1f}, "
            f"iterations {coarse.iterations:3} and {fine.iterations:3}, {fine.seconds:.1f} s",
            flush=True,
        )
    print(f"Largest movement within 2 %: {np.sum(np.array(differences) <= 0.02)} of {count}")
    print(f"Median and worst difference: {np.median(differences):.2%}, {max(differences):.2%}")
    print(f"Left and right walls within 1 %: {np.sum(np.array(lopsided) <= 0.01)}; worst {max(lopsided):.2%}")
    print(f"Median and most iterations on the finer mesh: {np.median(iterations):.0f}, {max(iterations)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
