import csv
import runpy
import sys

import pytest
from helpers.manual import ROOT, blocks

import febem
from febem.cli import main

EXAMPLES = ROOT / "examples"
COARSE = {"cavern.py": ["--size", "10"]}


def names(pattern):
    return sorted(path.name for path in EXAMPLES.glob(pattern))


@pytest.mark.parametrize("name", names("*.py"))
def test_script_fills_its_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [name, "out", *COARSE.get(name, [])])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert any((tmp_path / "out").iterdir())


@pytest.mark.parametrize("name", names("*.toml"))
def test_model_file_solves_with_only_the_warnings_that_it_announces(name, tmp_path):
    path = str(EXAMPLES / name)
    assert main(["run", path, "--out", str(tmp_path / "run"), "--no-report"]) == 0
    announced = "warns of shear bands" in (EXAMPLES / name).read_text(encoding="utf-8")
    warnings = febem.read_result(tmp_path / "run").warnings
    assert ["shear bands" in warning for warning in warnings] == [True] * announced
    if febem.load(path).study:
        assert main(["study", path, "--out", str(tmp_path / "study"), "--workers", "1"]) == 0
        rows = csv.DictReader((tmp_path / "study" / "study.csv").read_text(encoding="utf-8").splitlines())
        assert {row["status"] for row in rows} == {"solved"}


def test_readme_shows_the_first_example_in_under_20_lines():
    (code,) = (block.code for block in blocks("README.md") if block.language == "python")
    model = code[code.index("joints =") : code.index("stage =")]
    assert model in (EXAMPLES / "cavern_under_fault.py").read_text(encoding="utf-8")
    assert len(code.splitlines()) < 20
