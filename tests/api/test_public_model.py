"""The Python interface, as a script uses it."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import meshio
import numpy as np
import pytest
from helpers.meshes import block, ring
from helpers.models import BIAXIAL, ISOTROPIC, JOINTED, ROLLERS, coulomb, hole, last, model, tunnel

import febem

RING = ring(12, 4)
POINTS = [(0, 1), (1.5, 0.5), (40, 0)]


def as_meshio(mesh):
    cells = [("quad8", mesh.cells[0]), ("line3", mesh.boundaries["wall"])]
    return meshio.Mesh(mesh.points, cells, cell_sets={"wall": [[], np.arange(12)]})


def test_the_library_prints_nothing_and_reads_back_what_it_wrote(tmp_path, capfd):
    result = tunnel(JOINTED, BIAXIAL, mesh={"size": 0.4}).solve()
    result.write(tmp_path)
    stage, stored = result.stages[-1], febem.read_result(tmp_path).stages[-1]
    assert (stage.displacement(POINTS).shape, stage.stress(POINTS).shape) == ((3, 2), (3, 4))
    assert np.array_equal(stored.stress(POINTS), stage.stress(POINTS))
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("mesh", [RING, as_meshio(RING)])
def test_models_survive_pickling_and_copying(mesh):
    original = hole(JOINTED, BIAXIAL, mesh)
    for twin in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
        assert twin == original
        assert np.allclose(last(twin).stress(POINTS), last(hole(JOINTED, BIAXIAL, RING)).stress(POINTS))
    assert original != hole(JOINTED, BIAXIAL, ring(12, 4, outer=3))


def test_a_mesh_may_be_a_file_name_or_a_pair_of_arrays(tmp_path):
    square = block([0, 1, 2], [0, 1])
    meshio.Mesh(np.c_[square.points, 0 * square.points[:, 0]], [("quad8", square.cells[0])]).write(
        tmp_path / "square.vtu"
    )
    for mesh in (tmp_path / "square.vtu", (square.points, square.cells[0])):
        stage = last(model(ISOTROPIC, mesh=mesh, restraints=ROLLERS, stages=[{"pressures": {"top": 2}}]))
        assert np.allclose(stage.stress((0.5, 0.5)), (0, 2, 0.6, 0))


def test_a_collapse_crosses_to_another_process_with_its_result():
    crushed = model(
        coulomb(1000, 0.3, 1, 0),
        mesh=block([0, 1], [0, 1]),
        restraints=ROLLERS,
        stages=[{"pressures": {"top": 4}}],
    )
    with pytest.raises(febem.ConvergenceError) as caught:
        crushed.solve()
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == str(caught.value)
    assert error.result.stages[-1].stress((0.5, 0.5))[0, 1] == pytest.approx(2, rel=0.02)


def test_threads_solve_at_once_and_keep_their_own_warnings():
    rocks = [ISOTROPIC.replace(young=young) for young in (1000, 5, 2000, 4000)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda rock: tunnel(rock, BIAXIAL, mesh={"size": 0.4}).solve(), rocks))
    scaled = [
        rock.young * each.stages[0].displacement(POINTS) for rock, each in zip(rocks, results, strict=True)
    ]
    assert np.allclose(scaled, scaled[0])
    assert [bool(result.warnings) for result in results] == [False, True, False, False]
