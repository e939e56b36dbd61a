import pytest
from helpers.models import BIAXIAL, ISOTROPIC
from helpers.supported import BARS, PLAIN, SETS, lined

import febem

BOLTS = febem.Bolts(on="tunnel", length=4, spacing=1, out_of_plane_spacing=1, diameter=0.025, young=2e5)
STRUTS = febem.Struts(lines=[[(0, 0), (1, 0)]], out_of_plane_spacing=1, area=0.01, young=2e5)


@pytest.mark.parametrize(
    ("support", "keys", "named"),
    [
        (PLAIN, {"reinforcement": [BARS[0], BARS[1] | {"offset": 0.16}]}, "reinforcement.1.offset"),
        (PLAIN, {"reinforcement": BARS[0] | {"area": 393}}, "reinforcement.0.area"),
        (PLAIN, {"compressive_strength": None}, "compressive_strength"),
        (PLAIN, {"residual_tensile_strength": 1}, "residual_tensile_strength"),
        (PLAIN, {"steel_sets": SETS | {"depth": 0.1}}, "inertia"),
        (PLAIN, {"steel_sets": SETS | {"offset": 1}}, "steel_sets.offset"),
        (PLAIN, {"yielding_elements": {"thrust": 1, "closure": 200, "spacing": 4}}, "closure"),
        (PLAIN, {"contact": {"friction": 90}}, "contact.friction"),
        (PLAIN, {"part": "ceiling"}, "part"),
        (PLAIN, {"part": "roof", "arc": (0, 90)}, "only one of"),
        (PLAIN, {"between": [(0, 1)]}, "between"),
        (BOLTS, {"free_length": 4}, "free_length"),
        (BOLTS, {"anchorage": "end", "bond_strength": 1}, "bond_strength"),
        (BOLTS, {"locked": True}, "pretension"),
        (BOLTS, {"locked": True, "pretension": 0.1}, "free_length"),
        (BOLTS, {"pretension": 0.3, "free_length": 2, "bond_strength": 0.1}, "pull the bolt out"),
        (BOLTS, {"rupture_strain": 5}, "rupture_strain"),
        (BOLTS, {"shear_strength": 0.1}, "bond_strength"),
        (STRUTS, {"preload": 2, "yield_load": 1}, "preload"),
    ],
)
def test_impossible_input_names_its_key(support, keys, named):
    with pytest.raises(febem.ModelError, match=named):
        support.replace(**keys)


@pytest.mark.parametrize(
    ("stage", "named"),
    [
        ({"changes": {"linr": {"young": 1}}}, "unknown support"),
        ({"changes": {"liner": {"yong": 1}}}, r"changes\.liner.*young"),
        ({"changes": {"liner": {"young": -1}}}, r"changes\.liner.*young"),
        ({"changes": {"liner": {"thickness": 0.4}}}, "second liner"),
        ({"changes": {"liner": {"young": 1}}, "remove": ["liner"]}, "not installed"),
    ],
)
def test_impossible_change_names_its_stage(stage, named):
    with pytest.raises(febem.ModelError, match=rf"stages\.1.*{named}"):
        lined(PLAIN, ISOTROPIC, BIAXIAL, later=[stage])
