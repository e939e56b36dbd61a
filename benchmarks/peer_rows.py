"""The rows that set febem beside another program."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks import ring
from benchmarks.runner import Failed, Job, Runner
from benchmarks.table import Row, cost, measured, middle, ratio

_MODULES = {"NGSolve": "ngsolve_ring", "OpenGeoSys": "ogs_ring", "Kratos": "kratos_ring"}
# Of the wall's displacement. OpenGeoSys rounds the edges of the yield surface.
_ELASTIC_AGREEMENT, _PLASTIC_AGREEMENT = 1e-4, 1e-2


@dataclass(frozen=True)
class Match:
    """One ring, in febem and in a peer."""

    peer: str
    case: str
    around: int
    across: int
    limit: float = 120.0
    once: bool = False
    attempts: int = 1

    def jobs(self, runner: Runner) -> tuple[Job, Job]:
        """febem's and the peer's."""
        shrink = 4 if runner.quick else 1
        arguments = self.case, self.around // shrink, self.across // shrink
        theirs = Job(f"peers.{_MODULES[self.peer]}:run", arguments, self.limit, self.once, self.attempts)
        return Job("cases.rings:run", arguments), theirs

    def row(self, runner: Runner) -> Row:
        """The target is met only if both answers agree, and febem's agrees with the closed form."""
        our_job, their_job = self.jobs(runner)
        runner.in_turn(our_job, their_job)
        elastic, ours = self.case == "elastic", runner.results(our_job)
        rock = "Elastic ring" if elastic else f"Mohr-Coulomb ring, ψ {ring.DILATION[self.case]:.0f}°"
        error = abs(middle(ours, "closure") / ring.exact_closure(self.case) - 1)
        row = measured("{}, {} × {}".format(rock, *our_job.arguments[1:]), ours)._replace(
            target="≥ 3, in no more memory" if elastic else "≥ 30", notes=f"{error:.0e} from the closed form"
        )
        try:
            theirs = runner.results(their_job)
        except Failed as failure:
            return row._replace(against=f"{self.peer}: {failure}")
        gap = abs(middle(ours, "closure") / middle(theirs, "closure") - 1)
        allowed = _ELASTIC_AGREEMENT if elastic else _PLASTIC_AGREEMENT
        agree = gap <= allowed
        speed, memory = ratio(theirs, ours), ratio(ours, theirs, "peak_mb")
        notes = f"{'Answers agree to' if agree else '**Answers differ** by'} {gap:.0e}; {row.notes}"
        if not elastic:
            notes += f"; {ours[0]['iterations']} iterations against {theirs[0]['iterations']}"
        if their_job in runner.failures:
            notes += f"; a repeat of {self.peer} {runner.failures[their_job]}"
        return row._replace(
            against=cost(self.peer, theirs),
            ratio=f"{speed:.1f} × as fast, {memory:.2f} × the memory",
            met=agree and error <= allowed and (speed >= 3 and memory <= 1 if elastic else speed >= 30),
            notes=notes,
        )


NGSOLVE_MILLION = Match("NGSolve", "elastic", 256, 640)
MATCHES = {
    "elastic": [Match("NGSolve", "elastic", 128, 256), NGSOLVE_MILLION],
    "opengeosys": [
        Match("OpenGeoSys", "plastic", 32, 64, 60),
        Match("OpenGeoSys", "plastic0", 32, 64, 60, once=True),
        Match("OpenGeoSys", "plastic", 64, 128, 180, once=True, attempts=4),
    ],
    "kratos": [
        Match("Kratos", "plastic", 32, 64, 240, once=True),
        Match("Kratos", "plastic0", 32, 64, 120, once=True),
        Match("Kratos", "plastic", 64, 128, 600, once=True),
    ],
}


def matches(name: str, runner: Runner) -> Iterator[Row]:
    """The rows of that name."""
    return (match.row(runner) for match in MATCHES[name])
