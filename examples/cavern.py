"""A powerhouse cavern and two galleries, 450 m deep in jointed Hoek-Brown rock that three faults cross.

    python examples/cavern.py [FOLDER] [--size METRES]

The cavern is dug from the top down, with bolts and shotcrete in its vault and cables in its walls.
Units: m, MN, MPa.
"""

import argparse
import sys

import febem

WIDTH, BENCH_HEIGHT, BENCHES = 22.0, 6.0, 5
SIZE = 2.0  # the length of elements on the walls


def fault(*points: tuple[float, float], friction: float) -> febem.Fault:
    """A thin seam of sheared rock."""
    strength = febem.MohrCoulomb(cohesion=0.2, friction=friction, dilation=5)
    return febem.Fault(points=points, normal_stiffness=20_000, shear_stiffness=4_000, strength=strength)


def bolts(on: str, length: float, arc: tuple[float, float] | None = None) -> febem.Bolts:
    """Grouted 32 mm bars on a grid of 2 m."""
    return febem.Bolts(
        on=[on], arc=arc, length=length, spacing=2, out_of_plane_spacing=2,
        diameter=0.032, young=200_000, yield_load=0.4,
    )  # fmt: skip


def wall_cables(bench: int) -> febem.Bolts:
    """Three rows of grouted cables, 12 m long, in each wall of a bench."""
    levels = [(row / 3 - bench) * BENCH_HEIGHT + 1 for row in range(3)]
    lines = [[(side * WIDTH / 2, y), (side * (WIDTH / 2 + 12), y)] for side in (-1, 1) for y in levels]
    return febem.Bolts(lines=lines, out_of_plane_spacing=2, diameter=0.04, young=195_000, yield_load=1.5)


def cavern(size: float = SIZE) -> febem.Model:
    """The model, with elements of this length on the walls."""
    gneiss = febem.Material(
        young=25_000,
        poisson=0.22,
        joint_sets=[
            febem.JointSet(angle=20, spacing=1.5, normal_stiffness=40_000, shear_stiffness=15_000),
            febem.JointSet(angle=115, spacing=3, normal_stiffness=40_000, shear_stiffness=15_000),
        ],
        strength=febem.HoekBrown(ucs=100, gsi=70, mi=15, dilation=12),
    )
    benches = {
        f"bench {n}": febem.Rectangle(center=(0, (0.5 - n) * BENCH_HEIGHT), width=WIDTH, height=BENCH_HEIGHT)
        for n in range(1, BENCHES + 1)
    }
    return febem.Model(
        title="Powerhouse cavern and galleries",
        materials={"gneiss": gneiss},
        ground=febem.Ground(material="gneiss"),
        in_situ=febem.UniformStress(xx=15, yy=12, zz=14),
        openings={
            "vault": febem.Horseshoe(center=(0, 6), width=WIDTH, height=12),
            **benches,
            "transformers": febem.Horseshoe(center=(48, 0), width=14, height=16, corner_radius=1),
            "valves": febem.Horseshoe(center=(-38, -22), width=9, height=10, corner_radius=1),
        },
        faults={
            "roof fault": fault((-45, 4), (40, 32), friction=26),
            "wall fault": fault((-30, -50), (36, 4), friction=28),
            "gallery fault": fault((-16, -34), (-24, 2), friction=26),
        },
        supports={
            "transformer bolts": bolts("transformers", 5, arc=(-30, 210)),
            "valve bolts": bolts("valves", 4, arc=(-30, 210)),
            "vault bolts": bolts("vault", 8, arc=(-20, 200)),
            "shotcrete": febem.Liner(on=["vault"], arc=(-20, 200), thickness=0.2, young=15_000, poisson=0.2),
            **{f"{name} cables": wall_cables(n) for n, name in enumerate(benches, 1)},
        },
        stages=[
            febem.Stage(name="valve gallery", excavate=["valves"], release={"valves": 0.7}),
            febem.Stage(
                name="transformer gallery",
                excavate=["transformers"],
                release={"transformers": 0.7},
                install=["valve bolts"],
            ),
            febem.Stage(
                name="vault", excavate=["vault"], release={"vault": 0.6}, install=["transformer bolts"]
            ),
            febem.Stage(name="vault bolts", release={"vault": 0.9}, install=["vault bolts"]),
            febem.Stage(name="shotcrete", install=["shotcrete"]),
            *(febem.Stage(name=name, excavate=[name], install=[f"{name} cables"]) for name in benches),
        ],
        probes={"crown": (0, 12), "left wall": (-11, -14), "right wall": (11, -14), "pillar": (26, -4)},
        mesh=febem.Mesh(size=size),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", default="cavern-results", help="where the results go")
    parser.add_argument("--size", type=float, default=SIZE, help="the length of elements on the walls, in m")
    arguments = parser.parse_args()
    result = cavern(arguments.size).solve(out=arguments.folder, progress=sys.stderr.isatty())

    print(f"{result.dofs:,} unknowns; results in {arguments.folder}")
    print(f"{'stage':20} iterations  yielded m²  crown mm  fault slip mm")
    for stage in result.stages:
        crown = -1000 * stage.displacement([(0, 12)])[0, 1]
        slip = 1000 * max(abs(each.slip).max() for each in stage.faults.values())
        print(f"{stage.name:20} {stage.iterations:10} {stage.yielded_area:11.0f} {crown:9.1f} {slip:14.1f}")
    for warning in result.warnings:
        print("Warning:", warning)


if __name__ == "__main__":
    main()
