"""What a user can name, found through the public API alone, as facts such as "stage.wall(0: region=None)"."""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import runpy
import sys
import typing
from pathlib import Path
from unittest import mock

import meshio
import numpy as np
import pytest

import febem
from febem import analytical, bem, checks, linalg, study

MODEL = Path(__file__).parent / "format_1_staged" / "model.toml"
MODULES = (
    "febem",
    "febem.analytical",
    "febem.bem",
    "febem.checks",
    "febem.linalg",
    "febem.model",
    "febem.study",
)


def surface(folder):
    """The facts by section. Runs write into `folder`."""
    result = solved(folder / "run")
    swept = swept_study(folder / "study")
    objects = result_objects(result) | analytical_objects() | study_objects(swept)
    return {
        "imports": {path for path, _ in exported()},
        "arguments": {fact for path, value in exported() for fact in arguments(path, value)},
        "model file": {fact for path, value in exported() for fact in table_keys(path, value)},
        "members": {fact for path, value in (*exported(), *objects.items()) for fact in members(path, value)},
        "snapshot": set(snapshot_fields("snapshot", result.stages[-1].snapshot)),
        "command line": set(flags()),
        "summary.json": set(json_keys("summary", json.loads((folder / "run/summary.json").read_text()))),
        "study.json": set(json_keys("study", json.loads((folder / "study/study.json").read_text()))),
        "columns": {*columns(folder / "run/probes.csv"), *columns(folder / "study/study.csv")},
        "files": {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")},
        "VTK arrays": {fact for path in folder.glob("run/**/*.vtu") for fact in vtk_arrays(path)},
    }


def exported():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def is_table(value):
    return inspect.isclass(value) and hasattr(value, "model_fields")


def shown(default):
    if hasattr(default, "model_dump"):
        return type(default).__name__  # its own keys are listed under its class
    if isinstance(default, int | float) and not isinstance(default, bool):
        return repr(float(default))
    return repr(default)


def arguments(path, function):
    """Each argument's name and default, and its position if it has one. Those required are one fact."""
    if is_table(function) or not (inspect.isroutine(function) or inspect.isclass(function)):
        return
    try:
        given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    except ValueError:  # an exception with the built-in constructor
        return
    named = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"{path} requires ({', '.join(each.name for each in named if each.default is each.empty)})"
    for position, each in enumerate(named):
        place = "*" if each.kind is each.KEYWORD_ONLY else position
        default = "" if each.default is each.empty else f"={shown(each.default)}"
        yield f"{path}({place}: {each.name}{default})"


def table_keys(path, table):
    """Each key's default, and the words that it takes."""
    if not is_table(table):
        return
    for key, field in table.model_fields.items():
        default = "required" if field.is_required() else shown(field.get_default(call_default_factory=True))
        yield f"{path}.{key} = {default}"
        yield from (f"{path}.{key} takes {word!r}" for word in literals(field.annotation))


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [word for part in typing.get_args(annotation) for word in literals(part)]


def members(path, value):
    if inspect.ismodule(value) or inspect.isroutine(value) or typing.get_origin(value):
        return
    for name in dir(value):
        if not name.startswith("_"):
            yield f"{path}.{name}"
            if inspect.isfunction(method := inspect.getattr_static(value, name, None)):
                yield from arguments(f"{path}.{name}", method)


def snapshot_fields(path, value):
    """Every field at any depth, with the number of axes of each array."""
    if isinstance(value, np.ndarray):
        yield f"{path}: {value.ndim} axes"
    elif isinstance(value, tuple) and not hasattr(value, "_fields"):
        for part in value:
            yield from snapshot_fields(f"{path}[]", part)
    elif path == "snapshot.restart" or np.isscalar(value):  # only the solver reads the keys of `restart`
        yield path
    elif hasattr(value, "items"):
        for key, part in value.items():
            yield from snapshot_fields(f"{path}[{key}]", part)
    elif path.count(".") < 2:
        for name in attribute_names(value):
            yield from snapshot_fields(f"{path}.{name}", getattr(value, name))


def attribute_names(value):
    """Fields and properties alike, so that a view may stand in for a record."""
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return [name for name in {*fields, *dir(value)} if name[0] != "_" and not callable(getattr(value, name))]


def flags():
    for command in ("", "run", "mesh", "check", "study"):
        printed = io.StringIO()
        with (
            mock.patch.object(sys, "argv", ["febem", *command.split(), "--help"]),
            contextlib.redirect_stdout(printed),
            pytest.raises(SystemExit),
        ):
            runpy.run_module("febem", run_name="__main__")
        usage = re.sub(r"\x1b\[[\d;]*m", "", printed.getvalue()).split("\n\n")[0]
        for flag in re.findall(r"--[a-z-]+|MODEL\.toml|RESULTS", usage):
            yield " ".join(["febem", *command.split(), flag])
        for flag in re.findall(r", (--[a-z-]+)", printed.getvalue()):  # second spellings
            yield " ".join(["febem", *command.split(), flag])


def json_keys(path, value):
    if isinstance(value, dict):
        for key, part in value.items():
            yield f"{path}.{key}"
            yield from json_keys(f"{path}.{key}", part)
    elif isinstance(value, list):
        for part in value:
            yield from json_keys(f"{path}[]", part)


def columns(path):
    return [f"{path.name}: {name}" for name in next(csv.reader(path.read_text("utf-8-sig").splitlines()))]


def vtk_arrays(path):
    if path.stem in ("stage_03", "faults_03", "liners_03", "bolts_03", "mechanism"):
        mesh = meshio.read(path)
        yield from (f"{path.name} points: {name}" for name in mesh.point_data)
        yield from (f"{path.name} cells: {name}" for name in mesh.cell_data)


def staged_model():
    """With a datum and a short search for the factor of safety, so that their keys are written."""
    values = {"ground.datum": (20, 5), "safety": {"limit": 1.02, "tolerance": 0.5}}
    return febem.load(MODEL).with_values(values)


def solved(folder):
    return staged_model().solve(out=folder)


def swept_study(folder):
    cohesion, friction = "materials.rock.strength.cohesion", "materials.rock.strength.friction"
    return study.run(
        staged_model(),
        {
            cohesion: {"distribution": "uniform", "low": 1.5, "high": 1.7},
            friction: {"distribution": "normal", "mean": 32, "std": 0.5},
        },
        samples=6,
        seed=1,
        correlations=[{"between": [cohesion, friction], "coefficient": -0.5}],
        limits={"crown.uy": {"below": -0.02, "above": 0.02}},
        plot=["crown.uy"],
        out=folder,
        workers=1,
    )


def result_objects(result):
    stage = result.stages[-1]
    return {
        "result": result,
        "result.grid": result.grid,
        "result.safety": result.safety,
        "stage": stage,
        "stage.datum": stage.datum,
        "stage.wall()": stage.wall(),
        "stage.faults[]": stage.faults["seam"],
        "stage.supports[liner]": stage.supports["lining"],
        "stage.supports[bolts]": stage.supports["roof"],
        "stage.yield_state()": stage.yield_state([(0, 2)]),
        "stage.nodal_fields()": stage.nodal_fields(),
    }


def elastic_tunnel():
    return febem.Model(
        materials={"rock": febem.Material(young=10_000, poisson=0.2)},
        ground=febem.Ground(material="rock"),
        in_situ=febem.UniformStress(xx=10, yy=5),
        openings={"tunnel": febem.Circle(center=(0, 0), radius=1)},
        mesh=febem.Mesh(size=0.8),
    )


def analytical_objects():
    tunnel, stress = febem.Circle(center=(0, 0), radius=1), febem.UniformStress(xx=30, yy=30)
    strength = febem.MohrCoulomb(cohesion=3.45, friction=30)
    rock = febem.Material(young=10_000, poisson=0.2, strength=strength)
    shell = febem.Liner(on="tunnel", thickness=0.1, young=25_000, poisson=0.15)
    soil = febem.MohrCoulomb(cohesion=10, friction=18)
    shallow = {"cover": 20, "height": 10, "width": 10, "unit_weight": 20, "k": 0.6, "strength": soil}
    model = elastic_tunnel()
    check = next(each for each in checks.run_checks(model, model.solve()) if not each.skipped)
    turn = -np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]), (np.arange(0, 8, 2)[:, None] + [0, 2, 1]) % 8
    block = linalg.Block(np.array([[0, 1]], np.int32), np.eye(2)[None].copy(), np.array([True]))
    solver = linalg.Solver(2, [block], np.zeros(2, bool))
    solver.factor()
    return {
        "kirsch()": analytical.kirsch(tunnel, rock, stress),
        "lekhnitskii()": analytical.lekhnitskii(tunnel, rock, stress),
        "plastic_ring()": analytical.plastic_ring(tunnel, rock, stress),
        "ground_reaction()": analytical.ground_reaction(tunnel, rock, stress),
        "convergence_confinement()": analytical.convergence_confinement(
            tunnel, rock, stress, shell, release=0.7
        ),
        "bonded_liner()": analytical.bonded_liner(tunnel, rock, stress, shell),
        "conformal_map()": analytical.conformal_map(tunnel),
        "plastic_zone()": analytical.plastic_zone(tunnel, strength, stress),
        "support_pressure()": analytical.support_pressure(**shallow),
        "baker_from_triaxial()": analytical.baker_from_triaxial(
            [0, 2, 5, 10], [12, 24, 37, 55], reference_pressure=0.1
        ),
        "model.ground_reaction()": model.ground_reaction(steps=2),
        "run_checks()[]": check,
        "SuperElement()": bem.SuperElement(bem.Boundary(*ring, np.eye(3), infinite=True, surface=None)),
        "linalg.Solver()": solver,
    }


def study_objects(swept):
    reading = study.Movement(at=(1, 0), x=-0.002, error=0.0005)
    return {
        "study.run()": swept,
        "study.run().probability()": swept.probability(),
        "study.run().sensitivity()[]": next(iter(swept.sensitivity("crown.uy").values())),
        "back_analyse()": study.back_analyse(elastic_tunnel(), {"in_situ.xx": (1, 30)}, [reading], starts=1),
    }
