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


if __name__ == "__main__":
    print("| Rock |", " | ".join(f"Cells of {size} m" for size in SIZES), "|")
    print("|---" * (1 + len(SIZES)) + "|")
    for name, residual in RESIDUALS.items():
        print(f"| {name} |", " | ".join(outcome(residual, size) for size in SIZES), "|", flush=True)
