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


if __name__ == "__main__":
    for part in (softening, bench, rings):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
