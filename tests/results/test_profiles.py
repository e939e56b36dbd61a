import json
from pathlib import Path

import numpy as np
import pytest

import febem

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("supported")
    result = febem.load(HERE / "supported.toml").solve()
    result.write(folder, report=False)
    return result, folder


def test_a_fault_that_the_tunnel_cuts_is_in_two_pieces_and_its_slip_is_the_jump_across_it(solved):
    stage = solved[0].stages[-1]
    seam = stage.faults["seam"]
    assert set(seam.piece) == {0, 1}
    assert seam.distance == pytest.approx(np.linalg.norm(seam.points - seam.points[0], axis=1))
    along = (seam.points[-1] - seam.points[0]) / seam.distance[-1]
    left, middles = along[::-1] * [-1, 1], seam.points[1::3]
    jump = stage.displacement(middles + 1e-8 * left) - stage.displacement(middles - 1e-8 * left)
    assert np.abs(jump @ along) == pytest.approx(np.abs(seam.slip[1::3]), abs=1e-9)
    assert stage.summary()["faults"]["seam"]["max_slip"] == np.abs(seam.slip).max() > 0


def test_supports_appear_when_installed_and_the_lined_wall_is_still_a_wall(solved):
    before, after = solved[0].stages
    assert before.supports == {}
    lining, bolts = after.supports.values()
    for profile in (lining, after.wall(), after.wall("tunnel")):
        assert profile.distance[-1] == pytest.approx(2 * np.pi, rel=1e-3)
        assert not profile.piece.any()
    assert bolts.distance[[0, -1]] == pytest.approx([0, 1])
    facts = after.summary()["supports"]
    assert (facts["lining"]["min_thrust"], facts["lining"]["max_moment"]) == (
        lining.thrust.min(),
        np.abs(lining.moment).max(),
    )
    assert facts["bolts"] == {"max_tension": bolts.tension.max(), "bolts": 1, "yielded": 0}


@pytest.mark.parametrize(
    ("kind", "name", "array"),
    [("faults", "seam", "slip"), ("liners", "lining", "moment"), ("bolts", "bolts", "tension")],
)
def test_line_files_hold_the_profiles(solved, kind, name, array):
    import pyvista

    stage = solved[0].stages[-1]
    reader = pyvista.get_reader(solved[1] / f"lines/{kind}.pvd")
    assert reader.time_values == [1, 2]
    reader.set_active_time_value(2)
    mesh, profile = reader.read()[0], (stage.faults | stage.supports)[name]
    assert np.array_equal(mesh[array], getattr(profile, array))
    length = sum(np.ptp(profile.distance[profile.piece == piece]) for piece in set(profile.piece))
    assert mesh.compute_cell_sizes()["Length"].sum() == pytest.approx(length, rel=0.01)


def test_a_stored_result_answers_as_the_solved_one_did(solved):
    result, again = solved[0], febem.read_result(solved[1])
    points = np.random.default_rng(0).uniform(-5, 5, (200, 2))
    assert again.summary() == result.summary()
    for old, new in zip(result.stages, again.stages, strict=True):
        for method in ("displacement", "stress", "strength_factor"):
            assert np.array_equal(getattr(old, method)(points), getattr(new, method)(points), equal_nan=True)


def test_format_1_is_still_read(tmp_path):
    folder = HERE / "format_1"
    result = febem.read_result(folder)
    stage, stored = result.stage("support"), json.loads((folder / "data/run.json").read_text())["summary"]
    entry = stored["stages"][0]
    far = result.model.probes["far"]
    assert [*stage.displacement(far)[0], *stage.stress(far)[0]] == pytest.approx(
        list(entry["probes"]["far"].values())
    )
    assert stage.displacement((0, 1))[0, 1] == pytest.approx(entry["probes"]["crown"]["uy"])
    assert np.abs(stage.faults["seam"].slip).max() == entry["faults"]["seam"]["max_slip"]
    assert stage.supports["lining"].thrust.max() == entry["supports"]["lining"]["max_thrust"]
    assert stage.supports["bolts"].tension.max() == entry["supports"]["bolts"]["max_tension"]
    assert list(result.safety.bracket) == stored["safety"]["bracket"]
    assert result.safety.stage.yielded_area > stage.yielded_area
    result.write(tmp_path, report=False)
    assert b'Vectors="mechanism"' in (tmp_path / "safety/mechanism.vtu").read_bytes()
