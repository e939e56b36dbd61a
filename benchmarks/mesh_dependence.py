"""How far unstable rock's answer depends on the mesh: the table in docs/theory/equilibrium.md."""

import febem

PEAK = febem.MohrCoulomb(cohesion=4, friction=35, dilation=5)
RESIDUALS = {
    "Perfectly plastic": None,
    "Softens over a strain of 0.02": febem.Residual(cohesion=0.8, friction=30, strain=0.02),
    "Softens over 0.005": febem.Residual(cohesion=0.8, friction=30, strain=0.005),
    "Brittle": febem.Residual(cohesion=0.8, friction=30),
}
SIZES = (0.2, 0.1, 0.05)


def outcome(residual: febem.Residual | None, size: float) -> str:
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


def irregular_ring() -> str:
    """Salençon's ring with no dilation. A zone of the same rock across it makes its mesh irregular."""
    rock = febem.Material(young=10_000, poisson=0.2, strength=febem.MohrCoulomb(cohesion=3.45, friction=30))
    in_situ, tunnel = febem.UniformStress(xx=30, yy=30, zz=20), febem.Circle(center=(0, 0), radius=1)
    model = febem.Model(
        materials={"rock": rock},
        ground=febem.Ground(material="rock"),
        in_situ=in_situ,
        openings={"tunnel": tunnel},
        zones={"bed": febem.Layer(top=0.3)},
    )
    wall = model.solve().stages[-1].wall()
    excess = 100 * (
        wall.normal_displacement / febem.analytical.plastic_ring(tunnel, rock, in_situ).closure - 1
    )
    return f"\nIrregular ring: closure {excess.mean():+.1f} % on average, {excess.max():+.1f} % at most"


if __name__ == "__main__":
    print("| Rock |", " | ".join(f"Cells of {size} m" for size in SIZES), "|")
    print("|---" * (1 + len(SIZES)) + "|")
    for name, residual in RESIDUALS.items():
        print(f"| {name} |", " | ".join(outcome(residual, size) for size in SIZES), "|", flush=True)
    print(irregular_ring())
