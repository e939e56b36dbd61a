from pathlib import Path

import meshio
import numpy as np
import pytest
import pyvista
from helpers.drawn_models import slope, supported, tunnel
from helpers.windows import open_elsewhere
from PIL import Image

import febem
from febem.cli import main
from febem.mesh import read_grid
from febem.staging.meshing import make_grid


def mesh(model, folder):
    model.save(folder / "model.toml")
    return main(["mesh", str(folder / "model.toml"), "--out", str(folder / "out")])


def faulted():
    return supported().replace(solver=febem.Solver(elastic=True))


def layered():
    """Zones and openings that overlap, and a fault that runs out of the mesh."""
    rock = febem.Material(young=1000, poisson=0.25)
    return tunnel(
        materials={"rock": rock, "weak": rock.replace(young=300)},
        openings={
            "tunnel": febem.Circle(center=(0, 0), radius=1),
            "2": febem.Circle(center=(1, 0), radius=0.6),
        },
        zones={"seam": febem.Rectangle(center=(0, 0), width=4, height=0.8)},
        regions={"seam": "weak"},
        faults={"f": febem.Fault(points=[(-50, 2), (50, 1)], normal_stiffness=1e4, shear_stiffness=1e3)},
        mesh=febem.Mesh(size=0.3, extent=3),
    )


def unsupported_slope():
    return slope().replace(safety=None)


def scripted():
    return febem.load(Path(__file__).parents[2] / "examples" / "jointed_tunnel.toml")


@pytest.mark.parametrize("make", [faulted, layered, unsupported_slope, scripted])
def test_the_written_mesh_gives_the_same_result(make, tmp_path, capsys):
    model = make()
    assert mesh(model, tmp_path) == 0
    first = model.solve()
    assert f"{first.dofs:,}" in capsys.readouterr().out
    again = model.replace(mesh=febem.Mesh(file=tmp_path / "out" / "mesh.msh"), zones={}).solve()
    assert again.dofs == first.dofs and again.warnings == first.warnings
    points = first.grid.centers[::7]
    for field in ("displacement", "stress"):
        expected, found = (getattr(result.stages[-1], field)(points) for result in (first, again))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6 * np.nanmax(np.abs(expected)))


def test_groups_keep_their_names_and_numbers_and_others_read_the_files(tmp_path):
    model = scripted()
    mesh(model, tmp_path)
    grid, folder = make_grid(model), tmp_path / "out"
    again = read_grid(febem.Mesh(file=folder / "mesh.msh"))
    for kind in ("regions", "lines"):
        sizes = [{name: len(each) for name, each in getattr(one, kind).items()} for one in (grid, again)]
        assert sizes[0] == sizes[1]
    assert "tunnel" in meshio.gmsh.read(folder / "mesh.msh").cell_sets
    assert pyvista.read(folder / "mesh.vtu").n_cells == len(grid.cells)
    with Image.open(folder / "mesh.png") as image:
        assert len(np.unique(image)) > 50


def test_it_replaces_only_its_own_files_and_never_the_models_mesh(tmp_path, capsys):
    assert mesh(tunnel(), tmp_path) == mesh(tunnel(), tmp_path) == 0
    assert mesh(tunnel(mesh=febem.Mesh(file=tmp_path / "out" / "mesh.msh")), tmp_path) == 2
    assert "the model's own mesh" in capsys.readouterr().err
    (tmp_path / "out" / "mesh.png").write_text("mine")
    with open_elsewhere(tmp_path / "out" / "mesh.vtu"):
        assert mesh(tunnel(), tmp_path) == 0
    assert "mesh-2.vtu, mesh.msh, mesh-2.png" in capsys.readouterr().out
    assert (tmp_path / "out" / "mesh.png").read_text() == "mine"


def test_a_misspelt_region_is_named_after_the_table(tmp_path, capsys):
    assert mesh(scripted().with_values({"stages.0.excavate": ["tunel"]}), tmp_path) == 2
    printed = capsys.readouterr()
    assert "tunnel" in printed.out and 'Did you mean "tunnel"' in printed.err
