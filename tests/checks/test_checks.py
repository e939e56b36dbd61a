import logging
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import febem
from febem import analytical
from febem.checks import run_checks
from febem.checks.shape_recognition import recognised
from febem.cli import main
from febem.errors import collecting_warnings

EXAMPLES = Path(__file__).parents[2] / "examples"
COULOMB = {"model": "mohr-coulomb", "cohesion": 3.45, "friction": 30}
JOINTS = [{"angle": 150, "spacing": 1, "normal_stiffness": 10_000, "shear_stiffness": 5000}]
LINER = {"kind": "liner", "on": "tunnel", "thickness": 0.03, "young": 25_000, "poisson": 0.15}
LINED = [{"excavate": "tunnel", "release": {"tunnel": 0.7}}, {"install": "shell"}]
BASE = {
    "materials": {"rock": {"young": 10_000, "poisson": 0.2}},
    "ground": {"material": "rock"},
    "in_situ": {"xx": 30, "yy": 30},
    "openings": {"tunnel": {"shape": "circle", "center": (3, -2), "radius": 1}},
}
YIELDING = {"materials.rock.strength": COULOMB}


def model(changes=None):
    return febem.Model(**BASE).with_values(changes or {})


def applying(model, result=None):
    return {check.title: check for check in run_checks(model, result) if not check.skipped}


def only(checks, word):
    (check,) = [check for title, check in checks.items() if word in title]
    return {row.quantity: row for row in check.rows}


def assert_agree(rows, tolerance):
    differences = [row.difference for row in rows.values() if row.difference is not None]
    assert len(differences) >= 2
    assert max(map(abs, differences)) < tolerance, rows


def test_a_circle_on_the_users_mesh_gets_lekhnitskii():
    tunnel = febem.load(EXAMPLES / "jointed_tunnel.toml")
    assert not applying(tunnel)
    rows = only(applying(tunnel, tunnel.solve()), "Lekhnitskii")
    assert rows["ux at side"].analytical == pytest.approx(-13.17756e-3, rel=1e-5)
    assert_agree(rows, 0.005)


def test_partial_release_pressure_and_datum_on_a_turned_ellipse():
    ellipse = model(
        {
            "openings.tunnel": {"shape": "ellipse", "center": (3, -2), "width": 3, "height": 2, "angle": 25},
            "in_situ": {"xx": 10, "yy": 5, "xy": 2},
            "materials.rock.joint_sets": JOINTS,
            "ground.datum": (9, 4),
            "stages": [{"excavate": "tunnel", "release": {"tunnel": 0.6}, "pressures": {"tunnel": 1}}],
            "probes": {"near": (5, 0), "inside": (3, -2)},
        }
    )
    rows = only(applying(ellipse, ellipse.solve()), "Lekhnitskii")
    assert "ux at inside" not in rows
    assert_agree(rows, 0.01)


def test_the_ring_and_its_map():
    ring = model(YIELDING)
    checks = applying(ring, ring.solve())
    assert len(checks) == 2
    rows = only(checks, "ring")
    assert rows["plastic radius"].analytical == pytest.approx(1.735, rel=1e-3)
    assert rows["mean closure"].analytical == pytest.approx(8.318e-3, rel=1e-3)
    assert_agree(rows, 0.03)
    assert_agree(only(checks, "Mapped"), 0.08)


def test_gradual_softening_lies_between_the_mapped_zone_and_the_brittle_one():
    soft = model(YIELDING | {"materials.rock.residual": {"cohesion": 1.7, "strain": 0.02}, "mesh.size": 0.2})
    rows = only(applying(soft, soft.solve()), "Mapped")
    area, brittle = rows["yielded area"], rows["yielded area if brittle"]
    assert area.analytical < area.numerical < brittle.analytical
    # The rock yields at a wall pressure of 12.012, and so at a hoop strain of (1 + ν)(30 − 12.012) / E.
    rock, brittleness = soft.materials["rock"], 0.02 / (2 * 1.2 * (30 - 12.012) / 10_000)
    zone = analytical.plastic_zone(
        soft.openings["tunnel"], rock.strength, soft.in_situ, 1.7 / 3.45, brittleness
    )
    assert area.analytical == pytest.approx(zone.area, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "word"),
    [({"in_situ.xx": 15, "materials.rock.young": 50}, "Einstein"), (YIELDING, "confinement")],
)
def test_a_liner_after_partial_release(changes, word):
    lined = model({"supports": {"shell": LINER}, "stages": LINED} | changes)
    checks = applying(lined, lined.solve())
    assert len(checks) == 1
    assert_agree(only(checks, word), 0.04)


def test_a_shallow_tunnel_gets_the_published_pressures():
    shallow = model(
        {
            "materials.rock.strength": COULOMB | {"cohesion": 10, "friction": 18},
            "materials.rock.unit_weight": 20,
            "ground.surface": 100,
            "in_situ": {"k": 0.6},
            "openings.tunnel": {"shape": "rectangle", "center": (7, 75), "width": 10, "height": 10},
        }
    )
    (check,) = applying(shallow).values()
    assert [check.rows[0].analytical, check.rows[-1].analytical] == pytest.approx([313.79, 249.99], rel=1e-4)
    outline = check.curves[0].points
    assert (outline[:, 1].min(), outline[:, 1].max(), np.median(outline[:-1, 0])) == pytest.approx(
        (70, 100, 7)
    )
    assert not applying(shallow.with_values({"ground.surface": 400}))


OTHER = {"shape": "circle", "center": (7, -2), "radius": 1}


@pytest.mark.parametrize("rock", [{}, YIELDING])
@pytest.mark.parametrize(
    "changes",
    [
        {"ground.surface": 10},
        {"ground.far_field": False},
        {"restraints": [{"on": "bottom", "fix": "xy"}]},
        {"openings": BASE["openings"] | {"other": OTHER}},
        {"faults": {"f": {"points": [(0, 0), (9, 0)], "normal_stiffness": 1e3, "shear_stiffness": 1e3}}},
        {"stages": [{"excavate": "tunnel"}, {"fill": {"tunnel": "rock"}}]},
        {"stages": [{"excavate": "tunnel", "displacements": {"tunnel": {"x": 0}}}]},
        {"stages": [{"excavate": "tunnel", "pressures": {"top": 1}}]},
        {"supports": {"shell": LINER | {"arc": (0, 180)}}, "stages": LINED},
        {"supports": {"shell": LINER}, "stages": [*LINED, {"remove": "shell"}]},
    ],
)
def test_nothing_applies_when_an_assumption_is_broken(rock, changes):
    checks = run_checks(model(rock | changes))
    assert all(check.skipped and not check.rows for check in checks)


def test_what_depends_on_the_rock_and_its_path():
    def words(changes):
        return [title.split()[0] for title in applying(model(changes))]

    soft = {"materials": BASE["materials"] | {"clay": {"young": 5, "poisson": 0.3}}, "zones": {"lens": OTHER}}
    assert words(soft | {"regions": {"lens": "clay"}}) == []
    assert words(soft | {"regions": {"lens": "rock", "tunnel": "clay"}}) == ["Elastic"]
    assert words(YIELDING | {"in_situ": {"xx": 3, "yy": 3}}) == ["Elastic"]
    assert words(YIELDING | {"solver.elastic": True}) == ["Elastic"]
    assert words(YIELDING | {"in_situ.xx": 25}) == ["Mapped"]
    assert words(YIELDING | {"materials.rock.joint_sets": JOINTS}) == []
    assert words(YIELDING | {"materials.rock.residual": {"friction": 20}}) == ["Yielded"]
    assert words(YIELDING | {"stages": [{"excavate": "tunnel"}, {"pressures": {"tunnel": 5}}]}) == []


def test_two_separate_walls_are_not_one_opening():
    twins = model({"openings": BASE["openings"] | {"other": OTHER}})
    assert not applying(twins, twins.solve())


def wall(curve, count, straight=False):
    ends = curve(np.linspace(0, 2 * np.pi, count + 1))
    middles = (ends[:-1] + ends[1:]) / 2 if straight else curve((np.arange(count) + 0.5) * 2 * np.pi / count)
    nodes = np.column_stack([ends[:-1], middles, ends[1:]]).ravel() + (500_000 + 6_500_000j)
    return np.column_stack([nodes.real, nodes.imag])


def test_shapes_are_recognised_from_walls():
    circle = recognised(wall(lambda t: 5 * np.exp(1j * t), 36, straight=True))
    assert (*circle.center, circle.radius) == pytest.approx((500_000, 6_500_000, 5), abs=1e-6)
    ellipse = recognised(wall(lambda t: np.exp(0.5j) * (3 * np.cos(t) + 1j * np.sin(t)), 40))
    assert (ellipse.width, ellipse.height, ellipse.angle % 180) == pytest.approx((6, 2, np.degrees(0.5)))
    assert len(recognised(wall(lambda t: np.exp(1j * t), 12, straight=True)).points) == 12
    assert recognised(wall(lambda t: np.exp(1j * t) + 0.01 * np.exp(-3j * t), 60)).shape == "polygon"


def test_a_methods_cautions_are_not_the_runs_warnings(caplog):
    uneven = model(YIELDING | {"in_situ": {"xx": 9, "yy": 30}})
    with caplog.at_level(logging.WARNING), collecting_warnings() as warnings:
        reasons = [check.skipped for check in run_checks(uneven)]
    assert any("oblique lobes" in reason for reason in reasons)
    assert not warnings and not caplog.records


def test_the_command_needs_no_mesher_or_compiler_without_a_result(tmp_path):
    model(YIELDING).save(tmp_path / "ring.toml")
    script = (
        "import sys; from febem.cli import main; code = main(['check', sys.argv[1]]);"
        "sys.exit(code or any(name in sys.modules for name in ('gmsh', 'matplotlib', 'febem.procedures')))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "ring.toml"],
        capture_output=True,
        text=True,
        cwd=EXAMPLES.parent,
    )
    assert done.returncode == 0, done.stderr
    assert "1.735" in done.stdout and "It is for elastic rock" in done.stdout


def test_the_command_compares_with_its_own_results_only(tmp_path, capsys):
    ring, file, folder = model(YIELDING | {"mesh.size": 0.2}), str(tmp_path / "ring.toml"), tmp_path / "out"
    ring.save(file)
    ring.solve().write(folder, report=False)
    (folder / "checks.png").write_text("mine")
    assert main(["check", file, "--out", str(folder)]) == main(["check", file, str(folder)]) == 0
    assert (folder / "checks.png").read_text() == "mine"
    assert not (folder / "checks-3.png").exists()
    assert "difference" in capsys.readouterr().out
    assert (folder / "checks-2.png").read_bytes().startswith(b"\x89PNG")
    ring.with_values({"in_situ.yy": 29}).save(file)
    assert main(["check", file, str(folder)]) == 2
    assert "another model: they differ in in_situ" in capsys.readouterr().err


def test_a_pressurised_hole_that_was_never_meshed():
    radius, angle = np.meshgrid(1.12 ** np.arange(7), np.linspace(0, 2 * np.pi, 48, endpoint=False))
    points = np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()])
    cells = [
        [7 * i + j, 7 * i + j + 1, 7 * (i + 1) + j + 1, 7 * (i + 1) + j] for i in range(48) for j in range(6)
    ]
    edges = np.array([[7 * i, 7 * (i + 1)] for i in range(48)]) % len(points)
    mesh = {"points": points, "cells": np.array(cells) % len(points)}
    hole = model(
        {
            "materials.rock": {"young": 8000, "poisson": 0.2, "joint_sets": JOINTS},
            "in_situ": None,
            "openings": {},
            "mesh": mesh | {"boundaries": {"roof": edges[:24], "floor": edges[24:]}},
            "stages": [{"pressures": {"roof": 10, "floor": 10}}],
            "probes": {"side": (1, 0)},
        }
    )
    rows = only(applying(hole, hole.solve()), "Lekhnitskii")
    assert rows["ux at side"].analytical == pytest.approx(1.97311e-3, rel=1e-5)
    assert abs(rows["ux at side"].difference) < 0.01
    for pressures in ({"roof": 10}, {"roof": 10, "floor": 5}, {"roof": 0}):
        uneven = hole.with_values({"stages.0.pressures": pressures})
        assert not applying(uneven, uneven.solve())
