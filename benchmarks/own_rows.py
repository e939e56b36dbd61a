"""The rows that hold febem to targets of its own."""

from __future__ import annotations

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.peer_rows import NGSOLVE_MILLION
from benchmarks.runner import WORK, Failed, Job, Runner
from benchmarks.table import Row, cost, duration, measured, middle, middle_of, ratio

_CAVERN_SIZE, _CAVERN_LIMIT = 0.22, 1200
# Between them these use every kernel that the rows need.
WARM_UPS = [
    Job("cases.cavern:run", (8.0,), 600),
    Job("cases.rings:run", ("plastic", 8, 16), 600),
    Job("cases.tunnel:large", (32, 12), 600),
]


def factorisation(runner: Runner) -> Iterator[Row]:
    """The rate against dgemm's, and the operations against those of METIS."""
    sizes = 0.04 if runner.quick else 0.01, 0.2
    files = [str(WORK / f"graded-{size}.npz") for size in sizes]
    for file, size in zip(files, sizes, strict=True):
        runner.run(Job("cases.factorisation:save_mesh", (file, size), 300))
    ours = runner.results(Job("cases.factorisation:run", (*files, 1000 if runner.quick else 3000)))
    operations = ours[0]["operations"]
    first = middle_of(ours, lambda each: operations / each["seconds"] / each["dgemm"])
    again = middle_of(ours, lambda each: operations / each["again"] / each["dgemm"])
    yield measured(f"Factorisation, graded mesh, {ours[0]['unknowns']:,} unknowns", ours)._replace(
        against=f"dgemm: {middle(ours, 'dgemm') / 1e9:.0f} GFLOP/s",
        ratio=f"{first:.2f} of its rate",
        target="≥ 0.5",
        met=first >= 0.5,
        notes=f"Again, in memory already touched: {duration(middle(ours, 'again'))}, {again:.2f} of its rate",
    )
    row = Row("Its operations", target="≤ 1.15", notes=f"{operations:.3g}, with the zeros in dense fronts")
    try:
        metis = runner.results(Job("peers.metis_ordering:run", (files[0],), once=True))[0]["operations"]
    except Failed as failure:
        yield row._replace(against=f"METIS: {failure}")
    else:
        share = operations / metis
        yield row._replace(against=f"METIS: {metis:.3g}", ratio=f"{share:.2f} ×", met=share <= 1.15)


def newton(runner: Runner) -> Iterator[Row]:
    """A whole Newton iteration against a full factorisation."""
    for size, once in [((32, 64), False)] if runner.quick else [((128, 256), False), ((256, 640), True)]:
        ours = runner.results(Job("cases.rings:newton_iteration", size, once=once))
        share = middle_of(ours, lambda each: each["seconds"] / each["full"])
        mean = middle_of(ours, lambda each: each["step_mean"] / each["full"])
        work = f"Newton iteration, {ours[0]['yielded']:.0%} yielded, {ours[0]['unknowns']:,} unknowns"
        yield measured(work, ours)._replace(
            against=f"Full factorisation: {duration(middle(ours, 'full'))}",
            ratio=f"{share:.2f} of it",
            target="≤ 0.25",
            met=share <= 0.25,
            notes=f"{mean:.2f} with all other work of the load step shared out",
        )


def tunnel(runner: Runner) -> Iterator[Row]:
    """The far field against a truncated domain, at equal accuracy."""
    jobs = [Job("cases.tunnel:fastest", (side,)) for side in ("coupled", "truncated")]
    runner.in_turn(*jobs)
    coupled, plain = map(runner.results, jobs)
    share, errors = ratio(coupled, plain), (coupled[0]["error"], plain[0]["error"])
    yield measured("Jointed tunnel to 0.01 %", coupled)._replace(
        against=cost("febem, truncated", plain),
        ratio=f"{share:.2f} of the time",
        target="≤ 0.1",
        met=share <= 0.1 and max(errors) <= 1e-4,
        notes=f"{coupled[0]['unknowns']:,} unknowns against {plain[0]['unknowns']:,}; "
        f"errors {errors[0]:.1e} and {errors[1]:.1e}",
    )


def _coupled_jobs(runner: Runner) -> list[Job]:
    sizes = [(64, 26), (204, 81)] if runner.quick else [(204, 81), (644, 259)]
    return [Job("cases.tunnel:large", size) for size in sizes]


def scaling(runner: Runner) -> Iterator[Row]:
    """Ten times the unknowns in the coupled tunnel, in all and by phase."""
    runner.in_turn(*_coupled_jobs(runner))
    small, large = map(runner.results, _coupled_jobs(runner))
    few, many = small[0]["unknowns"], large[0]["unknowns"]
    time = ratio(large, small)
    memory = middle(large, "added_mb") / max(middle(small, "added_mb"), 1)
    yield measured(f"Coupled tunnel, from {few:,} to {many:,} unknowns", large)._replace(
        against=cost("The smaller", small),
        ratio=f"{time:.1f} × the time, {memory:.1f} × the memory",
        target="≤ 20, ≤ 13",
        met=time <= 20 and memory <= 13,
        notes=f"Memory added by solving; the whole process grows {ratio(large, small, 'peak_mb'):.1f} ×",
    )
    allowed = many * math.log(many) / (few * math.log(few))
    before, after = ([each["phases"] for each in side] for side in (small, large))
    for phase in after[0]:
        row = Row(f"… {phase}", middle(after, phase))
        if middle(before, phase):
            growth = ratio(after, before, phase)
            row = row._replace(against=duration(middle(before, phase)), ratio=f"{growth:.1f} ×")
            if phase != "factorisation":
                row = row._replace(target=f"≤ {allowed:.1f} (n log n)", met=growth <= allowed)
        yield row


def coupled(runner: Runner) -> Iterator[Row]:
    """A million unknowns with a far field, beside NGSolve's ring without one."""
    our_job, their_job = _coupled_jobs(runner)[1], NGSOLVE_MILLION.jobs(runner)[1]
    runner.in_turn(our_job, their_job)
    ours = runner.results(our_job)
    row = measured(f"Coupled tunnel, {ours[0]['unknowns']:,} unknowns", ours)._replace(
        target="< 4 GB",
        met=middle(ours, "peak_mb") < 4000 and ours[0]["error"] <= 1e-4,
        notes=f"{ours[0]['error']:.0e} from the closed form",
    )
    try:
        theirs = runner.results(their_job)
    except Failed as failure:
        yield row._replace(against=f"NGSolve: {failure}")
    else:
        against = f"{cost('NGSolve', theirs)} (its elastic ring, {theirs[0]['unknowns']:,} unknowns)"
        yield row._replace(against=against, ratio=f"{ratio(theirs, ours):.1f} × as fast")


def cavern(runner: Runner) -> Iterator[Row]:
    """The large excavation, in all and by phase."""
    arguments = 4.0 if runner.quick else _CAVERN_SIZE, _CAVERN_LIMIT * runner.patience
    (ours,) = runner.results(Job("cases.cavern:run", arguments, _CAVERN_LIMIT + 60, once=True))
    stages = f"{len(ours['iterations'])} stages, {sum(ours['iterations']):,} iterations"
    stopped = "" if ours["finished"] else "**Stopped** after "
    within = ours["seconds"] <= 300 and ours["peak_mb"] <= 6000
    yield measured(f"Cavern and galleries, {ours['unknowns']:,} unknowns", [ours])._replace(
        target="≥ 500,000 unknowns in 300 s and 6 GB",
        met=ours["finished"] and ours["unknowns"] >= 500_000 and within,
        notes=f"{stopped}{stages}; {ours['written_mb']:,.0f} MB written",
    )
    for phase, seconds in sorted(ours["phases"].items(), key=lambda item: -item[1]):
        yield Row(f"… {phase}", seconds, ratio=f"{seconds / ours['seconds']:.0%} of it")


def _example(folder: str) -> list[str | Path]:
    return [
        sys.executable,
        "-m",
        "febem",
        "run",
        "examples/jointed_tunnel.toml",
        "--out",
        Path(folder) / "out",
    ]


def startup(runner: Runner) -> Iterator[Row]:
    """Whole processes, with the kernels cached."""
    with tempfile.TemporaryDirectory() as folder:
        for work, command, target in (
            ("`febem --help`", [sys.executable, "-m", "febem", "--help"], 0.5),
            ("`febem run examples/jointed_tunnel.toml`", _example(folder), 3),
        ):
            runner.process(command, 120)
            runs = [runner.process(command, 60) for _ in range(runner.repeats)]
            yield measured(work, runs)._replace(target=f"< {target} s", met=middle(runs) < target)


def compilation(runner: Runner) -> Iterator[Row]:
    """What an empty cache adds to the first example, and then to the other kinds of model."""
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": str(Path(folder) / "cache")}
        cold, warm = (runner.process(_example(folder), 180, **cache) for _ in range(2))
        first = total = cold["seconds"] - warm["seconds"]
        yield Row("Compiling for the first example", first, cold["peak_mb"], target="< 45 s", met=first < 45)
        for job in WARM_UPS[:2]:
            cold, warm = (runner.run(job, **cache) for _ in range(2))
            total += cold["process_seconds"] - warm["process_seconds"]
    notes = "That example, the cavern and a Mohr-Coulomb ring"
    yield Row(
        "Compiling for yield, faults and support too", total, target="< 45 s", met=total < 45, notes=notes
    )
