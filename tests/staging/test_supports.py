import numpy as np
import pytest
from helpers.meshes import block, ring
from helpers.models import (
    BIAXIAL,
    ISOTROPIC,
    circle_points,
    closure,
    coulomb,
    error,
    last,
    model,
    tunnel,
    weak_rock,
)
from verification.cases.supports import slope

import febem

LINER = febem.Liner(on="tunnel", thickness=0.05, young=25_000, poisson=0.2)
BOLTS = febem.Bolts(
    on="tunnel", length=1.5, spacing=0.4, out_of_plane_spacing=0.5, diameter=0.025, young=200_000
)
HYDROSTATIC = febem.UniformStress(xx=1, yy=1)
COARSE = {"size": 0.2}


def supported(support, rock=ISOTROPIC, in_situ=HYDROSTATIC, **keys):
    stages = [{"excavate": ["tunnel"], "install": ["support"]}]
    return tunnel(
        rock, in_situ, **{"supports": {"support": support}, "stages": stages, "mesh": COARSE} | keys
    )


def test_support_installed_last_carries_nothing():
    stages = [{"excavate": ["tunnel"]}, {"install": ["liner", "bolts"]}]
    both = tunnel(
        weak_rock(20),
        febem.UniformStress(xx=0.5, yy=1),
        supports={"liner": LINER, "bolts": BOLTS},
        stages=stages,
        mesh=COARSE,
    )
    bare, lined = both.solve().stages
    liner = lined.supports["liner"]
    assert not np.any([liner.thrust, liner.shear, liner.moment]) and not lined.supports["bolts"].tension.any()
    assert np.array_equal(closure(lined), closure(bare))


def test_removing_a_liner_gives_the_unsupported_tunnel():
    stages = [{"excavate": ["tunnel"], "install": ["support"]}, {"remove": ["support"]}]
    lined, removed = supported(LINER, stages=stages).solve().stages
    assert closure(lined).max() < 0.5 * 1.3e-3 and error(closure(removed), 1.3e-3) < 1e-4
    assert removed.supports == {}


@pytest.mark.parametrize("thickness", [0.05, 0.002])
def test_thin_ring_bends_without_locking(thickness):
    """The ground is so soft that the ring's own bending stiffness decides."""
    rock, in_situ = febem.Material(young=1e3 * thickness**3, poisson=0), febem.UniformStress(xx=1e-9, yy=3e-9)
    liner = LINER.replace(on="wall", thickness=thickness)
    stages = [{"pressures": {"wall": 0}, "install": ["ring"]}]
    forces = last(model(rock, in_situ, mesh=ring(48, 4), supports={"ring": liner}, stages=stages)).supports[
        "ring"
    ]
    exact = febem.analytical.bonded_liner(febem.Circle(center=(0, 0), radius=1), rock, in_situ, liner)
    assert forces.moment.max() == pytest.approx(exact.max_moment, rel=0.01)


def test_liners_on_two_arcs_act_as_one_ring():
    whole = last(supported(LINER, in_situ=BIAXIAL))
    arcs = {"arch": LINER.replace(arc=(0, 180)), "invert": LINER.replace(arc=(180, 360))}
    parts = last(
        supported(
            LINER, in_situ=BIAXIAL, supports=arcs, stages=[{"excavate": ["tunnel"], "install": list(arcs)}]
        )
    )
    assert parts.supports["arch"].points[:, 1].min() > -1e-9
    assert error(closure(parts), closure(whole)) < 1e-9


def test_bench_takes_the_temporary_floor_and_its_bolts_with_it():
    openings = {
        name: febem.Rectangle(center=(0, y), width=4, height=2) for name, y in (("heading", 1), ("bench", -1))
    }
    supports = {"liner": LINER.replace(on="heading"), "bolts": BOLTS.replace(on="heading")}
    stages = [{"excavate": ["heading"], "install": list(supports)}, {"excavate": ["bench"]}]
    first, second = (
        model(ISOTROPIC, HYDROSTATIC, openings=openings, supports=supports, stages=stages, mesh={"size": 0.4})
        .solve()
        .stages
    )
    assert first.supports["liner"].distance.max() == pytest.approx(12)
    assert second.supports["liner"].distance.max() == pytest.approx(8)
    assert first.supports["bolts"].points[:, 1].min() < -1 < 0 < second.supports["bolts"].points[:, 1].min()


@pytest.mark.parametrize("anchorage", ["grouted", "end"])
def test_light_bolts_follow_the_strain_of_the_rock(anchorage):
    bolts = BOLTS.replace(diameter=1e-4, anchorage=anchorage)
    found = last(supported(bolts)).supports["support"]
    inner, outer = np.linalg.norm(found.points, axis=1).reshape(-1, 2).T
    assert found.piece.max() + 1 == round(2 * np.pi / 0.4)
    assert error(found.tension[::2], 200_000 * np.pi * 1e-8 / 4 * 1.3e-3 / (inner * outer)) < 5e-3


def test_out_of_plane_spacing_shares_a_bolt_out():
    close, wide = BOLTS, BOLTS.replace(diameter=0.05, out_of_plane_spacing=2)
    assert error(closure(last(supported(wide))), closure(last(supported(close)))) < 1e-9


def test_end_anchored_bolt_goes_slack_instead_of_pushing():
    stages = [
        {"install": ["bolt"], "displacements": {"right": {"x": -1e-3}}},
        {"displacements": {"right": {"x": 1e-3}}},
    ]
    bolt = BOLTS.replace(
        on=(),
        length=None,
        spacing=None,
        lines=[[(0, 0.5), (1, 0.5)]],
        anchorage="end",
        out_of_plane_spacing=1e6,
    )
    restraints = [{"on": "left", "fix": "xy"}]
    result = model(
        ISOTROPIC.replace(poisson=0),
        mesh=block([0, 0.5, 1], [0, 1]),
        restraints=restraints,
        supports={"bolt": bolt},
        stages=stages,
    ).solve()
    pushed, pulled = (stage.supports["bolt"].tension[0] for stage in result.stages)
    assert pushed == 0 and pulled == pytest.approx(200_000 * np.pi * 0.025**2 / 4 * 1e-3, rel=1e-5)


def test_supports_bridge_a_fault():
    fault = {"points": [(-3, 0.5), (3, 0.7)], "normal_stiffness": 1e9, "shear_stiffness": 1e9}
    points = circle_points(11, 1.2)
    for support in (LINER, BOLTS):
        plain, faulted = (
            last(supported(support, in_situ=BIAXIAL, faults=faults, mesh={"size": 0.1}))
            for faults in ({}, {"f": fault})
        )
        assert error(faulted.displacement(points), plain.displacement(points)) < 3e-3


def test_factor_of_safety_of_a_sample_is_that_of_its_mohr_circle():
    restraints = [{"on": "left", "fix": "x"}, {"on": "bottom", "fix": "y"}]
    sample = model(
        coulomb(1000, 0.3, 1, 30), mesh=block([0, 1, 2], [0, 1, 2]), restraints=restraints, stages=[{}]
    )
    for load in (2, 5):
        # The circle through zero touches c / F + σ tan φ / F when F² = 4 c (c + load tan φ) / load².
        exact = 2 * np.sqrt(1 + load * np.tan(np.radians(30))) / load
        stands, fails = (
            sample.replace(stages=[{"pressures": {"top": load}}]).factor_of_safety(tolerance=0.002).bracket
        )
        assert stands <= exact <= fails <= stands + 0.00201


def test_slope_that_cannot_stand_has_a_factor_below_one():
    safety = slope(2, cohesion=0.001).factor_of_safety()
    assert 0.8 < safety.factor < 1
    assert np.all(np.diff(safety.curve, axis=0) > 0)
    x, y = safety.stage.grid.points[np.linalg.norm(safety.mechanism, axis=1).argmax()]
    assert x >= 12 and y > (32 - x) / 2 - 3


def test_deep_tunnel_that_cannot_fail_says_so():
    result = tunnel(weak_rock(20), HYDROSTATIC, mesh={"size": 0.4}, safety={}).solve()
    assert result.safety.bracket[1] is None and "far field" in result.safety.criterion
    assert any("not bracketed" in warning for warning in result.warnings)


def test_mesh_grows_to_hold_a_mechanism_that_reaches_the_surface():
    soil, opening = coulomb(100, 0.3, 0.09, 25, unit_weight=0.02), febem.Circle(center=(0, -30), radius=4)
    buried = tunnel(soil, febem.DepthStress(k=0.7), opening, ground={"surface": 0}, mesh={"size": 1.2})
    stands, fails = buried.factor_of_safety().bracket
    too_small = buried.with_values({"mesh.extent": 3}).factor_of_safety()
    assert fails - stands <= 0.01
    assert too_small.bracket[1] is None and too_small.factor < stands
