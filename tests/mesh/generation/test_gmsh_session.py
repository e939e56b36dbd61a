import builtins
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import gmsh
import numpy as np
import pytest

from febem.errors import ModelError
from febem.mesh.gmsh_session import gmsh_session


def draw_disc(radius):
    gmsh.model.occ.addDisk(0, 0, 0, radius, radius)
    gmsh.model.occ.synchronize()


def nodes():
    gmsh.model.mesh.generate(2)
    return gmsh.model.mesh.getNodes()[1].copy()


def private_disc(_=None):
    with gmsh_session():
        draw_disc(1)
        return nodes()


@pytest.fixture
def users_gmsh():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    yield
    gmsh.finalize()


def test_it_is_silent_reproducible_and_works_in_threads(capfd):
    handler = signal.getsignal(signal.SIGINT)
    expected = private_disc()
    with ThreadPoolExecutor(3) as pool:
        assert all(np.array_equal(found, expected) for found in pool.map(private_disc, range(6)))
    assert capfd.readouterr() == ("", "")
    assert signal.getsignal(signal.SIGINT) is handler
    assert not gmsh.isInitialized()


def test_errors_become_model_errors():
    with pytest.raises(ModelError, match=r"site\.geo: .*7"), gmsh_session("site.geo"):
        gmsh.model.getBoundingBox(2, 7)
    with pytest.raises(KeyError), gmsh_session():
        raise KeyError
    assert not gmsh.isInitialized()


def test_the_users_model_and_options_come_back(users_gmsh, tmp_path, capfd):
    gmsh.model.add("theirs")
    draw_disc(3)
    gmsh.model.add("later")
    gmsh.model.setCurrent("theirs")
    gmsh.option.setNumber("Mesh.MeshSizeFactor", 0.1 + 0.2)
    gmsh.option.setString("General.DefaultFileName", "a; b.geo")
    gmsh.option.setColor("Mesh.Color.Lines", 1, 2, 3)
    gmsh.parser.setNumber("radius", [4])
    before, models = nodes(), gmsh.model.list()
    gmsh.model.mesh.clear()
    script = tmp_path / "script.geo"
    script.write_text(
        "Mesh.Algorithm = 5; Mesh.Smoothing = 7; radius = 9; other = 1; Point(1) = {0, 0, 0};\n"
    )
    capfd.readouterr()
    with gmsh_session():
        assert gmsh.model.getEntities() == []
        assert gmsh.option.getNumber("Mesh.MeshSizeFactor") == 1
        gmsh.open(str(script))
    private_disc()
    assert capfd.readouterr() == ("", "")
    assert (gmsh.model.getCurrent(), gmsh.model.list()) == ("theirs", models)
    assert gmsh.option.getNumber("Mesh.MeshSizeFactor") == 0.1 + 0.2
    assert gmsh.option.getNumber("Mesh.Algorithm") == 6
    assert gmsh.option.getNumber("General.Terminal") == 1
    assert gmsh.option.getNumber("General.AbortOnError") == 2
    assert gmsh.option.getString("General.DefaultFileName") == "a; b.geo"
    assert gmsh.option.getColor("Mesh.Color.Lines") == (1, 2, 3, 255)
    assert gmsh.parser.getNames() == ["radius"] and list(gmsh.parser.getNumber("radius")) == [4]
    assert np.array_equal(nodes(), before)


def test_the_users_preferences_are_neither_read_nor_removed(tmp_path):
    preferences = [tmp_path / ".gmsh-options", tmp_path / ".gmshrc"]
    for file in preferences:
        file.write_text("Mesh.Smoothing = 7;\n")
    script = (
        "from febem.mesh.gmsh_session import gmsh_session\n"
        "with gmsh_session() as gmsh: assert gmsh.option.getNumber('Mesh.Smoothing') == 1\n"
        "gmsh.initialize()\n"
        "with gmsh_session(): assert gmsh.option.getNumber('Mesh.Smoothing') == 1\n"
        "assert gmsh.option.getNumber('Mesh.Smoothing') == 7\n"
    )
    environment = os.environ | {"GMSH_HOME": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    assert all(file.exists() for file in preferences)


def test_a_missing_system_library_gets_its_install_command(monkeypatch):
    real_import = builtins.__import__

    def failing_import(name, *rest, **keys):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real_import(name, *rest, **keys)

    monkeypatch.setattr(builtins, "__import__", failing_import)
    with pytest.raises(ModelError, match=r"(?s)libGLU\.so.*apt-get install libglu1-mesa"), gmsh_session():
        pass
