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


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Triangles, generate", "Triangles, GEN"),
        ("Triangles, generate", "Triangles,\n** a comment\n generate"),
        ("*Elset, elset=Triangles, generate\n 10, 12, 1", "* El S, e l=Triangles, g,\n 10, 2000000000,"),
        ("*Node\n", "  *NOD, SYS=R,\n"),
        ("*ELEMENT, TYPE=cpe3", "*elem, t = CPE 3"),
        ("type=NODE", "ty=N"),
        ("*End Instance", "*END INST"),
        (" 16, 2., 1.", " 16, 0.2D1, 10.-1"),
        (" 16, 2., 1.", f"*Node, system=C\n 16, {5**0.5}, {np.degrees(np.arctan(0.5))}"),
        (" 10., 0., 0.\n", " 1.d1\n"),
        ("_top", '"top, left"'),
        (" quads, TRIANGLES,", ' qu ads, "TRIANGLES", quads'),
        ("Block-1.Triangles,", '"Block-1"."Triangles"'),
        ("name=Roof\n _top, S3\n", "name=A\n _top, S3\n*Surface, name=B\n"),
    ],
    ids=range(14),
)
def test_every_spelling_gives_the_same_mesh(tmp_path, old, new):
    assert old in ASSEMBLY
    text = ASSEMBLY.replace(old, new)
    if "name=B\n" in text:
        text = text.replace("*End Assembly", "*Surface, name=Roof, combine=UN\n A, B\n*End Assembly")
    expected, found = read(tmp_path, ASSEMBLY), read(tmp_path, text)
    assert found.points == pytest.approx(expected.points)
    for name in ("Triangles", "Set-1"):
        assert set(found.regions[name]) == set(expected.regions[name])
    for name in ("Roof", "Skin", "End"):
        assert set(found.lines[name]) == set(expected.lines[name])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*End Part", "*Elcopy, old set=Quads, element shift=1, shift nodes=1\n*End Part", "ELCOPY"),
        ("*End Part", "*Nco, old set=Set-1, change number=100, pole\n*End Part", "NCOPY"),
        ("*End Part", "*Sys\n 5., 0., 0.\n*End Part", "SYSTEM"),
        ("*Step", "*Imperfection, input=shifts.txt\n*Step", "IMPERFECTION"),
        ("*Elset, elset=Set-1", "*El, elset=Set-1", "could mean"),
        ("*Elset, elset=Set-1", "*Elset elset=Set-1", "comma is missing"),
        ("internal", "in", "INSTANCE or INTERNAL"),
        ("Triangles, generate", "Triangles, generated", "cannot obey the parameter GENERATED"),
        ("TYPE=cpe3", "TYPE=cpe3, offset=100", "OFFSET"),
        ("name=Skin", "name=Skin, crop", "CROP"),
        ("type=NODE", "type=CUTTING SURFACE", "CUTTINGSURFACE"),
        ("part=Block", "library=old, instance=Block-1", "LIBRARY"),
        ("12, S2", "12, S4", "no side S4"),
        (" 10, 12, 1", " 12, 10", "GENERATE takes"),
        (" 10, 2, 3, 16\n 12, 2,", " 10, 2, 3\n 16, 12, 2,", "a number and 3 nodes"),
        (" 16, 2., 1.", " 16, <width>, 1.", "<parameter>"),
        ("CPE4R", "CINPE4", "far field"),
        ("CPE4R", "COH2D4", "give a fault"),
        ("*End Assembly", "*Instance, name=B, part=Block\n*End Instance\n*Instance, name=C, part=Block\n"
         "*End Instance\n*Tie, name=T\n*End Assembly", "cannot tie"),
    ],
    ids=range(19),
)  # fmt: skip
def test_what_could_change_the_mesh_is_never_skipped(tmp_path, old, new, message):
    assert old in ASSEMBLY
    with pytest.raises(ModelError, match=message):
        read(tmp_path, ASSEMBLY.replace(old, new))


def test_includes_that_multiply_are_refused(tmp_path):
    for level in range(30):
        (tmp_path / f"{level}.inp").write_text(f"*Include, input={level + 1}.inp\n" * 2)
    (tmp_path / "30.inp").write_text("** nothing\n")
    with pytest.raises(ModelError, match="limit is 1,000 included files"):
        read(tmp_path, "*Include, input=0.inp\n")
