"""How far yielding rock's answers depend on the mesh and on the internal length.

These are the tables of docs/theory/internal-length.md: python -m benchmarks.mesh_dependence [PART ...]
"""

import sys
from pathlib import Path

import numpy as np

import febem

EXAMPLES = Path(__file__).parents[1] / "examples"
PEAK = febem.MohrCoulomb(cohesion=4, friction=35, dilation=5)
RESIDUALS = {
    "Perfectly plastic": None,
    "Softens over a strain of 0.02": febem.Residual(cohesion=0.8, friction=30, strain=0.02),
    "Softens over 0.005": febem.Residual(cohesion=0.8, friction=30, strain=0.005),
    "Brittle": febem.Residual(cohesion=0.8, friction=30),
}


def horseshoe(residual: febem.Residual | None, size: float) -> str:
    """Yielded area, largest inward wall movement in mm, and iterations."""
    model = febem.Model(
        materials={"rock": febem.Material(young=10_000, poisson=0.25, strength=PEAK, residual=residual)},
        ground=febem.Ground(material="rock"),
        in_situ=febem.UniformStress(xx=16, yy=11),
        openings={"tunnel": febem.Horseshoe(center=(0, 0), width=2, height=2, corner_radius=0.3)},
        mesh=febem.Mesh(size=size),
    )
    stage = model.solve().stages[-1]
    movement = 1000 * stage.wall().normal_displacement.max()
    return f"{stage.yielded_area:.2f} m², {movement:.2f} mm ({stage.iterations})"


def softening() -> None:
    for name, residual in RESIDUALS.items():
        print(
            f"| {name} |", " | ".join(horseshoe(residual, size) for size in (0.2, 0.1, 0.05)), "|", flush=True
        )


def bench() -> None:
    model = febem.load(EXAMPLES / "heading_and_bench.toml")
    for size in (1, None, 0.18):
        stages = model.with_values({"mesh.size": size}).solve().stages
        iterations = sum(stage.iterations for stage in stages)
        movement = -1e3 * stages[-1].probes["wall"]["ux"]
        print(f"Heading and bench, cells of {size}: {movement:.3f} mm ({iterations})")


def rings() -> None:
    """With no dilation. A zone of the same rock across the ring makes its mesh irregular."""
    tunnel, in_situ = febem.Circle(center=(0, 0), radius=1), febem.UniformStress(xx=30, yy=30, zz=20)
    for name, cohesion, friction in (("Salençon's ring", 3.45, 30), ("A thin ring", 6, 45)):
        for length in (0.16, 0.08, None, 0.02):
            strength = febem.MohrCoulomb(cohesion=cohesion, friction=friction)
            rock = febem.Material(young=10_000, poisson=0.2, strength=strength, internal_length=length)
            model = febem.Model(
                materials={"rock": rock},
                ground=febem.Ground(material="rock"),
                in_situ=in_situ,
                openings={"tunnel": tunnel},
                zones={"bed": febem.Layer(top=0.3)},
                mesh=febem.Mesh(size=0.05),
            )
            stage, exact = model.solve().stages[-1], febem.analytical.plastic_ring(tunnel, rock, in_situ)
            closure = stage.wall().normal_displacement / exact.closure - 1
            radius = np.sqrt(1 + stage.yielded_area / np.pi) / exact.plastic_radius - 1
            area = stage.yielded_area / (np.pi * (exact.plastic_radius**2 - 1)) - 1
            print(
                f"{name}, length {length}: closure {closure.mean():+.3%} "
                f"(at worst {np.abs(closure).max():.2%}), "
                f"radius {radius:+.2%}, area {area:+.1%} ({stage.iterations})",
                flush=True,
            )


def collapse() -> None:
    """With no dilation, between associated flow and that with Davis's (1968) reduced strength."""
    slope = febem.load(EXAMPLES / "slope.toml")
    steep = slope.with_values({"mesh.outline": [(0, 0), (22, 0), (12, 10), (0, 10)]})
    xs = np.concatenate([np.linspace(0, 2, 21)[:-1], np.geomspace(2, 12, 18)])
    ys = -np.concatenate([np.linspace(0, 1, 11)[:-1], np.geomspace(1, 6, 12)])[::-1]
    points = np.stack(np.meshgrid(xs, ys, indexing="ij"), -1).reshape(-1, 2)
    corner = (np.arange(len(xs) - 1)[:, None] * len(ys) + np.arange(len(ys) - 1)).reshape(-1, 1)
    edge = {"footing": np.flatnonzero((points[:, 1] == 0) & (points[:, 0] <= 1.001))}
    footing = slope.replace(
        mesh=febem.Mesh(
            points=points, cells=corner + np.array([0, len(ys), len(ys) + 1, 1]), boundaries=edge
        ),
        in_situ=None,
        safety=None,
        restraints=[{"on": ["left", "right"], "fix": "x"}, {"on": "bottom", "fix": "xy"}],
        stages=[{"pressures": {"footing": 400}}],
    ).with_values({"materials.soil.unit_weight": 0})

    def found(model: febem.Model, cohesion: float, friction: float, dilation: float) -> float:
        strength = febem.MohrCoulomb(cohesion=cohesion, friction=friction, dilation=dilation)
        try:
            return model.with_values({"materials.soil.strength": strength}).solve().safety.factor
        except febem.ConvergenceError as error:
            return error.result.safety.factor if model.safety else 400 * error.result.stages[-1].share

    for name, model, friction in (("Slope", slope, 20), ("Steep slope", steep, 40), ("Footing", footing, 30)):
        associated = found(model, 10, friction, friction)
        # Davis multiplies c and tan φ by cos φ, of the friction that is left at collapse.
        tangent = np.tan(np.radians(friction))
        if model.safety:
            davis = np.sqrt(associated**2 - tangent**2)
        else:
            reduced = np.degrees(np.arctan(np.sin(np.radians(friction))))
            davis = found(model, 10 * np.cos(np.radians(friction)), reduced, reduced)
        print(f"{name}: {davis:.4g} <= {found(model, 10, friction, 0):.4g} <= {associated:.4g}", flush=True)


if __name__ == "__main__":
    for part in (softening, bench, rings, collapse):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
