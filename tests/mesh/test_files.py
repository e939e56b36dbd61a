from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers.small_meshes import area, assert_sound, block, length

from febem.errors import ModelError
from febem.mesh import grid_from_gmsh, outer_sides, read_grid
from febem.mesh.formats.msh_writing import msh_bytes
from febem.mesh.gmsh_session import gmsh_session
from febem.model import Mesh

# Two unit squares; the second runs clockwise.
SQUARES = """
Point(1) = {0, 0, 0, 0.6}; Point(2) = {1, 0, 0, 0.6}; Point(3) = {2, 0, 0, 0.6};
Point(4) = {2, 1, 0, 0.6}; Point(5) = {1, 1, 0, 0.6}; Point(6) = {0, 1, 0, 0.6};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Recombine Surface{2};
"""
GROUPS = """
Physical Surface("grès", 1) = {1}; Physical Surface("all rock", 2) = {1, -2}; Physical Surface(7) = {2};
Physical Curve("floor", 1) = {1, -2}; Physical Curve("seam", 3) = {7}; Physical Point("pin") = {1};
"""
DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; MeshSize{:} = 0.6;\n'


@pytest.fixture(autouse=True)
def nothing_is_printed(capfd):
    yield
    assert capfd.readouterr() == ("", "")


def read(path, content=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    grid = read_grid(Mesh(file=path))
    assert_sound(grid)
    return grid


def saved(folder, script, name="mesh.msh", partitions=0, dimension=2, **options):
    (folder / "script.geo").write_text(script, encoding="utf-8")
    with gmsh_session() as gmsh:
        for option, value in options.items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.merge(str(folder / "script.geo"))
        gmsh.model.mesh.generate(dimension)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        gmsh.write(str(folder / name))
    return folder / name


def assert_squares(grid):
    assert [area(grid, name) for name in (None, "grès", "all rock", "7")] == pytest.approx([2, 1, 2, 1])
    assert [length(grid, grid.lines[name]) for name in ("floor", "seam", "3")] == pytest.approx([2, 1, 1])
    assert list(grid.regions) == ["grès", "all rock", "1", "2", "7"]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "options",
    [
        {"MshFileVersion": 2.2},
        {"MshFileVersion": 2.2, "Binary": 1},
        {"MshFileVersion": 2.2, "SaveParametric": 1},
        {"MshFileVersion": 2.2, "partitions": 2},
        {"MshFileVersion": 2.2, "SaveParametric": 1, "Binary": 1},
        {"MshFileVersion": 4.0},
        {"MshFileVersion": 4.0, "SaveParametric": 1},
        {},
        {"Binary": 1},
        {"SaveAll": 1},
        {"SaveAll": 1, "Binary": 1, "SaveParametric": 1},
        {"partitions": 2},
        {"partitions": 3, "Binary": 1, "PartitionCreateGhostCells": 1},
        {"SecondOrderIncomplete": 1, "FirstNodeTag": 1000, "FirstElementTag": 500},
    ],
    ids=str,
)
def test_every_kind_of_msh_gives_the_same_groups(tmp_path, options, order):
    assert_squares(read(saved(tmp_path, SQUARES + GROUPS, ElementOrder=order, **options)))


def test_msh_1_has_numbered_groups(tmp_path):
    grid = read(saved(tmp_path, SQUARES + GROUPS, MshFileVersion=1))
    assert {name: area(grid, name) for name in grid.regions} == pytest.approx({"1": 1, "2": 2, "7": 1})


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_absent_groups(tmp_path, version):
    grid = read(saved(tmp_path, SQUARES, MshFileVersion=version))
    assert (area(grid), grid.regions, grid.lines) == (pytest.approx(2), {}, {})


def test_save_all_with_partial_groups(tmp_path):
    grid = read(saved(tmp_path, SQUARES + 'Physical Surface("a") = {1};\n', SaveAll=1))
    assert (area(grid), area(grid, "a")) == pytest.approx((2, 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("suffix", [".msh", ".geo"])
def test_text_from_windows(tmp_path, encoding, suffix, caplog):
    text = saved(tmp_path, SQUARES + GROUPS).read_text("utf-8") if suffix == ".msh" else SQUARES + GROUPS
    assert_squares(read(tmp_path / f"隧道 1{suffix.upper()}", text.replace("\n", "\r\n").encode(encoding)))
    assert caplog.text.count("Windows-1252") == (encoding == "latin-1")


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_cut_or_damaged_file_is_never_read_as_whole(tmp_path, version, binary):
    path = saved(tmp_path, SQUARES + GROUPS, MshFileVersion=version, Binary=binary)
    content = path.read_bytes()
    for end in range(20, len(content) - 2, 41):
        with pytest.raises(ModelError, match=r"mesh\.msh.*truncated"):
            read(path, content[:end])
    for heading in (b"$EndNodes", b"$EndElements"):
        at = content.index(heading)
        with pytest.raises(ModelError, match="damaged"):
            read(path, content[: at - 12] + content[at - 1 :])


def test_an_element_is_named_as_its_file_numbers_it(tmp_path):
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n5 0 0 0\n9 1 0 0\n7 2 0 0\n$EndNodes\n"
    text += "$Elements\n1\n412 2 0 5 9 7\n$EndElements\n"
    with pytest.raises(ModelError, match=r"element 412, at \(1, 0\), is degenerate"):
        read(tmp_path / "a.msh", text)
    with pytest.raises(ModelError, match="node 8 is used but never defined"):
        read(tmp_path / "a.msh", text.replace("5 9 7", "5 9 8"))


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize(
    ("script", "options", "message"),
    [
        (SQUARES + "Physical Curve(1) = {1};", {}, "surfaces are missing.*Physical Surface"),
        (SQUARES + "Physical Curve(1) = {1, 2}; Physical Surface(1) = {1};", {}, "a surface is missing"),
        (SQUARES + "Extrude {0, 0, 1} { Surface{1}; }", {"dimension": 3}, "3D mesh"),
        (SQUARES + "Extrude {0, 0, 1} { Surface{1}; }", {}, "3D mesh"),
        (SQUARES, {"ElementOrder": 3}, "order 1 or 2"),
        (DISC + "Rectangle(2) = {-3, -3, 0, 6, 6};", {}, "overlap"),
        (
            'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};',
            {},
            "touch",
        ),
    ],
)
def test_each_faulty_mesh_has_its_own_message(tmp_path, version, script, options, message):
    with pytest.raises(ModelError, match=message):
        read(saved(tmp_path, script + "\n", MshFileVersion=version, **options))


def test_a_surface_that_was_not_saved_is_reported(tmp_path, caplog):
    assert area(read(saved(tmp_path, SQUARES + "Physical Surface(1) = {1};\n"))) == pytest.approx(1)
    assert "surface 2 of its geometry is missing" in caplog.text


def test_a_line_that_is_not_embedded_is_left_out_once(tmp_path, caplog):
    stray = 'Point(8) = {0.2, 0.3, 0}; Point(9) = {0.8, 0.6, 0}; Line(8) = {8, 9}; Physical Curve("f") = {8};'
    assert "f" not in read(tmp_path / "a.geo", SQUARES + GROUPS + stray).lines
    assert caplog.text.count("Curve In Surface") == 1


@pytest.mark.parametrize("name", ["a.msh", "a.inp", "a.vtu", "a.txt", "a.pos", "a.geo_unrolled", "a"])
def test_only_a_geo_is_run(tmp_path, name):
    witness = tmp_path / "ran"
    with pytest.raises(ModelError, match=name):
        read(tmp_path / name, f'Printf("ran") > "{witness.as_posix()}";\n' + SQUARES)
    assert not witness.exists()


@pytest.mark.parametrize("name", ["mesh.msh", "script.geo"])
def test_an_option_file_beside_the_mesh_is_not_run(tmp_path, name):
    saved(tmp_path, SQUARES)
    (tmp_path / f"{name}.opt").write_text(f'Printf("ran") > "{tmp_path.as_posix()}/ran";\n')
    read(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_missing_and_empty_files(tmp_path):
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/Tunnel.msh").write_bytes(b"")
    for name, message in {
        "meshes/tunnel.geo": 'Did you mean "Tunnel.msh"',
        "mesh/Tunnel.msh": r'Did you mean "meshes.Tunnel.msh"',
        "meshes/Tunnel.msh": "empty",
        "meshes": "folder",
    }.items():
        with pytest.raises(ModelError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("ending", "is_curved"),
    [
        ("", True),
        ('Mesh 2; Save "out.msh"; Print "out.png"; Exit;\nnot Gmsh at all', True),
        ('General.Terminal = 1; Printf("Save; me"); Mesh 3; Save StrCat("a;", ".msh"); // Exit;', True),
        ("Mesh 2; RefineMesh;", True),
        ("Mesh 1;", True),
        ("Mesh.ElementOrder = 4;", True),
        ("Recombine Surface{1}; Mesh.SubdivisionAlgorithm = 1;", True),
        ("Mesh.ElementOrder = 1;", False),
    ],
)
def test_a_script_is_meshed_curved_and_leaves_nothing_behind(tmp_path, monkeypatch, ending, is_curved):
    monkeypatch.chdir(tmp_path)
    assert (abs(area(read(tmp_path / "a.geo", DISC + ending)) / np.pi - 1) < 1e-3) == is_curved
    assert [path.name for path in tmp_path.iterdir()] == ["a.geo"]


def test_a_script_keeps_its_own_refinement_and_scale(tmp_path):
    coarse = read(tmp_path / "a.geo", DISC)
    fine = read(tmp_path / "a.geo", DISC + "Mesh 2; RefineMesh; Mesh.ScalingFactor = 2;")
    assert len(fine.cells) == 4 * len(coarse.cells)
    assert area(fine) == pytest.approx(4 * np.pi, rel=1e-4)


@pytest.mark.parametrize(
    "line",
    [
        'Include "parts\\squares.geo";',
        'name = "parts/squares.geo"; Include name;',
        'Merge StrCat(CurrentDirectory, "parts/squares.geo");',
        'Include StrCat("parts/", "squares.geo");',
    ],
)
def test_a_script_finds_the_files_beside_it(tmp_path, line):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/squares.geo").write_text(SQUARES)
    assert_squares(read(tmp_path / "a.geo", line + GROUPS))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (DISC + 'Save\n"a.msh";\nPoint(9) = {0, 0 0};', r"a\.geo, line 4: syntax error"),
        (DISC + "Point(9) = {0, 0, depth};", "depth"),
        (SQUARES.replace("{1, 7, 5, 6}", "{1, 7, 5}"), "Gmsh"),
        (DISC + "Größe\u00a0= 1;", "line 2: syntax error.*ASCII"),
        ("Point(1) = {0, 0, 0};", "no surface"),
        (DISC + "Extrude {0, 0, 1} { Surface{1}; }", "3D mesh"),
        ('Include "other.geo";', "other.geo: there is no such file"),
    ],
)
def test_a_faulty_script_is_explained_and_spoils_nothing(tmp_path, script, message):
    with pytest.raises(ModelError, match=message):
        read(tmp_path / "a.geo", script)
    assert_squares(read(tmp_path / "a.geo", SQUARES + GROUPS))


@pytest.mark.parametrize(
    "script", [DISC + "Mesh.MeshSizeMax = 1e-5;", SQUARES.replace("0.6", "1e-5")], ids="ab"
)
def test_a_script_too_fine_for_any_machine_is_refused_before_meshing(tmp_path, script):
    with pytest.raises(ModelError, match=r"a\.geo: .* about [23]\d(,000){3} cells.*memory_limit"):
        read(tmp_path / "a.geo", script)


def test_gmshs_warnings_are_passed_on(tmp_path, caplog):
    read(tmp_path / "a.geo", SQUARES + 'Physical Surface("ore") = {1, 2, 9};')
    assert caplog.text.count("unknown surface 9") == 1


def test_one_scripts_variables_do_not_reach_the_next(tmp_path):
    script = 'DefineConstant[r = {}]; SetFactory("OpenCASCADE"); Disk(1) = {{0, 0, 0, r}};'
    with ThreadPoolExecutor(2) as pool:
        grids = pool.map(lambda r: read(tmp_path / f"{r}.geo", script.format(r)), (1, 2))
    assert [area(grid) for grid in grids] == pytest.approx([np.pi, 4 * np.pi], rel=1e-3)


def test_gmshs_current_model(caplog):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addRectangle(0, 0, 0, 2, 3)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(2, [1], 4, "rock")
        gmsh.model.mesh.generate(2)
        grid = grid_from_gmsh(gmsh, "model")
    assert {name: area(grid, name) for name in grid.regions} == pytest.approx({"rock": 6, "4": 6})
    assert not caplog.messages


def test_the_example_tunnel(caplog):
    grid = read(Path(__file__).parents[2] / "meshes/tunnel.geo")
    assert (area(grid, "tunnel"), area(grid, "rock")) == pytest.approx((25 * np.pi, 144 * np.pi), rel=1e-6)
    for sides, radius in ((grid.lines["wall"], 5), (outer_sides(grid), 13)):
        assert np.hypot(*grid.points[grid.side_nodes(sides)].T) == pytest.approx(radius)
    assert len(grid.regions["rock"]) == 2016
    assert not grid.is_triangle.any()
    assert not caplog.messages


@pytest.mark.parametrize(
    ("name", "key"),
    [("a.vtu", "MaterialIDs"), ("a.vtk", "material_id"), ("a.vtu", "lithology"), ("a.mesh", "medit:ref")],
)
def test_material_ids_through_meshio(tmp_path, capfd, name, key):
    points, cells = block(3, 1)
    mesh = meshio.Mesh(np.c_[points, 0 * points[:, 0]], [("quad", cells)], cell_data={key: [[0, 4, 4]]})
    mesh.write(tmp_path / name)
    capfd.readouterr()
    grid = read(tmp_path / name)
    assert {name: area(grid, name) for name in grid.regions} == {"0": 1, "4": 2}
    content = (tmp_path / name).read_bytes()
    with pytest.raises(ModelError, match="truncated"):
        read(tmp_path / name, content[: len(content) // 2])


@pytest.mark.parametrize("name", ["a.msh", "a.mdpa", "a.ply", "a.off", "a.dat"])
def test_other_formats_when_whole_and_when_cut_short(tmp_path, capfd, name):
    points, cells = block(3, 1, 3)
    meshio.Mesh(np.c_[points, 0 * points[:, 0]], [("triangle", cells)]).write(tmp_path / name)
    capfd.readouterr()
    assert area(read(tmp_path / name)) == 3
    content = (tmp_path / name).read_bytes()
    for end in range(4, len(content) * 2 // 3, 7):
        with pytest.raises(ModelError):
            read(tmp_path / name, content[:end])


@pytest.mark.parametrize("order", [1, 2])
def test_abaqus_as_gmsh_writes_it(tmp_path, order):
    groups = 'Physical Surface("a") = {1}; Physical Surface("b") = {2}; Physical Curve("floor") = {1, 2};\n'
    grid = read(saved(tmp_path, SQUARES + groups, "mesh.inp", ElementOrder=order, SaveGroupsOfNodes=1))
    assert (area(grid, "a"), area(grid, "b"), length(grid, grid.lines["floor"])) == pytest.approx((1, 1, 2))
    assert "a" not in grid.lines


def test_a_quotation_mark_in_a_name_survives(tmp_path):
    grid = read(saved(tmp_path, SQUARES))
    grid.regions['12" drain'] = np.arange(2)
    path = tmp_path / "quoted.msh"
    assert len(read(path, msh_bytes(grid, "Written by febem")).regions['12" drain']) == 2
    with gmsh_session() as gmsh:
        gmsh.merge(str(path))
        assert gmsh.model.getPhysicalName(2, 1) == "12＂ drain"
