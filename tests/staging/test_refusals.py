import numpy as np
import pytest
from helpers.meshes import block
from helpers.models import ISOTROPIC, ROLLERS, coulomb, model

import febem

MESH = block(
    np.arange(6.0),
    np.arange(6.0),
    regions={
        "core": lambda x, y: (abs(x - 2.5) < 1) & (abs(y - 2.5) < 1),
        "moat": lambda x, y: np.maximum(abs(x - 2.5), abs(y - 2.5)) == 1,
        "west": lambda x, y: x < 3,
        "east": lambda x, y: x > 2,
    },
    rows={"seam": 2, "floor": 0},
)
DIG = [{"excavate": ["core"]}]
FAULT = {"on": "seam", "normal_stiffness": 1e3, "shear_stiffness": 1e3}
LINER = {"kind": "liner", "on": "core", "thickness": 0.1, "young": 1e4, "poisson": 0.2}
BOLTS = {
    "kind": "bolts",
    "on": "core",
    "length": 9,
    "spacing": 1,
    "out_of_plane_spacing": 1,
    "diameter": 0.02,
    "young": 2e5,
}
WEAK = {"weak": coulomb(1000, 0.3, 0.01, 10)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"stages": [{"excavate": ["cor"]}]},
            r'stages.0.excavate: unknown region "cor". Did you mean "core"',
        ),
        ({"stages": DIG + DIG}, r'stages.1.excavate: nothing is left of "core"'),
        ({"stages": [{"fill": {"core": "rock"}}]}, "is not empty"),
        ({"stages": [{"excavate": ["west"]}]}, "reaches the far field"),
        ({"stages": [{"excavate": ["moat"]}]}, r"the rock at \(2.5, 2.5\) is free to move as a rigid body"),
        ({"stages": [{"pressures": {"core": 1}}]}, "nowhere an exposed wall"),
        ({"stages": [{"pressures": {"top": 1}}]}, "joined to the far field"),
        (
            {"restraints": [{"on": "botom", "fix": "xy"}]},
            r'restraints.0.on: unknown boundary "botom". Did you mean "bottom"',
        ),
        ({"restraints": [{"on": "bottom", "fix": "y"}]}, "rigid body: it can slide along x"),
        (
            {"restraints": [{"on": "bottom", "fix": "x"}, {"on": "left", "fix": "y"}]},
            "rigid body: it can rotate",
        ),
        ({"ground": {"far_field": False}}, "rigid body: it can slide along x and y"),
        ({"restraints": ROLLERS, "ground": {"far_field": True}}, "joined to the far field"),
        (
            {"materials": WEAK, "regions": {"west": "weak", "east": "rock"}},
            r'two materials, "weak" and "rock", to the cell at \(2.5',
        ),
        (
            {"materials": WEAK, "regions": {"moat": "weak"}},
            r'outside the strength of "weak", most of all at \(',
        ),
        ({"faults": {"f": FAULT | {"on": "floor"}}}, "rock on one side only"),
        ({"faults": {"f": FAULT, "g": FAULT}}, 'runs along "f"'),
        ({"faults": {"f": FAULT | {"on": "seem"}}}, 'Did you mean "seam"'),
        ({"faults": {"f": FAULT}, "ground": {"boundary_element_regions": ["west"]}}, 'a fault cuts "west"'),
        ({"ground": {"boundary_element_regions": ["west"]}}, "cuts into the boundary element region"),
        (
            {
                "materials": WEAK,
                "regions": {"moat": "weak"},
                "ground": {"boundary_element_regions": ["moat"]},
            },
            "has a strength",
        ),
        ({"ground": {"surface": 4.3}}, "crosses it"),
        ({"ground": {"datum": (2.5, 2.5)}}, "in an excavation"),
        ({"supports": {"s": LINER}, "stages": [{"install": ["s"]}]}, "nowhere an exposed wall"),
        ({"supports": {"s": BOLTS}, "stages": [DIG[0] | {"install": ["s"]}]}, "a bolt leaves the mesh"),
        ({"openings": {"bore": febem.Circle(center=(2.5, 2.5), radius=1)}}, "do not follow that outline"),
        ({"safety": {}}, "no strength to reduce"),
        (
            {
                "in_situ": febem.UniformStress(xx=1, yy=1, xy=0.5),
                "faults": {"f": FAULT | {"strength": febem.MohrCoulomb(cohesion=0, friction=10)}},
            },
            'outside the strength of the fault "f"',
        ),
    ],
)
def test_mistake_is_named(keys, message):
    with pytest.raises(febem.ModelError, match=message):
        model(
            ISOTROPIC, **{"in_situ": febem.UniformStress(xx=1, yy=2), "mesh": MESH, "stages": DIG} | keys
        ).solve()


def test_large_strain_is_warned_of():
    result = model(ISOTROPIC, febem.UniformStress(xx=100, yy=200), mesh=MESH, stages=DIG).solve()
    assert any("past 10 %" in warning for warning in result.warnings)


def test_a_restraint_on_an_edge_that_the_mesh_only_touches_is_not_ignored():
    leaning = model(
        ISOTROPIC,
        mesh={"outline": [(0, 0), (4, 0), (4, 3), (0.1, 3)], "size": 1},
        restraints=[{"on": "bottom", "fix": "xy"}, {"on": "left", "fix": "x"}],
        stages=[{"pressures": {"top": 1}}],
    )
    with pytest.raises(febem.ModelError, match=r'restraints.1.on: no side of the mesh lies along the "left"'):
        leaning.solve()
