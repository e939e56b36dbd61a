import math

import numpy as np
import pytest
from helpers.generated import boxed, circle

import febem
from febem.analytical.elastic_hole import lekhnitskii
from febem.geometry.outline import outline_points

HELD_ALL_ROUND = [{"on": side, "fix": "xy"} for side in ("left", "right", "bottom", "top")]


def model_of(openings, rock=None, **keys):
    base = {
        "materials": {"rock": {"young": 1e4, "poisson": 0.2} | (rock or {})},
        "ground": {"material": "rock"},
        "in_situ": {"xx": 10, "yy": 5},
    }
    return febem.Model.from_dict(base | {"openings": openings} | keys)


def jointed(normal, shear):
    return {"joint_sets": [{"angle": 35, "spacing": 1, "normal_stiffness": normal, "shear_stiffness": shear}]}


@pytest.mark.parametrize(
    ("shape", "rock", "restraints"),
    [
        (circle(), None, []),
        (circle(), None, HELD_ALL_ROUND),
        (circle(), jointed(2500, 250), []),
        (boxed("ellipse", 0, 0, 6, 2, angle=70), None, []),
        (boxed("ellipse", 0, 0, 6, 2, angle=70), jointed(6000, 1500), []),
    ],
)
def test_walls_agree_with_lekhnitskii(shape, rock, restraints):
    model = model_of({"hole": shape}, rock, restraints=restraints)
    exact = lekhnitskii(model.openings["hole"], model.materials["rock"], model.in_situ)
    stage, wall = model.solve().stages[-1], outline_points(model.openings["hole"], 701)
    movement, hoop = exact.displacement(wall), exact.stress(wall)[:, :2].sum(axis=1)
    assert stage.displacement(wall) == pytest.approx(movement, abs=0.002 * np.abs(movement).max())
    assert stage.stress(wall)[:, :2].sum(axis=1) == pytest.approx(hoop, abs=0.01 * hoop.max())


def test_twin_holes_agree_with_ling():
    model = model_of({"left": circle(-1.5), "right": circle(1.5)}, in_situ={"xx": 1, "yy": 1})
    hoop = model.solve().stages[-1].stress([(0.5, 0), (2.5, 0)])[:, 1]
    assert hoop == pytest.approx([2.8875, 2.2548], rel=1e-3)


@pytest.mark.parametrize("cohesion", [5, 1.02])
def test_the_yielded_area_agrees_with_salencon(cohesion):
    strength = {"model": "mohr-coulomb", "cohesion": cohesion, "friction": 30}
    model = model_of({"hole": circle()}, {"strength": strength}, in_situ={"xx": 30, "yy": 30, "zz": 20})
    unconfined = 2 * math.sqrt(3) * cohesion
    radius_squared = (60 + unconfined) / (2 * unconfined)
    assert model.solve().stages[-1].yielded_area == pytest.approx(math.pi * (radius_squared - 1), rel=0.015)
