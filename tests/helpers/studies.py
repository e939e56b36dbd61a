"""A small, quick model for studies, and ways to watch a study from outside."""

import csv
import time

import febem

ANGLE = "materials.rock.joint_sets.0.angle"
YOUNG = "materials.rock.young"


def tunnel(**changes):
    joints = febem.JointSet(angle=150, spacing=1, normal_stiffness=10_000, shear_stiffness=5000)
    return febem.Model(
        materials={"rock": febem.Material(young=8000, poisson=0.2, joint_sets=[joints])},
        ground=febem.Ground(material="rock"),
        in_situ=febem.UniformStress(xx=10, yy=5),
        openings={"tunnel": febem.Circle(center=(0, 0), radius=5)},
        mesh=febem.Mesh(size=1.6, extent=1.6),
        probes={"crown": (0, 5.5), "air": (0, 0)},
    ).replace(**changes)


def table(folder):
    with (folder / "study.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def finished_runs(folder):
    journal = folder / "study-journal.jsonl"
    return journal.read_bytes().count(b'"run"') if journal.exists() else 0


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
