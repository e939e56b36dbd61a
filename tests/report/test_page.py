import base64
import io
import json
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers.drawn_models import ODD, slope, solved, supported, tunnel
from PIL import Image

import febem
from febem.plots import requests
from febem.plots.figures import Box, Polyline
from febem.plots.numbers import shown
from febem.report import drawing, page
from febem.report.png import png_address
from febem.report.svg import PlotArea
from febem.storage import stage_cache as stored


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(content.decode())
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts += [data.strip()] * bool(data.strip())


def report(result):
    problems = []
    content = page.report_html(result, problems)
    assert not problems
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"base64,[^\"]*", "", content.decode()))
    return Page(content)


def test_it_is_self_contained_and_names_stay_text():
    result = solved(supported)
    found = report(result)
    assert "script" not in found.tags
    assert all(link.startswith(("#", "data:image/png;")) for link in found.links)
    assert found.texts.count(ODD) >= 6
    for heading in (
        f"Stage 1: {ODD}",
        f"Fault {ODD}: stress",
        "Yield",
        "Bolts bolts: tension",
        "Convergence",
    ):
        assert heading in found.texts
    assert shown(result.stages[-1].supports["mesh"].thrust.max()) in found.texts
    assert 'Liner "mesh" is loaded beyond its strength in stage "lined"' in found.text


def test_key_results_come_first_and_checks_last():
    found = report(solved(tunnel))
    order = [found.text.rindex(heading) for heading in ("Key results", "Inputs", "Stage 1", "Kirsch")]
    assert order == sorted(order)
    row = found.texts[found.texts.index("1. excavation") :][2:5]
    assert list(map(float, row)) == pytest.approx([0.015625, 25, 5], rel=0.01)  # Kirsch's


def test_the_factor_of_safety_leads():
    result = solved(slope)
    found = report(result)
    assert found.text.index(f"between {shown(result.safety.factor)}") < found.text.index("Inputs")
    assert {"Mechanism", "Strength reduction"} <= set(found.texts)


def test_a_collapse_is_said_first_and_later_stages_are_not_solved(tmp_path):
    stages = [febem.Stage(name="load", pressures={"top": 500}), febem.Stage(name="later")]
    model = slope().replace(safety=None, stages=stages)
    with pytest.raises(febem.ConvergenceError) as caught:
        model.solve(out=tmp_path)
    found = Page((tmp_path / "report.html").read_bytes())
    assert found.text.index(str(caught.value)) < found.text.index("Key results")
    assert "not solved" in found.texts and "Could not make" not in found.text


def test_a_pit_states_its_datum_and_every_warning():
    pit = tunnel(
        materials={"rock": febem.Material(young=1000, poisson=0.25, unit_weight=0.025)},
        ground=febem.Ground(material="rock", surface=0, datum=(40, 0)),
        in_situ=febem.DepthStress(k=1),
        openings={"pit": febem.Rectangle(center=(0, -1), width=6, height=2)},
        mesh=febem.Mesh(size=1),
    ).solve()
    pit.warnings += ["first <b>warning</b>", "second"]
    found = report(pit)
    assert "displacement at (40, 0) is taken as zero" in found.text
    assert set(pit.warnings) <= set(found.texts)


@pytest.mark.parametrize(
    ("owner", "name"), [(requests, "stage_map"), (page, "_template"), (page, "run_checks")]
)
def test_a_failure_in_drawing_is_a_warning_and_loses_nothing(owner, name, tmp_path, monkeypatch):
    monkeypatch.setattr(owner, name, lambda *_: 1 / 0)
    result = tunnel().solve(out=tmp_path)
    assert "ZeroDivisionError" in result.warnings[0]
    assert json.loads((tmp_path / "summary.json").read_text())["warnings"] == result.warnings
    assert febem.read_result(tmp_path).converged
    if name != "_template":
        found = Page((tmp_path / "report.html").read_bytes())
        assert result.warnings[0] in found.texts and "Wall: stress" in found.texts


def test_separate_openings_each_have_their_wall_profile():
    openings = {name: febem.Circle(center=(x, 0), radius=1) for name, x in (("west", 0), ("east", 12))}
    found = report(tunnel(openings=openings, mesh=febem.Mesh(size=0.5)).solve())
    assert {"Wall 1 of 2: stress", "Wall 2 of 2: displacement"} <= set(found.texts)
    assert found.text.count("Clockwise from") == 2


def test_it_can_be_switched_off(tmp_path):
    solved(tunnel).write(tmp_path, report=False)
    assert not (tmp_path / "report.html").exists()


def test_each_stored_stage_is_loaded_once(tmp_path, monkeypatch):
    stages = [febem.Stage(excavate=["tunnel"], release={"tunnel": 0.2})]
    stages += [febem.Stage(release={"tunnel": share}) for share in (0.4, 0.6, 0.8)]
    tunnel(stages=stages, output=febem.Output(report=False)).solve(out=tmp_path)
    loads, read = [], stored.read_snapshot
    monkeypatch.setattr(stored, "read_snapshot", lambda path: loads.append(path) or read(path))
    assert report(febem.read_result(tmp_path)).texts.count("Displacement") >= 4
    assert len(loads) == len(set(loads)) == 4


def test_it_needs_no_matplotlib(tmp_path):
    solved(tunnel).write(tmp_path, report=False)
    code = "import sys, febem; febem.read_result('.').write('again'); sys.exit('matplotlib' in sys.modules)"
    path = f"import sys; sys.path[:0] = {sys.path!r}; "
    subprocess.run([sys.executable, "-c", path + code], cwd=tmp_path, check=True)
    assert b"Could not make" not in (tmp_path / "again" / "report.html").read_bytes()


def test_a_very_fine_mesh_goes_into_the_image(monkeypatch):
    picture = requests.requested_map(solved(tunnel).stages[-1], "mesh")
    as_lines = drawing.drawn(picture).svg
    monkeypatch.setattr(drawing, "_MOST_EDGES", 10)
    as_pixels = drawing.drawn(picture).svg
    assert as_pixels.count("<path") == as_lines.count("<path") - 1
    assert len(np.unique(decoded(as_pixels))) > len(np.unique(decoded(as_lines)))


def decoded(text):
    return Image.open(io.BytesIO(base64.b64decode(re.search(r"base64,([^\"]*)", str(text))[1])))


def test_images_decode_to_their_colours():
    image = np.random.default_rng(0).integers(0, 3, (7, 5)).astype(np.uint8)
    found = decoded(png_address(image, ["#102030", "#ff0000"])).convert("RGB")
    assert np.array_equal(found, np.array([(255, 255, 255), (16, 32, 48), (255, 0, 0)])[image])


def test_a_thinned_line_keeps_its_ends_and_its_spike():
    x = np.linspace(0, 1, 50_001)
    path = PlotArea(Box(0, 1, 0, 1), 0, 0, 100, 100).path(
        Polyline(np.column_stack([x, x == x[20_000]]), "#000000")
    )
    points = np.array(re.findall(r"-?\d+", path.partition(' d="')[2]), int).reshape(-1, 2).cumsum(axis=0)
    assert len(points) < 200
    assert points[[0, points[:, 1].argmin(), -1]].tolist() == [[0, 1000], [400, 0], [1000, 1000]]
