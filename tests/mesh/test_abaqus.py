import numpy as np
import pytest
from helpers.small_meshes import area, assert_sound, block, length

from febem.errors import ModelError
from febem.mesh import read_grid
from febem.model import Mesh

ASSEMBLY = """*Heading
** Two squares, one of them as two triangles
*Part, name=Block
*Node
 1, 0., 0.
 2, 1., 0.
 3, 2., , 0.
** a comment among the data
 14, 0., 1.
 15, 1., 1.
 16, 2., 1.
*Element, type=CPE4R,
  elset=Quads
 7, 1, 2, 15, 14
*ELEMENT, TYPE=cpe3
 10, 2, 3, 16
 12, 2, 16, 15
*Elset, elset=Triangles, generate
 10, 12, 1
*Elset, elset=Set-1
 quads, TRIANGLES,
*Nset, nset=Set-1, generate
 1, 16
*End Part
*Assembly, name=Assembly
*Instance, name=Block-1, part=Block
 10., 0., 0.
 10., 0., 0., 10., 0., 1., 90.
*End Instance
*Nset, nset="the floor", instance=Block-1
 1, 2, 3
*Elset, elset=_top, internal, instance=Block-1
 7,
*Surface, type=ELEMENT, name=Roof
 _top, S3
 Block-1.12, S2
*Surface, name=Skin
 Block-1.Triangles,
*Surface, type=NODE, name=End
 Block-1.3, 1.
 Block-1.16, 1.
*End Assembly
*Material, name=Rock
*Elastic
 8000., 0.2
*Step
*Node Output
U
*End Step
"""


def read(folder, text):
    (folder / "a.inp").write_text(text, newline="\r\n")
    grid = read_grid(Mesh(file=folder / "a.inp"))
    assert_sound(grid)
    return grid


def test_an_assembly_with_its_sets_and_surfaces(tmp_path, caplog):
    grid = read(tmp_path, ASSEMBLY)
    assert np.r_[grid.points.min(axis=0), grid.points.max(axis=0)] == pytest.approx([9, 0, 10, 2])
    assert [area(grid, name) for name in ("Quads", "Block-1.Triangles", "Set-1")] == pytest.approx([1, 1, 2])
    lengths = [length(grid, grid.lines[name]) for name in ("the floor", "Roof", "Skin", "End")]
    assert lengths == pytest.approx([2, 2, 3, 1])
    assert grid.points[grid.side_nodes(grid.lines["Roof"]), 0] == pytest.approx(9)
    assert not caplog.messages


def test_two_instances_of_a_part(tmp_path):
    second = "*Instance, name=Block-2, part=BLOCK\n*End Instance\n*End Assembly"
    grid = read(tmp_path, ASSEMBLY.replace("*End Assembly", second))
    assert (area(grid), area(grid, "Block-2.Quads")) == pytest.approx((4, 1))
    assert "Quads" not in grid.regions


@pytest.mark.parametrize("kind", ["CPE3", "CPS4I", "CPE6MH", "CPE8", "CPE8R", "CPS8", "CPE8RP", "S9R5"])
def test_plane_elements_with_included_and_continued_lines(tmp_path, kind):
    points, cells = block(2, 2, int(next(filter(str.isdigit, kind))))
    (tmp_path / "nodes.txt").write_text("".join(f"{i}, {x}, {y}\n" for i, (x, y) in enumerate(points, 1)))
    rows = "".join(f"{i}, {row[0]},\n{str(row[1:])[1:-1]}\n" for i, row in enumerate((cells + 1).tolist(), 1))
    assert area(read(tmp_path, f"*NODE\n*INCLUDE, INPUT=nodes.txt\n*ELEMENT, TYPE={kind}\n{rows}")) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Notes on the tunnel\n", "not an Abaqus mesh"),
        (ASSEMBLY.replace("CPE4R", "C3D4"), "3D mesh"),
        (ASSEMBLY.replace("CPE4R", "CINPE4"), "CINPE4 elements"),
        (ASSEMBLY.replace("15, 14", "14, 15"), "element 7, at"),
        (ASSEMBLY.replace("15, 14", "15"), r"line 12: \*ELEMENT.*damaged"),
        (ASSEMBLY.replace("15, 14", "15, 99"), "node 99 is used but never defined"),
        (ASSEMBLY.replace("_top, S3", "_tip, S3"), 'no element set "_tip"'),
        (ASSEMBLY.replace("*End Part", "*Ngen\n1, 3\n*End Part"), "flat file"),
        (ASSEMBLY[: ASSEMBLY.index(" 12, 2")], "truncated"),
        ("*Include, input=a.inp\n", "includes itself"),
    ],
    ids=range(10),
)
def test_faulty_files(tmp_path, text, message):
    with pytest.raises(ModelError, match=message):
        read(tmp_path, text)
