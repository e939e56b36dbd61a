import math
import pickle

import numpy as np
import pytest
from helpers.model_text import BOLTS, LINER, coulomb, tunnel

from febem.errors import ModelError
from febem.model import Circle, HoekBrown, Material, Mesh, MohrCoulomb, Polygon, Stage
from febem.model.paths import value_at

SPRINGS = {"points": [(0, 0), (1, 1)], "normal_stiffness": 1, "shear_stiffness": 1}
JOINTS = {"angle": 0, "spacing": 1, "normal_stiffness": 1, "shear_stiffness": 1}
CIRCLE = {"shape": "circle", "center": (0, 0), "radius": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rock": {"poison": 0.2}}, 'materials.rock: unknown key "poison". Did you mean "poisson"'),
        ({"rock": {"Young": 1}}, "given twice"),
        ({"rock": {"young": -1}}, "materials.rock.young: must be greater than 0"),
        ({"rock": {"young": math.nan}}, "materials.rock.young: must be"),
        ({"rock": {"young": math.inf}}, "young: must be a finite number"),
        ({"rock": {"young": 10**400}}, "young: must be a finite number"),
        ({"rock": {"young": "8 GPa"}}, "young: .*is text"),
        ({"rock": {"young": True}}, "young: expected a number"),
        ({"rock": {"poisson": 0.5}}, "poisson: must be less than 0.5"),
        ({"rock": {"joint_sets": [JOINTS | {"spacing": math.nan}]}}, "joint_sets.0.spacing: must be"),
        ({"rock": {"joint_sets": JOINTS}}, "joint_sets: expected a list"),
        ({"rock": {"strength": {"model": "mohr"}}}, 'strength: unknown model "mohr".*mohr-coulomb'),
        ({"rock": {"strength": {"cohesion": 1}}}, 'strength: expected a table with the key "model"'),
        ({"rock": {"strength": coulomb(1, 90)}}, "strength.friction: must be less than 90"),
        ({"rock": {"strength": coulomb(1, 20, dilation=30)}}, "exceeds friction"),
        ({"rock": {"strength": {"model": "hoek-brown", "ucs": 1, "mb": 1, "gsi": 50}}}, "not a mixture"),
        ({"rock": {"residual": {"cohesion": 0}}}, "no strength"),
        ({"rock": {"strength": coulomb(1, 20), "residual": {"mb": 1}}}, 'residual: unknown key "mb"'),
        ({"ground": {}}, "ground.material: this key is required"),
        ({"ground": {"material": "Rock"}}, 'ground.material: unknown material "Rock". Did you mean "rock"'),
        ({"in_situ": {"xx": 1}}, 'in_situ: the key "yy" is missing'),
        ({"in_situ": {"k": 1}}, "needs ground.surface"),
        ({"in_situ": {"k": 1, "xx": 1}}, 'in_situ: unknown key "xx"'),
        ({"in_situ": {"k": 1}, "ground": {"material": "rock", "surface": 0}}, "unit_weight"),
        ({"openings": {"a": CIRCLE | {"center": [0, 5, 0]}}}, "openings.a.center: a point is two numbers"),
        ({"openings": {"a": CIRCLE | {"shape": "circel"}}}, 'Did you mean "circle"'),
        ({"openings": {"é": CIRCLE, "e\u0301": CIRCLE}}, "openings: .*twice"),
        ({"openings": {}}, "nothing to mesh"),
        ({"zones": {"tunnel": CIRCLE}}, "also called"),
        ({"mesh": {"file": "a.msh", "size": 1}}, "only when febem meshes"),
        ({"mesh": {"file": ""}}, "mesh.file: .*empty"),
        ({"mesh": {"file": "~tunnel.msh", "extent": 2}}, "only when febem meshes"),
        ({"mesh": {"scale": 2}}, "scale applies only"),
        ({"regions": {3: "clay"}}, 'regions.3: unknown material "clay"'),
        ({"faults": {"f": SPRINGS | {"on": "seam"}}}, "faults.f: give either"),
        ({"faults": {"f": SPRINGS | {"thickness": 1}}}, "not a mixture"),
        ({"supports": {"s": BOLTS | {"length": None}}}, "supports.s: give either"),
        ({"supports": {"s": BOLTS | {"pretension": 1}}}, "exceeds yield_load"),
        ({"supports": {"s": LINER | {"on": []}}}, "supports.s.on: .*empty"),
        ({"supports": {"s": LINER}, "stages": [{"install": "s"}] * 2}, "stages.1.install.*already installed"),
        ({"supports": {"s": LINER}, "stages": [{"remove": "s"}]}, "not installed"),
        ({"restraints": [{"on": "left", "fix": "z"}]}, "restraints.0.fix: must be"),
        ({"stages": {"excavate": "tunnel"}}, "double brackets"),
        ({"stages": [{"steps": 1.5}]}, "whole number"),
        ({"stages": [{"name": "a"}] * 2}, "two stages are called"),
        ({"stages": [{"release": {"tunnel": 0.5}}]}, "unknown excavated region"),
        ({"stages": [{"excavate": "tunnel", "release": {"tunnel": 40}}]}, "must be 1 or less"),
        ({"stages": [{"excavate": "tunnel"}, {"release": {"tunnel": 0.5}}]}, "put some back"),
        ({"stages": [{"displacements": {"top": {}}}]}, "give x, y or both"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(changes, message):
    with pytest.raises(ModelError, match=f"^model.toml: .*{message}"):
        tunnel(**changes)


def test_keywords_in_any_case_and_spelling():
    loose = {"Strength": {"MODEL": "Mohr Coulomb", "Cohesion": 1, "friction": 30, "tensile-strength": 0}}
    assert tunnel(loose) == tunnel({"strength": coulomb(1, 30, tensile_strength=0)})


def test_classes_take_numpy_values_and_raise_the_same_errors():
    assert Circle(center=np.array([0, 1]), radius=np.float32(2)) == Circle(center=(0, 1), radius=2)
    assert Polygon(points=np.eye(3)[:, :2]).points == ((1, 0), (0, 1), (0, 0))
    assert Stage(excavate=np.int64(3)).excavate == ("3",)
    with pytest.raises(ModelError, match=r"Material: strength\.friction: this key is required"):
        Material(young=1, poisson=0, strength={"model": "mohr-coulomb", "cohesion": 1})
    with pytest.raises(ModelError, match="by name"):
        Circle((0, 0), 1)
    with pytest.raises(ModelError, match="both points and cells"):
        Mesh(points=np.zeros((3, 2)))


def test_changed_copies_are_validated_and_leave_the_original():
    model, path = tunnel(), "materials.rock.joint_sets.0.angle"
    assert (value_at(model.with_values({path: 30}), path), value_at(model, path)) == (30, 150)
    assert pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(ModelError, match="greater than 0"):
        model.with_values({"openings.tunnel.radius": 0})
    with pytest.raises(ModelError, match='Did you mean "young"'):
        model.with_values({"materials.rock.yuong": 1})


def test_defaults():
    model = tunnel(ground={"material": "rock"})
    assert [(stage.name, stage.excavate) for stage in model.schedule] == [("excavation", ("tunnel",))]
    assert model.in_situ.components == (10, 5, 10, 0)
    assert model.has_far_field
    assert not model.replace(restraints=[{"on": "bottom", "fix": "XY"}]).has_far_field


def test_hoek_brown_from_gsi():
    # Hoek, Carranza-Torres and Corkum (2002), equations 3 to 5.
    assert HoekBrown(ucs=1, gsi=100, mi=12).parameters == pytest.approx((12, 1, 0.5))
    assert HoekBrown(ucs=1, gsi=44, mi=10).parameters == pytest.approx((1.3534, 0.001985, 0.50866), rel=1e-3)


def test_a_residual_keeps_what_it_does_not_name():
    peak = MohrCoulomb(cohesion=2, friction=40, dilation=30)
    rock = Material(young=1, poisson=0, strength=peak, residual={"friction": 25})
    assert rock.residual_strength == MohrCoulomb(cohesion=2, friction=25, dilation=25)


def test_a_filled_faults_stiffness():
    model = tunnel(
        materials={"clay": {"young": 100, "poisson": 0.25}},
        faults={"f": {"points": [(0, 0), (1, 1)], "material": "clay", "thickness": 0.02}},
    )
    assert model.fault_plane("f")[:2] == pytest.approx((120 / 0.02, 40 / 0.02))
