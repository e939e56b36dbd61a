"""How processor time grows from a usual count of each input to ten times that.

Run as: python benchmarks/growth.py [NAME[=COUNT] ...]
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import ezdxf
import numpy as np

import febem

BOLTS = {"kind": "bolts", "on": "t", "length": 3, "out_of_plane_spacing": 1, "diameter": 0.025, "young": 2e5}
SPRINGS = {"normal_stiffness": 1e4, "shear_stiffness": 1e3}


def ellipse(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([5 * np.cos(angles), 4 * np.sin(angles)])


def circle(x=0):
    return febem.Circle(center=(x, 0), radius=5)


def stages(count, _):
    later = [{"release": {"t": n / count}} for n in range(2, count + 1)]
    first = {"excavate": "t", "release": {"t": 1 / count}}
    return {"stages": [first, *later], "mesh": {"size": 1.5}, "probes": {"crown": (0, 5)}}


def bolts(count, _):
    pattern = BOLTS | {"spacing": 10 * np.pi / count}
    return {"supports": {"b": pattern}, "stages": [{"excavate": "t", "install": "b"}]}


def supports(count, _):
    sets = {f"b{n}": BOLTS | {"spacing": 4, "length": 2 + n / count} for n in range(count)}
    return {"supports": sets, "stages": [{"excavate": "t", "install": list(sets)}]}


def probes(count, _):
    return {"probes": {f"p{n}": 2 * point for n, point in enumerate(ellipse(count))}}


def vertices(count, _):
    return {"openings": {"t": febem.Polygon(points=ellipse(count))}}


def scan(count, folder):
    drawing, points = ezdxf.new(), ellipse(count) + np.random.default_rng(0).normal(0, 0.005, (count, 2))
    drawing.modelspace().add_polyline2d(points.tolist(), close=True)
    drawing.saveas(folder / "scan.dxf")
    return {"openings": {"t": febem.Dxf(file=folder / "scan.dxf")}}


def openings(count, _):
    return {"openings": {f"t{n}": circle(20 * n) for n in range(count)}}


def zones(count, _):
    levels = np.linspace(-20.1, 20, count + 1)
    return {"zones": {f"z{n}": febem.Layer(bottom=levels[n], top=levels[n + 1]) for n in range(count)}}


def faults(count, _):
    levels = np.linspace(-20.1, 20, count)
    return {
        "faults": {f"f{n}": {"points": [(-20, y - 3), (20, y + 3)]} | SPRINGS for n, y in enumerate(levels)}
    }


USUAL = {stages: 10, bolts: 50, supports: 5, probes: 50, vertices: 100, scan: 10_000}
USUAL |= {openings: 3, zones: 5, faults: 4}


def measure(case, count):
    with tempfile.TemporaryDirectory() as folder:
        tables = {"openings": {"t": circle()}} | case(count, Path(folder))
        start = time.process_time()
        result = febem.Model(
            materials={"rock": febem.Material(young=8000, poisson=0.2)},
            ground=febem.Ground(material="rock"),
            in_situ=febem.UniformStress(xx=10, yy=5),
            output={"report": False},
            **tables,
        ).solve(out=Path(folder, "out"), threads=1)
        return time.process_time() - start, result.dofs


if __name__ == "__main__":
    logging.getLogger("febem").setLevel(logging.ERROR)
    asked = dict(word.partition("=")[::2] for word in sys.argv[1:])
    for case, usual in USUAL.items():
        if case.__name__ in asked or not asked:
            usual = int(asked.get(case.__name__) or usual)
            measure(case, max(usual // 2, 3))  # to load the kernels
            (few, small), (many, large) = measure(case, usual), measure(case, 10 * usual)
            print(
                f"{case.__name__:9}{usual:>7,}: {few:5.2f} s, {small:,} unknowns; "
                f"ten times as many: {many:5.2f} s, {large:,} unknowns",
                flush=True,
            )
