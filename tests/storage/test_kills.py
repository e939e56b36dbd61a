import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import febem

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

STAGES = 12


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A model file, and its result when nothing interrupts it."""
    model = febem.load(Path(__file__).parents[1] / "results" / "supported.toml")
    stages = [{"release": {"tunnel": number / STAGES}} for number in range(1, STAGES + 1)]
    stages[0]["excavate"], stages[9]["install"] = ["tunnel"], ["lining", "bolts"]
    model = model.with_values(
        {"stages": stages, "materials.rock.strength.cohesion": 0.4, "output.report": False}
    )
    path = tmp_path_factory.mktemp("model") / "model.toml"
    model.save(path)
    return path, model.solve()


def command(path, folder):
    return [sys.executable, "-m", "febem", "run", str(path), "--out", str(folder)]


@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_killed_run_keeps_its_stages_and_the_earlier_results_and_resumes_to_the_same(run, tmp_path, name):
    path, whole = run
    earlier = whole.model.replace(stages=whole.model.stages[:1], title="earlier")
    earlier.solve(out=tmp_path)
    with subprocess.Popen(command(path, tmp_path), stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "stage_04.vtu").exists():
            time.sleep(0.001)
        process.send_signal(getattr(signal, name))
    partial = febem.read_result(tmp_path)
    assert 3 <= len(partial.stages) < STAGES
    assert not partial.converged
    assert febem.read_result(tmp_path / "previous").model.title == "earlier"
    for file in (*tmp_path.rglob("*.vtu"), *tmp_path.rglob("*.pvd")):
        ElementTree.parse(file)

    resumed = febem.load(path).solve(out=tmp_path, resume=True)
    assert resumed.stages[2].seconds == partial.stages[2].seconds
    assert resumed.warnings == whole.warnings
    assert resumed.stages[-1].yielded_area > 0
    assert np.allclose(
        resumed.stages[-1].snapshot.stress, whole.stages[-1].snapshot.stress, rtol=0, atol=1e-5
    )
    assert sorted(path.name for path in tmp_path.iterdir() if path.is_dir()) == ["data", "lines"]


def test_a_disk_that_fills_leaves_the_earlier_results_untouched(run, tmp_path):
    import resource

    earlier = run[1].model.replace(stages=run[1].model.stages[:1])
    result = earlier.solve()
    result.write(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        with pytest.raises(OSError, match=tmp_path.name):
            run[1].write(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
