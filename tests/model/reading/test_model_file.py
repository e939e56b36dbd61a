import json
import math
import tomllib

import pytest
from helpers.model_text import BOLTS, LINER, TUNNEL, coulomb, tunnel
from helpers.small_meshes import block
from hypothesis import given, settings
from hypothesis import strategies as st

from febem.errors import ModelError
from febem.mesh import read_grid
from febem.model import Description, Mesh
from febem.model.reading.model_file import as_json, read_model_file, write_model_file
from febem.model.reading.toml_syntax import parse_toml


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "model.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model_file(tmp_path / "model.toml")

    return read


def load(path):
    return Description.from_dict(read_model_file(path), folder=path.parent)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, caplog, encoding, newline):
    assert read(TUNNEL.replace("\n", newline).encode(encoding)) == tomllib.loads(TUNNEL)
    assert len(caplog.messages) == (encoding == "cp1252")
    assert ("Túnel" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"meshes\tunnel.geo"', "meshes/tunnel.geo"),
        (r'"C:\Users\new\a.msh"', "C:/Users/new/a.msh"),
        (r'"C:\\Users\\a.msh"', "C:/Users/a.msh"),
        (r'"\\server\share\a.msh"', "//server/share/a.msh"),
        (r'"\\\\server\\share\\a.msh"', "//server/share/a.msh"),
        (r"'meshes\tunnel.geo'", "meshes/tunnel.geo"),
        (r'"""meshes\tunnel.geo"""', "meshes/tunnel.geo"),
        (r"“meshes\tunnel.geo”", "meshes/tunnel.geo"),
        (r'"gr\u00e8s.msh"', "grès.msh"),
    ],
)
@pytest.mark.parametrize(
    "form", ["[mesh]\nfile = {} # a", "mesh = {{ File={} }}", "mesh.file = {}", '[mesh]\n"file" = {}']
)
def test_backslashes_in_paths(read, form, typed, meant):
    (path,) = read(form.format(typed))["mesh"].values()
    assert path.replace("\\", "/") == meant


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("a = True\nb = [FALSE, Inf]\nTrue = 1", {"a": True, "b": [False, math.inf], "True": 1}),
        ("[materials.岩石]\nграни́т = { grès = 1 }", {"materials": {"岩石": {"грани́т": {"grès": 1}}}}),
        ("a = “rock”\nb = „x“\nc = ‘y’", {"a": "rock", "b": "x", "c": "y"}),
        ("```toml\na = 1\n```", {"a": 1}),
        ('a = "äî '.encode() + b'\xeb"', {"a": "äî ë"}),
        ("a\u00a0=\u00a0[−5, 1e−3]", {"a": [-5, 1e-3]}),
        ('a = "True “as” is\\t−1" # it\'s “so', {"a": "True “as” is\t−1"}),
        ("a = '''\nfile = \"x\\ty\" True'''", {"a": 'file = "x\\ty" True'}),
    ],
)
def test_what_has_one_meaning_is_read(read, typed, meant):
    assert read(typed) == meant


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(st.text(), st.text() | st.booleans() | st.floats(allow_nan=False) | st.lists(st.text()))
)
def test_valid_toml_keeps_its_meaning(values):
    import tomli_w

    values = {"table": values}
    assert parse_toml(tomli_w.dumps(values), "model") == values


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("poisson = 0,2", "decimal point"),
        ("a = { b = 0,2 }", "decimal point"),
        ("poisson = .2", "each side of the point"),
        ("young = 8 GPa", "without its unit"),
        ("angle = 30°", "without its unit"),
        ("young = 8*1000", "arithmetic"),
        ("center = (0, 0)", "square brackets"),
        ("material = rock", "in quotes"),
        ("material = 岩", "in quotes"),
        ("material: 1", "equals sign"),
        ("[materials.weak rock]", "name with spaces"),
        ('title = "a', "quotation mark"),
        ('title = "C:\\Users"', "backslash"),
        ("first = 2", "twice"),
        ("// note", "comment"),
    ],
)
def test_syntax_errors_give_the_line_and_the_fix(read, line, message):
    with pytest.raises(ModelError, match=f"model.toml, line 3: .*{message}") as raised:
        read(f"first = 1\r\n\r\n{line}\r\nlast = 1\r\n")
    assert line in str(raised.value)


def test_files_that_hold_no_model(read, tmp_path):
    for content, message in {
        "# nothing": "empty",
        "$MeshFormat\n": "not a model",
        "PK\3\4\0": "not a model",
    }.items():
        with pytest.raises(ModelError, match=message):
            read(content)
    with pytest.raises(ModelError, match=r'Did you mean "model\.toml"'):
        read_model_file(tmp_path / "model")


MODELS = {
    "plain": {},
    "rich": {
        "rock": {
            "strength": coulomb(1, 30),
            "residual": {"cohesion": 0},
            "joint_sets": [{"angle": 0, "spacing": 1, "normal_stiffness": math.inf, "shear_stiffness": 1}],
        },
        "supports": {"a.b": LINER, "螺栓": BOLTS},
        "zones": {"bed": {"shape": "layer", "top": 0}},
        "stages": [
            {"excavate": "tunnel", "release": {"tunnel": 0}},
            {},
            {"displacements": {"top": {"x": 0}}},
        ],
        "safety": {},
        "study": {"values": [1, 2]},
    },
    "weight": {
        "rock": {"unit_weight": 0.02},
        "in_situ": {"self_weight": True},
        "ground": {"material": "rock", "far_field": False},
    },
}


@pytest.mark.parametrize("name", MODELS)
def test_round_trips(tmp_path, name):
    model = tunnel(**MODELS[name])
    assert Description.from_dict(json.loads(json.dumps(as_json(model), allow_nan=False))) == model
    write_model_file(model, tmp_path / "model.toml")
    assert load(tmp_path / "model.toml") == model
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]


def test_files_are_written_relative_to_the_model_file(tmp_path):
    write_model_file(tunnel(mesh={"file": tmp_path / "meshes/a.msh"}), tmp_path / "runs/model.toml")
    assert read_model_file(tmp_path / "runs/model.toml")["mesh"] == {"file": "../meshes/a.msh"}
    assert load(tmp_path / "runs/model.toml").mesh.file.resolve() == (tmp_path / "meshes/a.msh").resolve()


def test_a_mesh_in_memory_is_not_stored(tmp_path):
    points, cells = block(1, 1)
    model = tunnel(mesh=Mesh(points=points, cells=cells, regions={"tunnel": [0]}))
    stored = Description.from_dict(json.loads(json.dumps(as_json(model))))
    assert stored.materials == model.materials
    with pytest.raises(ModelError, match="held in memory"):
        read_grid(stored.mesh)
    with pytest.raises(ModelError, match="mesh in memory"):
        write_model_file(model, tmp_path / "model.toml")
